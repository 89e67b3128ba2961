"""Which plots go with a fit or a plan, in the report and on the page, and how one is drawn."""

import base64
import io
import re
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from penpick.api.plan import Plan
from penpick.fitting.fit import Fit
from penpick.planning.by_lots import LotsAnalysis
from penpick.problem.model import Group
from penpick.report import burn_in, plots
from penpick.report.causes import plot_causes, plot_sources
from penpick.report.hazard import plot_hazard
from penpick.report.life_stress import plot_life_stress
from penpick.report.lots import plot_kinds, plot_lots, plot_readouts
from penpick.report.probability import plot_probability
from penpick.support.document import Pictures

Draw = Callable[[Axes], Axes]
Plots = Mapping[str, Draw]  # By caption.

# Matplotlib shares its caches of text among all figures.
_ONE_AT_A_TIME = threading.Lock()
_MOST_STRESS_PLOTS = 4
_FRAME = (0.19, 0.15, 0.74, 0.82)
_RANDOM_ID = re.compile(r'(?:(?<=id=")|(?<=href="#)|(?<=url\(#))[a-zA-Z][0-9a-f]{10}\b')


def life_plots(source: Plan | Fit, group: Group | None = None) -> Plots:
    """Of a fit, or of one group of a plan."""
    fit = source if isinstance(source, Fit) else group and group.fit
    shown: dict[str, Callable[..., Axes]] = {
        "Weibull probability plot": plot_probability,
        "Hazard": plot_hazard,
    }
    if fit and fit.sources:
        shown["Each file against the joint fit"] = plot_sources
    if fit:
        shown |= dict(islice(_stress_plots(fit), _MOST_STRESS_PLOTS))
    if fit and fit.lots:
        shown = {"Control chart of the lots": plot_lots, **shown}
    name = group.name if group else None
    return {caption: partial(plot, source, group=name) for caption, plot in shown.items()}


def _stress_plots(fit: Fit) -> Iterator[tuple[str, Callable[..., Axes]]]:
    parts = {mode.name: mode.fit for mode in fit.modes if not mode.designed_out}
    for mode, part in parts.items() or [(None, fit)]:
        for at, stress in enumerate(part.stresses):
            name = (stress.column or f"stress {at + 1}") if part.stresses[1:] else "stress"
            caption = f"Life against {name}" + (f": {mode}" if mode else "")
            yield caption, partial(plot_life_stress, stress=at, mode=mode)


def plan_plots(plan: Plan, brief: bool = False) -> Plots:
    """What each test time would give. `brief` keeps the field failures and what they trade for."""
    problem = plan.problem
    if isinstance(plan.analysis, LotsAnalysis):
        return _lots_plots(plan, plan.analysis, brief)
    if plan.analysis.curves is None or (brief and not burn_in.counted_mission(plan)):
        return {}
    has_cost = burn_in.has_cost_curve(plan)
    shown: dict[str, Callable[[Plan, Axes], Axes]] = {}
    if problem.objective.is_time and not plan.analysis.is_burn_in and not brief:
        shown["Life left after the test"] = burn_in.plot_life_left
    if burn_in.counted_mission(plan):
        shown["Field failures"] = plot_causes if plan.analysis.causes else burn_in.plot_failures
    if not (brief and has_cost):
        shown["Yield"] = burn_in.plot_yield
    if has_cost:
        shown["Cost"] = burn_in.plot_cost
    return {caption: partial(plot, plan) for caption, plot in shown.items()}


def _lots_plots(plan: Plan, analysis: LotsAnalysis, brief: bool) -> Plots:
    """A report has the control chart with the data, and a `brief` view has it here."""
    shown: dict[str, Draw] = {}
    if analysis.table.last and analysis.table.releases_any:
        shown["Ship, go on or hold"] = partial(plot_readouts, plan)
    if not plan.problem.shapeless_fits:
        shown["Field failures by kind of lot"] = partial(plot_kinds, analysis)
    if brief and analysis.line.population.history:
        shown["Control chart of the lots"] = partial(plot_lots, plan)
    return shown


def working_plots(plan: Plan, groups: Sequence[Group]) -> Plots:
    """The paper's view of the plan."""
    has_ladders = bool(groups) and not plan.analysis.is_burn_in
    each = {"Survival": plots.plot_survival}
    if has_ladders:
        each["What is left after a test"] = plots.plot_remaining
        each["The curve and its ironing"] = plots.plot_curve
    shown: dict[str, Draw] = {}
    for group in groups:
        whose = f": {group.name}" if len(groups) > 1 else ""
        for caption, plot in each.items():
            shown[caption + whose] = partial(plot, plan, group=group.name)
    if has_ladders:
        shown["Policies against the benchmarks"] = partial(plots.plot_policies, plan)
    return shown


def drawn(shown: Plots, fitted_margins: bool = False) -> Pictures:
    """With each image held in its own address."""
    images = {caption: svg(draw, fitted_margins) for caption, draw in shown.items()}
    return Pictures(
        {
            caption: f"data:image/svg+xml;base64,{base64.b64encode(image).decode()}"
            for caption, image in images.items()
        }
    )


def svg(draw: Draw, fitted_margins: bool = False) -> bytes:
    """Fitting the margins to the labels takes as long as the drawing itself."""
    image = io.StringIO()
    with _ONE_AT_A_TIME:
        figure = Figure(figsize=(4.6, 3.3), layout="constrained" if fitted_margins else None)
        ax = figure.add_subplot() if fitted_margins else figure.add_axes(_FRAME)
        draw(ax).spines[["top", "right"]].set_visible(False)
        figure.savefig(image, format="svg", metadata={"Date": None})
    return _numbered(image.getvalue()).encode()


def _numbered(image: str) -> str:
    """With numbers for Matplotlib's random ids, so that the same plan gives the same page."""
    numbers: dict[str, int] = {}
    return _RANDOM_ID.sub(lambda found: f"n{numbers.setdefault(found[0], len(numbers))}", image)
