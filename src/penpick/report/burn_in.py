"""Plots against test time: what one test of each length would give, with the plan's marked."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from penpick.api.plan import Plan
from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.search import THIN_CONFIDENCE, landmarks
from penpick.burn_in.tally import MILLION, chances
from penpick.ladders.ladder import ladder_at
from penpick.priors.base import Prior
from penpick.problem.model import Problem
from penpick.problem.objectives import PerPen
from penpick.report import style
from penpick.report.life import require_prior
from penpick.report.plots import longest_test
from penpick.support.arrays import Floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.wording.documents.summary import MOST_GROUPS

_POINTS = 120
_BOUND_STRIDE = 6
# The time axis is logarithmic if half of the loss of yield comes within this share of it.
_EARLY = 0.025
# A curve that changes by less than this share is drawn as flat, and not magnified.
_LEAST_SPAN = 1e-3

_Curves = dict[str, Floats]


def plot_failures(plan: Plan, ax: Axes | None = None) -> Axes:
    """Failures within the mission, in ppm, against test time, with the plan and any target.

    Draws on `ax`, or on a new figure, and returns the axis.
    """
    mission = _curves(plan).mission
    problem, times = plan.problem, _times(plan)
    if not mission:
        raise InputError(
            Notice(
                "needs-a-mission", "field failures are counted within a mission; give {--mission}"
            )
        )
    if _is_one_lot(plan):
        curves = _estimate_and_bound(plan, times)
    else:
        bench = problem.testing
        curves = _by_kind(
            problem, lambda each: MILLION * chances(bench, each, times, mission).failing
        )
    ax = _draw(plan, ax, times, curves)
    shown = np.concatenate(list(curves.values()))
    if (limit := problem.objective.limit) is not None:
        ax.axhline(limit, color=style.GREY, linestyle="--", label="Target")
        shown = np.append(shown, limit)
    if 0 < 20 * shown.min() < shown.max():
        style.log_y(ax, shown.min() / 1.5, shown.max() * 1.5)
    return _labelled(plan, ax, f"Failures within {problem.time_words.rough(mission)} (ppm)")


def _estimate_and_bound(plan: Plan, times: Floats) -> _Curves:
    """The bound too, where it is that which must meet the target. Thin data have nothing else."""
    curves, objective = _curves(plan), plan.problem.objective
    estimate = curves.planned(times).ppm
    asked = objective.assurance if isinstance(objective, PerPen) else None
    level = asked or (THIN_CONFIDENCE if curves.is_thin else None)
    if level is None or not curves.is_unsure:
        return {"": estimate}
    label = f"Bound ({100 * level:g}%)"
    if curves.gives_only_bounds:
        return {label: curves.bound(times, level)}
    # A model's bound is slow, and smooth enough to be drawn from a few times.
    some = np.union1d(times[::_BOUND_STRIDE], [times[-1], planned_time(plan) or 0.0])
    margin = np.interp(times, some, curves.bound(some, level) - curves.planned(some).ppm)
    return {"Estimate": estimate, label: estimate + margin.clip(min=0)}


def plot_yield(plan: Plan, ax: Axes | None = None) -> Axes:
    """The percentage of tested units that pass, against test time, with the plan marked.

    Draws on `ax`, or on a new figure, and returns the axis.
    """
    require_prior(plan)
    problem, times = plan.problem, _times(plan)
    if _is_one_lot(plan):
        curves = {"": 100 * _curves(plan).planned(times).passing}
    else:
        curves = _by_kind(problem, lambda prior: 100 * problem.testing.lives(prior).survival(times))
    return _labelled(plan, _draw(plan, ax, times, curves), "Yield (%)")


def plot_cost(plan: Plan, ax: Axes | None = None) -> Axes:
    """The cost of testing and of failures for each unit kept, against test time, with the plan.

    Draws on `ax`, or on a new figure, and returns the axis.
    """
    require_prior(plan)
    if not has_cost_curve(plan):
        raise InputError("a plot of cost needs costs, and a stated number of units to keep")
    times = _times(plan)
    ax = _draw(plan, ax, times, {"": _curves(plan).planned(times).cost})
    return _labelled(plan, ax, "Cost for each unit kept")


def plot_life_left(plan: Plan, ax: Axes) -> Axes:
    """For an objective that adds up time: the mean of it in a unit that passes."""
    problem, times = plan.problem, _times(plan)

    def life_left(prior: Prior) -> Floats:
        points = ladder_at(prior, times, problem.objective, problem.testing)
        return np.where(points.survival > 0, points.remaining, np.nan)

    _draw(plan, ax, times, _by_kind(problem, life_left))
    what = "Mean service" if problem.objective.mission else "Mean life left"
    return _labelled(plan, ax, problem.time_words.heading(f"{what} after a pass"))


def counted_mission(plan: Plan) -> float | None:
    """The time in use within which the plan counts field failures, if it does."""
    curves = plan.analysis.curves
    return (curves.mission or None) if curves else None


def has_cost_curve(plan: Plan) -> bool:
    problem = plan.problem
    return bool(problem.testing.costs.to_dict()) and problem.constraint.places is not None


def planned_time(plan: Plan) -> float | None:
    """The one test time of the instruction: 0 for no test, and None if it has several."""
    return plan.burn_in.time if plan.burn_in else None


def _curves(plan: Plan) -> BurnInCurves:
    require_prior(plan)
    assert plan.analysis.curves is not None
    return plan.analysis.curves


def _is_one_lot(plan: Plan) -> bool:
    return plan.analysis.is_burn_in or plan.problem.keeps_all


def _by_kind(problem: Problem, curve: Callable[[Prior], Floats]) -> _Curves:
    kinds = list(problem.kinds.items())[:MOST_GROUPS]
    return {group.name if len(kinds) > 1 else "": curve(prior) for prior, group in kinds}


def _times(plan: Plan) -> Floats:
    return plan.planner.once("plotted times", lambda: _spread(plan))


def _spread(plan: Plan) -> Floats:
    """From no test to well past the plan's time, or as far as the bench and the data allow."""
    problem, planned = plan.problem, planned_time(plan) or 0.0
    if plan.analysis.is_burn_in:
        usual = landmarks(_curves(plan)).times[-1]
        allowed = _curves(plan).times[-1]
    else:
        groups = list(problem.kinds.values())[:MOST_GROUPS]
        usual = max(float(problem.testing.lives(g.prior).inverse_demand(0.3)) for g in groups)
        allowed = min(longest_test(plan, group) for group in groups)
        allowed = min(allowed, problem.testing.max_time or np.inf)
    end = max(min(3 * planned or usual, allowed), planned, problem.testing.current or 0) or 1.0
    early = np.geomspace(end / 1e5, end, _POINTS)
    return np.unique(np.concatenate([np.linspace(0, end, _POINTS), early, [planned]]))


