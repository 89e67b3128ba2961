"""The report: one page with no script, and nothing to fetch."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from penpick.api.plan import Plan, require_plan
from penpick.fitting.fit import Fit
from penpick.planning.trade_off import RoundLimit, worth_showing
from penpick.problem.model import Group
from penpick.report.burn_in import planned_time
from penpick.report.pictures import drawn, life_plots, plan_plots, working_plots
from penpick.runs.start import first_limits
from penpick.support.document import Block, Document, Heading, Items, Paragraph, Signatures
from penpick.support.html import to_page
from penpick.support.notices import speaking
from penpick.support.output import check_output, replacing
from penpick.support.text import listed, plural
from penpick.wording.documents import report as say
from penpick.wording.documents import summary
from penpick.wording.documents.benchmarks import rounds_table
from penpick.wording.documents.fits import doubt_blocks
from penpick.wording.documents.inputs import data_files, input_blocks, inputs, made_by
from penpick.wording.documents.story import Signed

_MOST_FITS_DRAWN = 24
_SIGNATURES = Signatures(("Prepared by", "Approved by"))


def write_report(
    plan: Plan | Fit,
    path: str | Path,
    *,
    detail: bool = False,
    part: str | None = None,
    lot: str | None = None,
    options: Sequence[RoundLimit] | None = None,
) -> None:
    """Write a plan, or a fit alone, as one HTML page, which works offline and prints.

    The first sheet has the header, the verdict, the work instruction and a place to sign. The plots
    and the assumptions follow. A file at `path` is replaced only once the new one is complete, and
    never if it is a run file or one that the problem or the data were read from.

    Parameters
    ----------
    detail : bool
        Add a plan's policy, ladders, benchmarks and proofs.
    part, lot : str, optional
        Names for the header.
    options : sequence, optional
        What `plan.trade_off()` gave, for a table of rounds. With `detail` it is by default worked
        out, if that is quick.
    """
    if isinstance(plan, Fit):
        check_output(Path(path), inputs=plan.reading.files)
        page = render_fits({"": plan}, part=part, lot=lot)
    else:
        require_plan(plan)
        check_output(Path(path), inputs=plan.problem.files)
        if options is None:
            options = plan.trade_off() if detail and worth_showing(plan.analysis) else ()
        page = render_report(plan, detail=detail, part=part, lot=lot, options=options)
    with replacing(Path(path)) as file:
        file.write(page)


@speaking(Signed())
def render_report(
    plan: Plan,
    *,
    detail: bool = False,
    part: str | None = None,
    lot: str | None = None,
    options: Sequence[RoundLimit] = (),
) -> str:
    """A plan's whole page. It may be called from several threads."""
    fits = list(plan.problem.whole_fits)
    first_sheet = [
        *doubt_blocks(plan.doubts),
        *summary.verdict(plan.analysis),
        *summary.what_to_do(plan.analysis, whole=True),
        *map(Paragraph, first_limits(plan.analysis)),
        *summary.warnings(plan.analysis),
        _SIGNATURES,
    ]
    facts = say.header(part, lot, say.bench_stress(plan.problem), fits)
    facts["Fingerprint"] = plan.fingerprint
    return to_page(Document("Test plan", facts, list(_grounds(plan, options, detail)), first_sheet))


@speaking(Signed())
def render_fits(fits: Mapping[str, Fit], *, part: str | None = None, lot: str | None = None) -> str:
    """The page of each group's fit. Data with no groups are one group, named ''."""
    blocks = doubt_blocks(doubt for fit in fits.values() for doubt in fit.doubts)
    for number, (name, fit) in enumerate(fits.items()):
        blocks += [
            _life_heading(fit, name),
            drawn(life_plots(fit) if number < _MOST_FITS_DRAWN else {}),
            *say.parameter_table(fit),
            Items(fit.summary_lines()),
        ]
        if warnings := fit.warnings[len(fit.doubts) :]:
            blocks += [Heading("Warnings"), Items(warnings)]
    blocks += _not_drawn(len(fits) - _MOST_FITS_DRAWN)
    blocks += [*input_blocks([*data_files(fits.values()), made_by()]), _SIGNATURES]
    facts = say.header(part, lot, say.data_stress(fits.values()), fits.values())
    return to_page(Document("Life data analysis", facts, blocks))


def _grounds(plan: Plan, options: Sequence[RoundLimit], detail: bool) -> Iterator[Block]:
    """What follows the first sheet."""
    groups = plan.problem.groups if plan.analysis.curves else ()
    if groups and (plots := plan_plots(plan)):
        yield from (Heading("What each test time would give"), drawn(plots))
        if planned_time(plan) is None:
            yield Paragraph(
                "The curves are for one test of one length. This plan is not, so it is not marked."
            )
    yield from summary.choices(plan.analysis)
    yield from summary.figures(plan.analysis)
    yield from rounds_table(plan.analysis, options)
    yield from _lives(plan, groups, detail)
    if detail:
        yield Heading("The working")
        yield drawn(working_plots(plan, groups[: summary.MOST_GROUPS]), fitted_margins=True)
        yield from summary.method(plan.analysis)
    yield from input_blocks(inputs(plan.analysis, plan.fingerprint))
    yield from summary.assumptions(plan.analysis)


def _lives(plan: Plan, groups: Sequence[Group], detail: bool) -> Iterator[Block]:
    """Groups that differ only in age or name are shown together."""
    by_life: dict[object, list[Group]] = {}
    for group in groups:
        by_life.setdefault(group.fit or group.prior_when_new, []).append(group)
    lives = list(by_life.values())
    for alike in lives[: summary.MOST_GROUPS]:
        fit = alike[0].fit
        names = listed([group.name for group in alike], 4)
        yield _life_heading(fit, names if len(lives) > 1 else "")
        yield drawn(life_plots(plan, alike[0]))
        if fit:
            yield from say.parameter_table(fit)
            yield Items(fit.summary_lines() if detail else fit.brief)
    yield from _not_drawn(sum(map(len, lives[summary.MOST_GROUPS :])))


def _life_heading(fit: Fit | None, group: str) -> Heading:
    """`group` is empty if there is only one."""
    heading = "The data and the fit" if fit else "The assumed life"
    return Heading(f"{heading}: {group}" if group else heading)


def _not_drawn(groups: int) -> list[Block]:
    return [Paragraph(f"Not drawn: {plural(groups, 'more group')}.")] if groups > 0 else []
