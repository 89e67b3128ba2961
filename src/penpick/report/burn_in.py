"""Plots of one test time for all: what each time would give, with the plan's marked."""

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan
from penpick.planning.burn_in.outlook import Forecast, Outlook
from penpick.planning.burn_in.prospects import Prospects
from penpick.planning.burn_in.search import trial_times
from penpick.planning.burn_in.whole_lot import what_a_test_could_do
from penpick.report.style import BLUE, GREY, ORANGE, bench_time_label, plain
from penpick.support.arrays import Floats

_POINTS = 300


def plot_failures(plan: Plan, ax: Axes) -> Axes:
    outlook = _outlook(plan)
    _draw(plan, ax, outlook.time, outlook.ppm)
    if plan.target_met is not None:
        limit = Prospects.of(plan.planner).objective.limit or 0
        ax.axhline(limit, color=GREY, linestyle="--", label="Target")
    if 0 < 20 * outlook.ppm.min() < outlook.ppm.max():
        ax.set_yscale("log")
    mission = plan.problem.time_words.rough(what_a_test_could_do(plan.planner).mission)
    return _labelled(ax, plain(f"Failures within {mission} (ppm)"))


def plot_yield(plan: Plan, ax: Axes) -> Axes:
    outlook = _outlook(plan)
    _draw(plan, ax, outlook.time, 100 * outlook.passing)
    return _labelled(ax, "Yield (%)")


def plot_cost(plan: Plan, ax: Axes) -> Axes:
    outlook = _outlook(plan)
    _draw(plan, ax, outlook.time, outlook.cost)
    return _labelled(ax, "Cost for each unit kept")


def _outlook(plan: Plan) -> Outlook:
    """From no test to well past the plan's time, or as far as the bench and the data allow."""
    overview, planned = what_a_test_could_do(plan.planner), _planned_time(plan)
    allowed = trial_times(plan.problem, overview.mission)[-1]
    end = min(3 * planned or overview.outlook.time[-1], allowed)
    times = np.union1d(np.linspace(0, end, _POINTS), [planned])
    return Forecast(plan.problem, times, overview.mission).planned


def _planned_time(plan: Plan) -> float:
    return plan.burn_in.time if plan.burn_in else 0.0


def _draw(plan: Plan, ax: Axes, times: Floats, values: Floats) -> None:
    ax.plot(times, values, color=BLUE)
    at = times.searchsorted(_planned_time(plan))
    ax.plot(times[at], values[at], "o", color=ORANGE, label="This plan" if at else "No test")
    ax.set_xlabel(bench_time_label(plan.problem))
    ax.ticklabel_format(axis="y", useOffset=False)


def _labelled(ax: Axes, quantity: str) -> Axes:
    ax.set_ylabel(quantity)
    ax.legend(frameon=False)
    return ax
