"""The report: one page with no script, and nothing to fetch."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from penpick.api.plan import Plan, require_plan
from penpick.fitting.fit import Fit
from penpick.planning.trade_off import RoundLimit, worth_showing
from penpick.report.sections import fit_sections, plan_sections
from penpick.support.document import to_html
from penpick.support.output import check_output, replacing
from penpick.wording.documents import report as say
from penpick.wording.documents import summary
from penpick.wording.documents.fits import doubt_blocks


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
            options = plan.trade_off() if detail and worth_showing(plan) else ()
        page = render_report(plan, detail=detail, part=part, lot=lot, options=options)
    with replacing(Path(path)) as file:
        file.write(page)


def render_report(
    plan: Plan,
    *,
    detail: bool = False,
    part: str | None = None,
    lot: str | None = None,
    options: Sequence[RoundLimit] = (),
) -> str:
    """A plan's whole page. It may be called from several threads."""
    fits = [group.fit for group in plan.problem.groups if group.fit]
    return _render(
        title=say.PLAN_TITLE,
        header=say.header(part, lot, say.bench_stress(plan.problem), fits),
        doubts=doubt_blocks(plan.doubts),
        verdict=plan.verdict,
        sentence=summary.verdict_sentence(plan),
        work=[*summary.what_to_do(plan, detail), *summary.warnings(plan)],
        sections=list(plan_sections(plan, options, detail)),
    )


def render_fits(fits: Mapping[str, Fit], *, part: str | None = None, lot: str | None = None) -> str:
    """The page of each group's fit. Data with no groups are one group, named ''."""
    return _render(
        title=say.FIT_TITLE,
        header=say.header(part, lot, say.data_stress(fits.values()), fits.values()),
        doubts=doubt_blocks(doubt for fit in fits.values() for doubt in fit.doubts),
        sections=list(fit_sections(fits)),
    )


def _render(**content: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("penpick.report", "."), autoescape=True
    )
    environment.filters["html"] = lambda blocks: Markup(to_html(blocks))  # It escapes all text.
    return environment.get_template("page.html").render(signers=say.SIGNERS, **content)
