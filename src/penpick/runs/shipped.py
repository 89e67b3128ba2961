"""What the units kept can be expected to do in the field, at the ages that they really reached."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from penpick.burn_in.claim import TargetClaim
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
from penpick.support.text import amount_text, plural

# Where no target is lost, an overrun raises an alarm once it makes the figure this much worse.
_MUCH_WORSE = 1.25
_USUAL_CONFIDENCE = 0.9

Ages = Counter[tuple[str, float]]  # Units, by group and bench time.
Finding = Literal["met", "missed", "not shown"]


class Figure(NamedTuple):
    """A mean over the units. It is at most `bound` with the confidence, if it rests on data.

    A target is held to `judged`.
    """

    value: float
    bound: float | None
    judged: float


class Shipped(NamedTuple):
    """Field failures in ppm within the mission, or with no mission the life left in a unit.

    `planned` is for the same units at the ages that were asked for. With no `has_estimate`, only
    the bounds may be shown. `finding` is about the target, and None if there is none.
    """

    planned: Figure
    reached: Figure
    confidence: float
    has_estimate: bool
    finding: Finding | None = None
    alarm: str = ""


def claim_in(plan: Mapping[str, Any]) -> TargetClaim:
    """An older file has none stored."""
    return TargetClaim(**plan.get("claim") or {})


def shipped(log: Log, problem: Problem, truths: Truths, plan: Mapping[str, Any]) -> Shipped | None:
    """By the plan's own model of the life. None if there is none, or no unit is kept."""
    planned, reached = _ages(log, set(truths.groups), plan)
    if not problem.has_independent_priors or not reached:
        return None
    goal, bench = problem.objective, problem.testing
    mission = goal.mission
    asked = goal.assurance if isinstance(goal, PerPen) else None
    claim = claim_in(plan)
    confidence = claim.confidence or asked or _USUAL_CONFIDENCE

    def of_prior(prior: Prior, times: Floats) -> Floats:
        if mission is not None:
            return MILLION * chances(bench, prior, times, mission).failing
        strands = list(bench.tested(prior, times))
        left = sum(weight * part.excess(used) for weight, part, used in strands)
        alive = sum(weight * part.survival(used) for weight, part, used in strands)
        return floats(np.divide(left, alive, out=np.zeros(len(times)), where=floats(alive) > 0))

    def figure(ages: Ages) -> Figure:
        (value,) = _mean(ages, of_prior, lambda name: [truths.groups[name].prior], 1)
        if claim.by_time:
            return _as_claimed(float(value), ages, claim)
        if truths.count == 1 or mission is None:
            return Figure(float(value), None, float(value))
        drawn = _mean(ages, of_prior, truths.of, truths.count)
        bound = float(np.quantile(drawn, confidence))
        return Figure(float(value), bound, bound if asked else float(value))

    before = figure(planned)
    after = before if reached == planned else figure(reached)
    if plan.get("by_count"):
        if (own := _of_this_lot(log, plan)) is None:
            return None
        change = after.value / before.value if before.value else 1.0
        if max(time for _, time in reached) > bench.lives(problem.groups[0].prior).longest_seen:
            change = max(change, 1.0)  # No gain is claimed past the data.
        before, after = Figure(own, None, own), Figure(own * change, None, own * change)
    lot = Shipped(before, after, confidence, claim.has_estimate)
    if is_barred(table_in(plan), log):
        return lot
    was_met = bool(plan.get("target_met"))
    if goal.limit is not None:
        lot = lot._replace(finding=_finding(lot, goal.limit, was_met, plan))
    has_overrun = any(each.passed and each.end > each.test.until for each in log.latest.values())
    alarm = _shortfall(lot, goal.limit or 0.0) if was_met and reached != planned else ""
    if has_overrun and not alarm and lot.finding != "met":
        alarm = _overrun(lot, problem)
    if claim.reservation and not alarm and lot.finding != "met":
        alarm = f"The plan does not clear these units for use, as {claim.reservation}."
    if log.stopped and problem.keeps_all and not alarm and lot.finding != "met":
        alarm = _cut_short(reached, (plan.get("burn_in") or {}).get("time") or 0.0, problem)
    return lot._replace(alarm=alarm)


def _cut_short(reached: Ages, time: float, problem: Problem) -> str:
    short = sum(count for (_, age), count in reached.items() if age < time)
    if not short:
        return ""
    burn_in = problem.time_words.exact(time)
    return f"The run was stopped with {plural(short, 'unit')} short of the burn-in of {burn_in}."


def _as_claimed(value: float, ages: Ages, claim: TargetClaim) -> Figure:
    """The plan's own bounds, which allow for more than a run's few draws do."""
    times, *curves = floats(claim.by_time)
    reached, counts = floats([[time, count] for (_, time), count in ages.items()]).T
    # Past the last time nothing is known, so any unit may fail.
    logarithms = (
        np.interp(reached, times, np.log(curve.clip(min=1e-12)), right=np.log(MILLION))
        for curve in curves
    )
    bound, judged = (float(np.average(np.exp(each), weights=counts)) for each in logarithms)
    return Figure(value, max(bound, value), max(judged, value))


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


def _finding(lot: Shipped, limit: float, was_met: bool, plan: Mapping[str, Any]) -> Finding:
    """The plan's own word stands for the ages that it asked for."""
    planned, reached = lot.planned.judged, lot.reached.judged
    is_within = reached <= max(limit, planned) if was_met else reached <= limit < planned
    is_unclear = plan.get("verdict") == "unclear"
    if is_within:
        return "not shown" if is_unclear else "met"
    is_over = lot.has_estimate and lot.reached.value > limit
    return "missed" if is_over and not (is_unclear and reached == planned) else "not shown"


def _shortfall(lot: Shipped, limit: float) -> str:
    """For a lot whose plan met the target."""
    target = f"target of {amount_text(limit)} ppm"
    if lot.finding == "missed":
        return f"The lot misses its {target}: {_estimates(lot)}."
    if lot.finding == "not shown" and (lot.reached.bound or 0.0) > limit:
        return (
            f"The {target} is not shown with {100 * lot.confidence:g}% confidence: {_bounds(lot)}."
        )
    return ""


def _overrun(lot: Shipped, problem: Problem) -> str:
    planned, reached = lot.planned, lot.reached
    if problem.objective.mission is None:
        rough = problem.time_words.rough
        is_much_worse = reached.value * _MUCH_WORSE < planned.value
        figures = (
            f"each unit kept has about {rough(reached.value, 3)} of life left, where the plan "
            f"would have left {rough(planned.value, 3)}"
        )
    elif lot.has_estimate:
        is_much_worse = reached.value > _MUCH_WORSE * planned.value
        figures = _estimates(lot)
    else:
        is_much_worse = (reached.bound or 0.0) > _MUCH_WORSE * (planned.bound or 0.0)
        figures = _bounds(lot)
    return f"The test ran too long: {figures}." if is_much_worse else ""


def _estimates(lot: Shipped) -> str:
    reached, planned = (amount_text(each.value, 4) for each in (lot.reached, lot.planned))
    return (
        f"at the ages really reached, about {reached} ppm will fail in the field, against "
        f"{planned} as planned"
    )


def _bounds(lot: Shipped) -> str:
    if (lot.reached.bound or 0.0) >= 0.999 * MILLION:
        return "the units reached ages of which the data tell nothing"
    reached, planned = (amount_text(each.bound or 0.0, 4) for each in (lot.reached, lot.planned))
    return (
        f"at the ages really reached, the bound on field failures is {reached} ppm, against "
        f"{planned} as planned"
    )
