"""What each limit on rounds gives and costs."""

from typing import Any, NamedTuple

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.value import exact_value, expected_value, rough_usage
from penpick.mechanisms import needs
from penpick.planning.approach import Analysis
from penpick.planning.best import choose
from penpick.planning.planner import Planner
from penpick.planning.totals import TotalsAnalysis
from penpick.policies.base import Policy
from penpick.support import budget
from penpick.support.errors import InputError
from penpick.support.notices import Notice

_ROUNDS = (1, 2, 3, 5)


class RoundLimit(NamedTuple):
    """What a limit on `rounds`, or None for no limit, is `expected` to give.

    `bench_time` adds up the longest test of each round, and `used_up` counts the pens that fail.
    """

    rounds: int | None
    expected: Estimate
    bench_time: Estimate
    used_up: Estimate

    def to_dict(self) -> dict[str, Any]:
        """As JSON gives it."""
        estimates = {key: getattr(self, key).to_dict() for key in self._fields[1:]}
        return {"rounds": self.rounds, **estimates}


def worth_showing(analysis: Analysis) -> bool:
    """Whether there is a trade-off, and it takes no more than a few seconds."""
    if not isinstance(analysis, TotalsAnalysis) or analysis.chosen.never_tests:
        return False
    return not analysis.planner.bench.online and is_quick_to_replan(analysis.planner)


def is_quick_to_replan(planner: Planner) -> bool:
    lot = planner.fine
    most_pens = budget.PENS_TO_REPLAN_ONLINE if planner.bench.online else budget.PENS_FOR_TRADE_OFF
    return planner.meets(needs.SELECT, needs.IDENTICAL) or (
        lot.pens <= most_pens
        and len(lot.ladders) <= budget.KINDS_FOR_TRADE_OFF
        and lot.constraint.work <= budget.SOLVER_FOR_TRADE_OFF
    )


def trade_off(analysis: Analysis) -> list[RoundLimit]:
    planner = analysis.planner
    limit = planner.bench.max_rounds
    if planner.bench.online:
        raise InputError("rounds are for the order 'offline' only")
    if analysis.readouts:
        sentence = "to weigh the number of readouts, plan again with another {--max-rounds}"
        raise InputError(Notice("no-trade-off", sentence))
    if not isinstance(analysis, TotalsAnalysis):
        raise InputError("this problem's plan does not depend on a limit on rounds")
    rows = [RoundLimit(0, planner.benchmarks.no_test, Estimate(0.0), Estimate(0.0))]
    for rounds in (*sorted({*_ROUNDS, limit or 1}), None):
        if rounds == limit:
            rows.append(_row(planner, rounds, analysis.chosen, analysis.expected))
            continue
        row = _row(planner, rounds, *rough_plan(planner, rounds))
        # More rounds never oblige anyone to use them.
        fewer = max(rows, key=lambda each: each.expected.value)
        better = row.expected.value > fewer.expected.value
        rows.append(row if better else fewer._replace(rounds=rounds))
    return rows


def rough_plan(planner: Planner, rounds: int | None) -> tuple[Policy, Estimate]:
    """A plan for another limit on rounds, found with little effort, and its value."""

    def make() -> tuple[Policy, Estimate]:
        limited = planner.with_rounds(rounds, budget.TRADE_OFF_EFFORT)
        policy = choose(limited, _usual_winner(limited) if rounds else "best")
        return policy, _rough_value(planner, policy)

    return planner.once(("rough", rounds), make)


def _usual_winner(planner: Planner) -> str:
    if planner.lot().is_plain:
        return "rounds"
    return "top-up" if len(planner.problem.kinds) > budget.PENS_TO_RACE_ALL else "best"


def _rough_value(planner: Planner, policy: Policy) -> Estimate:
    value = exact_value(policy, seconds=budget.TRADE_OFF_EXACT_SECONDS)
    if value is not None:
        return Estimate(value)
    return expected_value(policy, planner.benchmarks, budget.TRADE_OFF_VALUE_SECONDS).expected


def _row(planner: Planner, rounds: int | None, policy: Policy, expected: Estimate) -> RoundLimit:
    return RoundLimit(rounds, expected, *rough_usage(policy, planner.fine, planner.seed))
