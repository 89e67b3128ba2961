"""The report: one page with no script, and nothing to fetch."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import jinja2
from markupsafe import Markup

from penpick.api.plan import Plan, require_plan
from penpick.planning.burn_in.whole_lot import lacks_aim
from penpick.planning.trade_off import Option, worth_showing
from penpick.problem.model import Group
from penpick.report import burn_in, plots
from penpick.report.picture import Picture, picture
from penpick.support.document import Block, to_html
from penpick.support.output import check_output, replacing
from penpick.support.text import plural, printable
from penpick.wording.documents import summary
from penpick.wording.documents.benchmarks import rounds_table
from penpick.wording.documents.fits import doubt_blocks


def write_report(plan: Plan, path: str | Path) -> None:
    """Write a plan as one HTML page, which works offline and prints.

    The page has the verdict, the work instruction, the plots and the assumptions. A file at `path`
    is replaced only once the new one is complete, and never if it is a run file or one that the
    problem was read from.
    """
    require_plan(plan)
    check_output(Path(path), inputs=plan.problem.files)
    write_page(plan, plan.trade_off() if worth_showing(plan) else [], Path(path))


def write_page(plan: Plan, options: Sequence[Option], path: Path) -> None:
    with replacing(path) as file:
        file.write(render_report(plan, options=options))


def render_report(
    plan: Plan,
    *,
    detail: bool = False,
    part: str | None = None,
    lot: str | None = None,
    options: Sequence[Option] = (),
) -> str:
    """The whole page. It may be called from several threads."""
    groups = plan.problem.groups
    one_time = plan.problem.objective.per_pen or lacks_aim(plan.problem)
    pictures = {"By test time": _by_test_time(plan)} if one_time else {}
    has_prior = not plan.problem.has_no_prior
    for group in groups[: has_prior * summary.MOST_GROUPS]:
        pictures[f"The lives of {printable(group.name)}"] = _lives(plan, group, not one_time)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("penpick.report", "."), autoescape=True
    )
    return environment.get_template("page.html").render(
        part=part,
        lot=lot,
        verdict=plan.verdict,
        doubts=_html(*doubt_blocks(plan.doubts)),
        sentence=summary.verdict_sentence(plan),
        warnings=plural(len(plan.warnings), "warning") if plan.warnings else "",
        work=_html(*summary.what_to_do(plan, detail), *rounds_table(plan, options)),
        pictures=pictures,
        more_groups=max(len(groups) - summary.MOST_GROUPS, 0),
        figures=_html(*summary.figures(plan)),
        policies=None
        if one_time or not has_prior
        else picture("Policies against the benchmarks", partial(plots.plot_policies, plan)),
        closing=_html(
            *summary.assumptions(plan), *summary.provenance(plan, detail), *summary.warnings(plan)
        ),
    )


def _by_test_time(plan: Plan) -> list[Picture]:
    shown = {"Field failures": burn_in.plot_failures, "Yield": burn_in.plot_yield}
    if plan.costs:
        shown["Cost"] = burn_in.plot_cost
    return [picture(caption, partial(plot, plan)) for caption, plot in shown.items()]


def _lives(plan: Plan, group: Group, with_ladder: bool) -> list[Picture]:
    shown = {"Data and fitted survival" if group.fit else "Survival": plots.plot_survival}
    if with_ladder:
        shown["What is left after a test"] = plots.plot_remaining
        shown["The curve and its ironing"] = plots.plot_curve
    return [
        picture(caption, partial(plot, plan, group=group.name)) for caption, plot in shown.items()
    ]


def _html(*blocks: Block) -> Markup:
    return Markup(to_html(blocks))  # to_html escapes all text itself.
