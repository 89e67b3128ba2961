"""The report: one page with no script, and nothing to fetch."""

import base64
import io
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from penpick.api.plan import Plan, analysis_of
from penpick.planning.analysis import Analysis
from penpick.planning.trade_off import Option, worth_showing
from penpick.report import plots
from penpick.support.document import Block, Heading, Items, to_html
from penpick.support.output import check_output, replacing
from penpick.support.text import amount_text, plural, printable
from penpick.wording.documents import summary

_MOST_GROUPS = 4


class Picture(NamedTuple):
    caption: str
    svg: str


def write_report(plan: Plan, path: str | Path) -> None:
    """Write the plan as one self-contained HTML page."""
    analysis = analysis_of(plan)
    check_output(Path(path))
    write_page(analysis, plan.trade_off() if worth_showing(analysis) else [], Path(path))


def write_page(analysis: Analysis, options: Sequence[Option], path: Path) -> None:
    plan, groups = Plan(analysis), analysis.problem.groups
    pictures = {
        printable(group.name): [
            _picture(caption, partial(plot, plan, group=group.name))
            for caption, plot in (
                ("Data and fitted survival" if group.fit else "Survival", plots.plot_survival),
                ("What is left after a test", plots.plot_remaining),
                ("The curve and its ironing", plots.plot_curve),
            )
        ]
        for group in groups[:_MOST_GROUPS]
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("penpick.report", "."), autoescape=True
    )
    page = environment.get_template("page.html").render(
        verdict=analysis.assessment.verdict,
        sentence=summary.verdict_sentence(analysis),
        warnings=plural(len(analysis.warnings), "warning") if analysis.warnings else "",
        work=_html(*summary.what_to_do(analysis), *summary.rounds_table(analysis, options)),
        pictures=pictures,
        more_groups=max(len(groups) - _MOST_GROUPS, 0),
        figures=_html(*summary.figures(analysis)),
        policies=_picture("Policies against the benchmarks", partial(plots.plot_policies, plan)),
        closing=_html(
            *_assumptions(analysis), *summary.provenance(analysis), *summary.warnings(analysis)
        ),
    )
    with replacing(path) as file:
        file.write(page)


def _html(*blocks: Block) -> Markup:
    return Markup(to_html(blocks))  # to_html escapes all text itself.


def _picture(caption: str, draw: Callable[[Axes], Axes]) -> Picture:
    figure, svg = Figure(figsize=(4.6, 3.3), layout="constrained"), io.BytesIO()
    draw(figure.add_subplot()).spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.hashsalt": "penpick"}):  # The same plan gives the same page.
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return Picture(caption, base64.b64encode(svg.getvalue()).decode())


def _assumptions(analysis: Analysis) -> list[Block]:
    problem = analysis.problem
    lines = [
        "Lives are independent, and this lot is like the prior or the data.",
        "A test wears a pen as service does, and shows only whether it is still working.",
        "Times are in the unit of the input. Bench time and failed pens are counted as free.",
    ]
    for group in problem.groups[:_MOST_GROUPS]:
        age = f", aged {amount_text(group.age)}" if group.age else ""
        mean = amount_text(group.prior.mean) if group.prior.mean < float("inf") else "infinite"
        lines.append(f"{group.name}: {plural(group.count, 'pen')}{age}; mean life left {mean}.")
    bench = problem.testing.model_dump(exclude_none=True)
    lines.append("Testing: " + "; ".join(f"{key} {value}" for key, value in bench.items()) + ".")
    return [Heading("Assumptions"), Items(lines)]
