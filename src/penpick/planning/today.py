"""A burn-in against the one that the line runs today, and whether to change."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.screening import BurnInBound, Screening
from penpick.planning.verdict import Decision, meets_target
from penpick.support.arrays import Floats

_PPM_IN_ONE_PER_10_000 = 100
# Doubts that the intervals do not allow for.
_VOIDING = ("verdict-depends", "unresolved-test", "tail-decides")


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
    IN_DOUBT = auto()
    ANOTHER_MEETS = auto()
    NO_TEST_PAYS = auto()
    ONLY_ONE_MEETS = auto()
    NEITHER_MEETS = auto()
    CHEAPER = auto()
    COSTS_ALIKE = auto()
    SHORTER_MEETS = auto()
    SHORTER_NO_WORSE = auto()
    TOO_THIN = auto()
    RETURNS_ALIKE = auto()
    TRADE = auto()


class AgainstToday(NamedTuple):
    """`change` is the plan less today, truth by truth.

    The time `advised` is today's, the plan's, or beside a stated time a third that beats both.
    It is None if only aims can tell.

    `saving` is what the better of the two saves on a lot, and `oven_per_return` the oven time that
    the longer spends for each return that it spares. If the one recommended meets the target on the
    best estimate alone, `doubtful_chance` is the chance that it truly does. Where the data are
    too thin for an estimate, only the `bounds` of today and of the plan may be shown.
    """

    today: Practice
    planned: Practice
    change: Practice
    advised: float | None
    today_meets: bool | None
    reason: Reason
    saving: float
    oven_per_return: float | None
    doubtful_chance: float | None
    bounds: tuple[BurnInBound, BurnInBound] | None


def against_today(
    today: Screening, planned: Screening, decision: Decision, needed: float | None
) -> AgainstToday:
    """`needed` is the shortest time that meets the target, if the plan's own was stated."""
    curves = planned.curves
    before, after = _figures(today), _figures(planned)
    # A constant hazard gives the same returns after any test, but for rounding.
    steps = np.where(np.isclose(after, before, rtol=1e-7, atol=0), 0.0, after - before)
    change = _practice(
        curves, steps, planned.time - today.time, planned.oven_time - today.oven_time
    )
    today_meets = meets_target(today)
    switch, reason = _better_of_two(planned, today, change, decision, today_meets)
    advised = None if switch is None else (planned if switch else today).time
    is_needless = decision.verdict == "do-not-test" and (decision.target_met is None or needed == 0)
    if needed is not None and not (decision.target_met or today_meets or reason is Reason.IN_DOUBT):
        advised, reason = needed, Reason.ANOTHER_MEETS
    elif is_needless and planned.time and (switch or reason is Reason.SAME_TIME):
        advised, reason = 0.0, Reason.NO_TEST_PAYS
    spared = abs(change.returns.value) / 1e4 * planned.tally.kept
    bounds = (today.bound, planned.bound) if today.bound and planned.bound else None
    return AgainstToday(
        _practice(curves, before, today.time, today.oven_time),
        _practice(curves, after, planned.time, planned.oven_time),
        change,
        advised,
        today_meets,
        reason,
        saving=abs(change.cost.value) * planned.tally.kept,
        oven_per_return=abs(change.oven_time) / spared if spared else None,
        doubtful_chance=_doubtful_chance(Screening(curves, planned.objective, advised or 0.0))
        if advised is not None
        else None,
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


def _better_of_two(
    planned: Screening,
    today: Screening,
    change: Practice,
    decision: Decision,
    today_meets: bool | None,
) -> tuple[bool | None, Reason]:
    """True for the plan. A line changes only for a reason that holds throughout the interval."""
    if np.isclose(planned.time, today.time, rtol=1e-9, atol=0):
        return False, Reason.SAME_TIME
    is_voided = planned.problem.is_certain or any(n.code in _VOIDING for n in decision.notes)
    if decision.verdict == "unclear" and is_voided:
        return False, Reason.IN_DOUBT
    if decision.target_met != today_meets:
        return decision.target_met, Reason.ONLY_ONE_MEETS
    # Costs settle it only if they put a price on both the test and the failures.
    costs = planned.problem.testing.costs
    if costs.field_failure and not costs.tests_are_free and decision.target_met is not False:
        is_clear = change.cost.high < 0 or change.cost.low > 0
        return change.cost.high < 0, Reason.CHEAPER if is_clear else Reason.COSTS_ALIKE
    is_shorter, returns = planned.time < today.time, change.returns
    if decision.target_met:
        return is_shorter, Reason.SHORTER_MEETS
    # Of thin data, the bound on returns must fall as well as the draws.
    bound_falls = planned.bound and today.bound and planned.bound.ppm < today.bound.ppm
    is_shown = decision.target_met is False and returns.high < 0 and bound_falls
    if planned.curves.gives_only_bounds and not is_shown:
        return False, Reason.TOO_THIN
    if decision.target_met is False:
        return returns.high <= 0 if is_shorter else returns.high < 0, Reason.NEITHER_MEETS
    if returns.low < 0 < returns.high:
        return False, Reason.RETURNS_ALIKE
    shorter_is_no_worse = returns.high <= 0 if is_shorter else returns.low >= 0
    return (is_shorter, Reason.SHORTER_NO_WORSE) if shorter_is_no_worse else (None, Reason.TRADE)
