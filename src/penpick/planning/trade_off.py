"""What each limit on rounds gives and costs."""

from dataclasses import replace
from typing import Any, NamedTuple

from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, run_trials
from penpick.evaluation.value import by_counts, exact_value, expected_value
from penpick.mechanisms.market import affordable
from penpick.planning.analysis import Analysis
from penpick.planning.best import best
from penpick.planning.catalog import build
from penpick.planning.tuning import identical_select
from penpick.policies.base import KERNEL_PENS, Policy
from penpick.policies.baselines import NoTest
from penpick.policies.rounds import IdenticalRounds
from penpick.support.errors import InputError

_ROUNDS = (1, 2, 3, 5)
_EFFORT = 0.08


class Option(NamedTuple):
    """`rounds` is None for no limit. Bench time adds up the longest test of each round."""

    rounds: int | None
    expected: Estimate
    bench_time: Estimate
    used_up: Estimate

    def to_dict(self) -> dict[str, Any]:
        estimates = {key: getattr(self, key).to_dict() for key in self._fields[1:]}
        return {"rounds": self.rounds, **estimates}


def worth_showing(analysis: Analysis) -> bool:
    """Whether there is a trade-off, and it takes no more than a few seconds."""
    if analysis.policy.name == "no-test":
        return False
    lot = analysis.policy.lot
    small = lot.pens <= 2000 and len(lot.ladders) <= 300 and lot.constraint.cost <= 300
    return not lot.online and (small or identical_select(analysis.setting))


def trade_off(analysis: Analysis) -> list[Option]:
    setting = analysis.setting
    if analysis.policy.lot.online:
        raise InputError("rounds are for the order 'offline' only")
    options = [Option(0, analysis.benchmarks.no_test, Estimate(0.0), Estimate(0.0))]
    for rounds in (*sorted({*_ROUNDS, setting.max_rounds or 1}), None):
        if rounds == setting.max_rounds:
            options.append(_measured(rounds, analysis.policy, analysis))
            continue
        quick = replace(setting, max_rounds=rounds, effort=_EFFORT, built={})
        option = _measured(rounds, build("rounds", quick) if rounds else best(quick), analysis)
        # More rounds never oblige anyone to use them.
        fewer = max(options, key=lambda each: each.expected.value)
        options.append(
            option
            if option.expected.value > fewer.expected.value
            else fewer._replace(rounds=rounds)
        )
    return options


def _measured(rounds: int | None, policy: Policy, analysis: Analysis) -> Option:
    fine, seed = analysis.setting.lots.fine, analysis.setting.seed
    if policy is analysis.policy:
        expected = analysis.expected
    elif (value := exact_value(policy, seconds=0.2)) is not None:
        expected = Estimate(value)
    else:
        expected = expected_value(policy, fine, analysis.benchmarks, seed, seconds=0.25).expected
    if isinstance(policy, NoTest):
        return Option(rounds, expected, Estimate(0.0), Estimate(0.0))
    if isinstance(policy, IdenticalRounds):
        moments = by_counts(policy, seed, trials=10_000)
        return Option(rounds, expected, moments.estimate({1: 1}), moments.estimate({2: 1}))
    contest = Contest([policy], fine, with_best=False)
    task = contest.task("Weighing rounds")
    # Staying under the size at which kernels load keeps a small plan quick to print.
    most = min(max((KERNEL_PENS - 1) // fine.pens, 4), 100) if policy.name == "clock" else 2000
    moments = run_trials(task, affordable(task.cost, 0.1, least=4, most=most), seed, Stream.REPORT)
    bench_time, failed = (
        moments.estimate({contest.column(0, f): 1}) for f in ("bench_time", "failed")
    )
    return Option(rounds, expected, bench_time, failed)