def _draw(plan: Plan, ax: Axes | None, times: Floats, curves: _Curves) -> Axes:
    ax = style.axis_or_new(ax)
    for colour, (name, values) in zip(style.COLOURS, curves.items(), strict=False):
        # Matplotlib leaves out of the legend a label that starts with an underscore.
        label = f" {name}" if name.startswith("_") else name
        ax.plot(times, values, color=colour, label=style.plain(label[:30]))
    planned = planned_time(plan)
    if planned is not None:
        marks = [values[times.searchsorted(planned)] for values in curves.values()]
        label = f"This plan: {plan.problem.time_words.exact(planned)}" if planned else "No test"
        ax.plot([planned] * len(marks), marks, "o", color=style.ORANGE, label=style.plain(label))
    if (today := plan.problem.testing.current) is not None:
        label = f"Today: {plan.problem.time_words.exact(today)}" if today else "Today: no test"
        ax.axvline(today, color=style.GREY, linestyle=":", label=style.plain(label))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: style.number(value)))
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    low, high = ax.get_ylim()
    if high - low < _LEAST_SPAN * high:
        ax.set_ylim(high * (1 - _LEAST_SPAN), high * (1 + _LEAST_SPAN / 20))
    _spread_early_times(plan, ax, times)
    return ax


def _spread_early_times(plan: Plan, ax: Axes, times: Floats) -> None:
    """It goes by the yield, so that all the plots of a plan have the same axis."""
    prior = plan.problem.groups[0].prior
    lost = 1 - plan.problem.testing.lives(prior).survival(times[1:])
    lost -= lost[0]
    tenth, half = (times[1:][np.argmax(lost >= share * lost[-1])] for share in (0.1, 0.5))
    if lost[-1] > 0 and half < _EARLY * times[-1]:
        linear_to = 10 ** np.floor(np.log10(max(tenth, times[-1] / 1e4)))
        ax.set_xscale("symlog", linthresh=linear_to, linscale=0.6)
        ax.set_xlim(-0.2 * linear_to, 1.2 * times[-1])
        style.set_ticks(ax.xaxis, [0, *style.log_ticks(linear_to, times[-1])])


def _labelled(plan: Plan, ax: Axes, quantity: str) -> Axes:
    return style.finished(ax, style.bench_time_label(plan.problem), style.plain(quantity))
