"""Several policies' figures, from the same draws."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, NamedTuple

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Moments, Stream, run_trials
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
    return sorted(results, key=lambda result: -(result.share or result.expected).value), trials


def _result(name: str, number: int, moments: Moments, benchmarks: Benchmarks) -> Result:
    tests = moments.mean((number, "tests"))
    expected = (moments.cautious if tests.value else moments.mean)((number, "life"))
    best = moments.mean("best").value
    share = Estimate(1.0)
    if best > 0:
        paired = moments.mean((number, "index")).value / best
        spread = moments.mix({(number, "index"): 1, "best": -paired})
        shares = Estimate(paired, spread.stderr / best), expected.over(benchmarks.standard)
        share = min(shares, key=lambda each: each.stderr)
        if tests.value and not benchmarks.counts_losses:
            expected = _by_the_gap(number, expected, moments, benchmarks.standard)
    ratio = _omniscient_ratio(number, expected, moments, benchmarks)
    return Result(name, expected, share, ratio, tests, moments.mean((number, "test_time")))


def _by_the_gap(number: int, plain: Estimate, moments: Moments, standard: Estimate) -> Estimate:
    """The benchmark less the policy's shortfall draw by draw, where that is more precise."""
    gap = moments.mix({"best": 1, (number, "index"): -1})
    stderr = math.hypot(standard.stderr, gap.stderr, _one_more_trial(plain, moments))
    return Estimate(standard.value - gap.value, stderr) if stderr < plain.stderr else plain


def _one_more_trial(plain: Estimate, moments: Moments) -> float:
    """It might have shown a loss as large as the figure's own spread."""
    return plain.stderr / math.sqrt(moments.count)


def _omniscient_ratio(
    number: int, expected: Estimate, moments: Moments, benchmarks: Benchmarks
) -> Estimate | None:
    """Taken draw by draw, which cannot fall below 1, unless the plain quotient is more precise."""
    if expected.value <= 0:
        return None
    paired, plain = (
        moments.ratio("omniscient", (number, "drawn")),
        benchmarks.omniscient.over(expected),
    )
    if paired is None or (plain.stderr < paired.stderr and plain.value - 3 * plain.stderr > 1):
        return Estimate(max(plain.value, 1.0), plain.stderr)
    return Estimate(paired.value, math.hypot(paired.stderr, _one_more_trial(plain, moments)))
