"""What the units kept can be expected to do in the field, at the ages that they really reached."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from penpick.burn_in.tally import MILLION, chances
from penpick.priors.base import Prior
from penpick.problem.model import Problem
from penpick.problem.objectives import PerPen
from penpick.runs.log import Log
from penpick.runs.readouts import is_barred, rejects_in, ruling_on, table_in
from penpick.runs.tally import group_of
from penpick.runs.truths import Truths
from penpick.support.arrays import Floats, floats
from penpick.support.readouts import ReadoutTable
from penpick.support.text import amount_text

# Where no target is lost, an overrun raises an alarm once it makes the figure this much worse.
_MUCH_WORSE = 1.25
_USUAL_CONFIDENCE = 0.9

Ages = Counter[tuple[str, float]]  # Units, by group and bench time.


class Figure(NamedTuple):
    """A mean over the units. It is at most `bound` with the confidence, if it rests on data."""

    value: float
    bound: float | None


class Shipped(NamedTuple):
    """Field failures in ppm within the mission, or with no mission the life left in a unit.

    `planned` is for the same units at the ages that were asked for. `meets` is None with no target.
    """

    planned: Figure
    reached: Figure
    confidence: float
    meets: bool | None
    alarm: str


def shipped(log: Log, problem: Problem, truths: Truths, plan: Mapping[str, Any]) -> Shipped | None:
    """By the plan's own model of the life. None if there is none, or no unit is kept."""
    planned, reached = _ages(log, set(truths.groups), plan)
    if not problem.has_independent_priors or not reached:
        return None
    goal, bench = problem.objective, problem.testing
    mission = goal.mission
    asked = goal.assurance if isinstance(goal, PerPen) else None
    confidence = asked or _USUAL_CONFIDENCE

    def of_prior(prior: Prior, times: Floats) -> Floats:
        if mission is not None:
            return MILLION * chances(bench, prior, times, mission).failing
        strands = list(bench.tested(prior, times))
        left = sum(weight * part.excess(used) for weight, part, used in strands)
        alive = sum(weight * part.survival(used) for weight, part, used in strands)
        return floats(np.divide(left, alive, out=np.zeros(len(times)), where=floats(alive) > 0))

    def figure(ages: Ages) -> Figure:
        (value,) = _mean(ages, of_prior, lambda name: [truths.groups[name].prior], 1)
        if truths.count == 1 or mission is None:
            return Figure(float(value), None)
        drawn = _mean(ages, of_prior, truths.of, truths.count)
        return Figure(float(value), float(np.quantile(drawn, confidence)))

    before = figure(planned)
    after = before if reached == planned else figure(reached)
    if plan.get("by_count"):
        if (own := _of_this_lot(log, plan)) is None:
            return None
        change = after.value / before.value if before.value else 1.0
        before, after = Figure(own, None), Figure(own * change, None)
    meets = None
    if goal.limit is not None:
        meets = _meets(before, after, goal.limit, bool(plan.get("target_met")), asked is not None)
    if is_barred(table_in(plan), log):
        return Shipped(before, after, confidence, None, "")
    lot = Shipped(before, after, confidence, meets, "")
    has_overrun = any(each.passed and each.end > each.test.until for each in log.latest.values())
    return lot._replace(alarm=_alarm(lot, problem, bool(plan.get("target_met")), has_overrun))


def _of_this_lot(log: Log, plan: Mapping[str, Any]) -> float | None:
    """Where lots differ, the ppm that its own rejects imply, if the plan foresaw so many."""
    table = ReadoutTable.read(plan["readouts"])
    if log.stopped or (readout := ruling_on(table, log).readout) is None:
        return None
    (counts, ppm), rejects = plan["by_count"][table.readouts.index(readout)], rejects_in(log)
    return float(np.interp(rejects, counts, ppm)) if counts and rejects <= counts[-1] else None


def _ages(log: Log, groups: set[str], plan: Mapping[str, Any]) -> tuple[Ages, Ages]:
    """As planned, and as reached."""
    one_time = (plan.get("burn_in") or {}).get("time")
    survived = log.survived()
    planned: Ages = Counter()
    reached: Ages = Counter()
    for pen in log.kept:
        if pen not in log.lost:
            group = group_of(pen, groups)
            last = log.latest.get(pen)
            asked = last.test.until if last else 0.0
            planned[group, one_time if log.stopped and one_time else asked] += 1
            reached[group, survived.get(pen, 0.0)] += 1
    return planned, reached


def _mean(
    ages: Ages,
    of_prior: Callable[[Prior, Floats], Floats],
    priors: Callable[[str], list[Prior]],
    draws: int,
) -> Floats:
    by_group: dict[str, dict[float, int]] = defaultdict(dict)
    for (group, time), count in ages.items():
        by_group[group][time] = count
    total = np.zeros(draws)
    for group, counts in by_group.items():
        times, units = floats(list(counts)), floats(list(counts.values()))
        total += np.resize([of_prior(prior, times) @ units for prior in priors(group)], draws)
    return floats(total / ages.total())


def _meets(before: Figure, after: Figure, limit: float, was_met: bool, is_assured: bool) -> bool:
    """The plan was judged on more draws than a run keeps, so its word stands for `before`."""
    planned, reached = (
        each.bound if is_assured and each.bound is not None else each.value
        for each in (before, after)
    )
    if was_met:
        return reached <= max(limit, planned)
    return reached <= limit and reached < planned


def _alarm(lot: Shipped, problem: Problem, was_met: bool, has_overrun: bool) -> str:
    planned, reached = lot.planned.value, lot.reached.value
    if problem.objective.mission is None:
        if not has_overrun or reached * _MUCH_WORSE >= planned:
            return ""
        rough = problem.time_words.rough
        return (
            f"The test ran too long: each unit kept has about {rough(reached, 3)} of life left, "
            f"where the plan would have left {rough(planned, 3)}."
        )
    figures = (
        f"at the ages really reached, about {amount_text(reached)} ppm will fail in the field, "
        f"against {amount_text(planned)} as planned"
    )
    if was_met and lot.meets is False:
        target = amount_text(problem.objective.limit or 0.0)
        sure = (
            f" with {100 * lot.confidence:g}% confidence"
            if reached <= (problem.objective.limit or 0)
            else ""
        )
        return f"The lot misses its target of {target} ppm{sure}: {figures}."
    is_much_worse = has_overrun and reached > _MUCH_WORSE * planned
    return f"The test ran too long: {figures}." if is_much_worse and not lot.meets else ""
