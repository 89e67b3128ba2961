"""Several policies' figures, from the same draws."""

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Moments, Stream, run_trials
from penpick.evaluation.value import Valuation, widened
from penpick.policies.base import Policy
from penpick.support import budget


class Result(NamedTuple):
    """One `policy`'s `expected` value, and its `share` of the standard benchmark, if there is one.

    `omniscient_ratio` is that benchmark over the value, or None if nothing of value was kept.
    `tests` counts the tests of a run, and `test_time` adds up their durations.
    """

    policy: str
    expected: Estimate
    share: Estimate | None
    omniscient_ratio: Estimate | None
    tests: Estimate
    test_time: Estimate

    def to_dict(self) -> dict[str, Any]:
        """As JSON gives it."""
        fields = self._asdict().items()
        return {key: v.to_dict() if isinstance(v, Estimate) else v for key, v in fields}


def contend(
    policies: Sequence[Policy],
    benchmarks: Benchmarks,
    trials: int | None,
    executor: Executor | None = None,
) -> tuple[list[Result], int]:
    """The results, best first, and the number of trials."""
    contest = Contest(policies, benchmarks.lot, with_best=True, worths=benchmarks.worths)
    trials = trials or budget.COMPARISON.count(contest.work)
    task = contest.task("Comparing policies", trials)
    moments = run_trials(task, trials, benchmarks.seed, Stream.COMPARE, executor)
    results = [_result(p.name, n, moments, benchmarks) for n, p in enumerate(policies)]
    return sorted(results, key=lambda result: -result.expected.value), trials


def _result(name: str, number: int, moments: Moments, benchmarks: Benchmarks) -> Result:
    """The share and the ratio follow from the one value, so that all three rank alike."""
    valued = _valuation(number, moments, benchmarks)
    ratio = _omniscient_ratio(number, valued.expected, moments, benchmarks.omniscient)
    usage = moments.mean((number, "tests")), moments.mean((number, "test_time"))
    return Result(name, valued.expected, valued.share(benchmarks.standard), ratio, *usage)


def _valuation(number: int, moments: Moments, benchmarks: Benchmarks) -> Valuation:
    """The benchmark less the policy's shortfall draw by draw, where that is more precise."""
    if not moments.mean((number, "tests")).value:
        return Valuation(moments.mean((number, "life")))
    plain = moments.cautious((number, "life"))
    gap = widened(moments.mix({"best": 1, (number, "index"): -1}), plain, moments.count)
    paired = Valuation.short_of(benchmarks.standard, gap)
    if benchmarks.counts_losses or paired.expected.stderr >= plain.stderr:
        return Valuation(plain)
    return paired


def _omniscient_ratio(
    number: int, value: Estimate, moments: Moments, omniscient: Estimate
) -> Estimate | None:
    """The quotient; or if noise could take that below 1, the ratio draw by draw, which cannot."""
    if value.value <= 0:
        return None
    plain = omniscient.over(value)
    paired = moments.ratio("omniscient", (number, "drawn"))
    if paired is None or plain.value - 3 * plain.stderr > 1:
        return Estimate(max(plain.value, 1.0), plain.stderr)
    return widened(paired, plain, moments.count)
