"""A burn-in against the one that the line runs today, and whether to change."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.screening import Screening, WorstCase
from penpick.planning.verdict import Decision, meets_target
from penpick.support.arrays import Floats

_PPM_IN_ONE_PER_10_000 = 100


class Span(NamedTuple):
    """A figure, with a 90% interval if the lives rest on data. Otherwise both ends equal it."""

    value: float
    low: float
    high: float


class Practice(NamedTuple):
    """`returns` are for 10,000 units shipped, `oven_time` for the lot, and `cost` for each kept."""

    time: float
    returns: Span
    passing: Span
    oven_time: float
    cost: Span


class Reason(Enum):
    SAME_TIME = auto()
    VERDICT_UNCLEAR = auto()
    ONLY_ONE_MEETS = auto()
    NEITHER_MEETS = auto()
    CHEAPER = auto()
    COSTS_ALIKE = auto()
    SHORTER_MEETS = auto()
    SHORTER_NO_WORSE = auto()
    TOO_THIN = auto()
    TRADE = auto()


class AgainstToday(NamedTuple):
    """`change` is the plan less today, truth by truth. `switch` is None if only aims can tell.

    `saving` is what the better of the two saves on a lot, and `oven_per_return` the oven time that
    the longer spends for each return that it spares. If the one recommended meets the target on the
    best estimate alone, `doubtful_chance` is the chance that it truly does. Where the data are
    too thin for an estimate, only the `bounds` of today and of the plan may be shown.
    """

    today: Practice
    planned: Practice
    change: Practice
    switch: bool | None
    reason: Reason
    saving: float
    oven_per_return: float | None
    doubtful_chance: float | None
    bounds: tuple[WorstCase, WorstCase] | None


def against_today(today: Screening, planned: Screening, decision: Decision) -> AgainstToday:
    curves = planned.curves
    before, after = _figures(today), _figures(planned)
    # A constant hazard gives the same returns after any test, but for rounding.
    steps = np.where(np.isclose(after, before, rtol=1e-7, atol=0), 0.0, after - before)
    change = _practice(
        curves, steps, planned.time - today.time, planned.oven_time - today.oven_time
    )
    switch, reason = _recommend(planned, today.time, change, decision, meets_target(today))
    spared = abs(change.returns.value) / 1e4 * planned.tally.kept
    bounds = (today.bound, planned.bound) if today.bound and planned.bound else None
    return AgainstToday(
        _practice(curves, before, today.time, today.oven_time),
        _practice(curves, after, planned.time, planned.oven_time),
        change,
        switch,
        reason,
        saving=abs(change.cost.value) * planned.tally.kept,
        oven_per_return=abs(change.oven_time) / spared if spared else None,
        doubtful_chance=_doubtful_chance(planned if switch else today),
        bounds=bounds if curves.gives_only_bounds else None,
    )


def _doubtful_chance(screening: Screening) -> float | None:
    sure = screening.sureness
    if not meets_target(screening) or sure is None or sure.chance is None:
        return None
    return sure.chance if sure.chance < (sure.confidence or 0) else None


def _figures(screening: Screening) -> Floats:
    """Rows for returns, yield and cost. The first column is as planned, and the rest are draws."""
    passing, ppm, cost = np.hstack([screening.outlook, screening.drawn])
    return np.array([ppm / _PPM_IN_ONE_PER_10_000, passing, cost])


def _practice(curves: BurnInCurves, figures: Floats, time: float, oven_time: float) -> Practice:
    def span(row: Floats) -> Span:
        value, drawn = float(row[0]), row[1:]
        if not len(drawn):
            return Span(value, value, value)
        low, high = (float(curves.quantile(drawn, share)) for share in (0.05, 0.95))
        return Span(value, min(low, value), max(high, value))

    returns, passing, cost = map(span, figures)
    return Practice(time, returns, passing, oven_time, cost)


def _recommend(
    planned: Screening, today: float, change: Practice, decision: Decision, today_meets: bool | None
) -> tuple[bool | None, Reason]:
    """A line changes its practice only for a reason that holds throughout the interval."""
    if np.isclose(planned.time, today, rtol=1e-9, atol=0):
        return False, Reason.SAME_TIME
    if decision.verdict == "unclear":
        return False, Reason.VERDICT_UNCLEAR
    if decision.target_met != today_meets:
        return decision.target_met, Reason.ONLY_ONE_MEETS
    is_shorter = planned.time < today
    if decision.target_met is False:
        is_better = change.returns.high <= 0 if is_shorter else change.returns.high < 0
        return is_better, Reason.NEITHER_MEETS
    # Costs settle it only if they put a price on both the test and the failures.
    costs = planned.problem.testing.costs
    if costs.field_failure and not costs.tests_are_free:
        is_clear = change.cost.high < 0 or change.cost.low > 0
        return change.cost.high < 0, Reason.CHEAPER if is_clear else Reason.COSTS_ALIKE
    if decision.target_met:
        return is_shorter, Reason.SHORTER_MEETS
    if planned.curves.gives_only_bounds:
        return False, Reason.TOO_THIN
    shorter_is_no_worse = change.returns.high <= 0 if is_shorter else change.returns.low >= 0
    return (is_shorter, Reason.SHORTER_NO_WORSE) if shorter_is_no_worse else (None, Reason.TRADE)
