"""Plots of a plan in the paper's terms, each on a Matplotlib axis."""

import textwrap

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan, require_plan
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.value import expected_value
from penpick.ladders.ladder import Ladder, ladder_at
from penpick.planning.catalog import POLICIES, applicable, build
from penpick.priors.capped import Capped
from penpick.problem.model import Group
from penpick.report.life import group_named
from penpick.report.style import (
    BLUE,
    GREY,
    ORANGE,
    axis_or_new,
    bench_time_label,
    plain,
    time_label,
)
from penpick.support import budget
from penpick.support.arrays import Floats
from penpick.support.errors import InputError
from penpick.support.text import amount_text
from penpick.wording.documents.totals import quantity

_MOST_POINTS = 1500


def plot_survival(plan: Plan, ax: Axes | None = None, group: str | None = None) -> Axes:
    """The prior's survival curve, over the data if it came from any.

    Draws on `ax`, or on a new figure, and returns the axis. `group` is by default the first.
    """
    ax, chosen = axis_or_new(ax), group_named(plan, group)
    prior = chosen.prior_when_new
    end = (chosen.fit.longest if chosen.fit else float(prior.inverse_demand(0.02))) or 1.0
    if chosen.fit:
        times, survival = chosen.fit.observed_survival()
        some = np.unique(np.linspace(0, len(times) - 1, _MOST_POINTS).astype(np.int64))
        ax.step(times[some], survival[some], where="post", color=GREY, label="Data")
    mission = plan.problem.objective.mission
    if mission is not None and chosen.fit:
        end = max(end, chosen.age + mission)
    elif mission is not None:  # Decades of wear-out would hide the early failures.
        end = min(end, chosen.age + 3 * mission)
    ages = _times(min(1.05 * end, _last_known(chosen)))
    ax.plot(ages, prior.survival(ages), color=BLUE, label="Fitted" if chosen.fit else "Prior")
    lowest = min(float(prior.survival(end)), float(survival[-1]) if chosen.fit else 1)
    age = "Age in use" if plan.problem.time_words.accelerated else "Age"
    ax.set(xlabel=time_label(plan.problem, age), ylabel="Share still working", xlim=(0, ages[-1]))
    # When few fail, an axis from 0 would show a flat line.
    ax.set_ylim(*((1 - 1.3 * (1 - lowest), 1) if 0.7 < lowest < 1 else (0, 1.02)))
    ax.legend(frameon=False)
    return ax


def plot_remaining(plan: Plan, ax: Axes | None = None, group: str | None = None) -> Axes:
    """What a pen that passes is worth, against the test time, with the rungs marked.

    Draws on `ax`, or on a new figure, and returns the axis. `group` is by default the first.
    """
    ax, chosen = axis_or_new(ax), group_named(plan, group)
    ladder = plan.ladders[chosen.name]
    median = float(plan.problem.testing.lives(chosen.prior).inverse_demand(0.5))
    end = max(1.2 * ladder.until[-1], median) or 1.0
    points = _points(plan, chosen, _times(min(end, longest_test(plan, chosen)) or end))
    ax.plot(points.until, points.remaining, color=BLUE, label="A pen that passes")
    ax.plot(ladder.until, ladder.remaining, "o", color=ORANGE, markersize=4, label="Rungs")
    if len(ladder) > 1 and ladder.until[1] < end / 50:
        ax.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(max(ladder.until[1], end / 1e5))))
    ax.set(
        xlabel=bench_time_label(plan.problem),
        ylabel=_worth_label(plan, plan.problem.objective.pen_label),
    )
    ax.legend(frameon=False)
    return ax


def plot_curve(plan: Plan, ax: Axes | None = None, group: str | None = None) -> Axes:
    """The curve U against the chance of passing, and its ironing through the rungs.

    Draws on `ax`, or on a new figure, and returns the axis. `group` is by default the first.
    """
    ax, chosen = axis_or_new(ax), group_named(plan, group)
    ladder = plan.ladders[chosen.name]
    times = plan.problem.testing.lives(chosen.prior).inverse_demand(np.linspace(1, 1e-4, 600))
    times = np.minimum(np.append(times, np.nextafter(times, np.inf)), longest_test(plan, chosen))
    points = _points(plan, chosen, np.union1d(times, ladder.until))
    ax.plot(np.append(points.survival, 0), np.append(points.worth, 0), color=BLUE, label="U")
    hull = np.append(ladder.survival, 0), np.append(ladder.worth, 0)
    ax.plot(*hull, "--o", color=ORANGE, markersize=4, label="Ironed, through the rungs")
    worth = _worth_label(plan, "U(q): worth left for each pen tested")
    ax.set(xlabel="Chance of passing, q", ylabel=worth)
    ax.legend(frameon=False)
    return ax


def plot_policies(plan: Plan, ax: Axes | None = None) -> Axes:
    """The plan, the other policies that apply, and the benchmarks. Bars show one standard error.

    Draws on `ax`, or on a new figure, and returns the axis.
    """
    require_plan(plan)
    ax = axis_or_new(ax)
    if plan.expected is None:
        raise InputError("nothing is known of these units' lives, so there is nothing to plot")
    values = _rivals(plan)
    colours = [GREY] * len(values) + [ORANGE, BLUE, BLUE]
    values[plain(f"{plan.policy} (this plan)")] = plan.expected
    for name in ("standard", "omniscient"):
        if (benchmark := getattr(plan.benchmarks, name)) is not None:
            values[f"{name} benchmark"] = benchmark
    widths, errors = [e.value for e in values.values()], [e.stderr for e in values.values()]
    bars = ax.barh(list(values), widths, xerr=errors, color=colours)
    ax.bar_label(bars, [amount_text(width, 4) for width in widths], padding=3, fontsize="small")
    ax.margins(x=0.22)
    ax.set_xlabel(textwrap.fill(_worth_label(plan, f"Expected {quantity(plan.problem)}"), 36))
    ax.locator_params(axis="x", nbins=4)
    return ax


def _rivals(plan: Plan) -> dict[str, Estimate]:
    """The values of the other policies that are quick to find, the lowest first."""
    planner = plan.planner
    if plan.benchmarks.standard is None:
        no_test = plan.benchmarks.no_test
        return {"no-test": no_test} if no_test and not plan.chosen.never_tests else {}
    names = applicable(planner) if len(plan.problem.ids) <= budget.PENS_TO_PLOT else ["no-test"]
    rivals = [build(planner, name) for name in names if POLICIES[name].quick(planner)]
    values = {
        rival.name: expected_value(rival, planner.benchmarks, budget.PLOT_VALUE_SECONDS).expected
        for rival in rivals
        if rival.name != plan.policy and rival.work < budget.RUN_TO_PLOT
    }
    return dict(sorted(values.items(), key=lambda item: item[1].value))


def _worth_label(plan: Plan, name: str) -> str:
    return time_label(plan.problem, name) if plan.problem.objective.is_time else plain(name)


def _last_known(group: Group) -> float:
    """The age at which a curve must stop, since its drop there would be no failure."""
    prior, fit = group.prior_when_new, group.fit
    horizon = prior.horizon if isinstance(prior, Capped) else np.inf
    if fit and not fit.has_model and fit.evidence.curve.final and not fit.reach:
        return min(horizon, fit.longest)
    return horizon


def longest_test(plan: Plan, group: Group) -> float:
    """The longest bench time that the data allow, and whose mission ends within the horizon."""
    spare = _last_known(group) - group.age - (plan.problem.objective.mission or 0)
    bench = plan.problem.testing
    fastest = max(bench.factors(group.prior))
    return max(min(bench.lives(group.prior).longest_seen, spare / fastest), 0)


def _times(end: float) -> Floats:
    return np.unique(np.concatenate([np.linspace(0, end, 400), np.geomspace(end / 1e6, end, 400)]))


def _points(plan: Plan, group: Group, times: Floats) -> Ladder:
    points = ladder_at(group.prior, times, plan.problem.objective, plan.problem.testing)
    return points.subset(np.flatnonzero(points.survival > 0))
