"""A policy's expected value: by formula, by listing every outcome, or by simulation."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Moments, Stream, Task, run_trials
from penpick.mechanisms.market import affordable
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.lot import Lot
from penpick.policies.rounds import IdenticalRounds
from penpick.support.arrays import Floats

_SECONDS = 3.0
_COUNT_TRIALS = 40_000


class Valuation(NamedTuple):
    """`gap` is the shortfall from the standard benchmark, if it was measured draw by draw."""

    expected: Estimate
    gap: Estimate | None = None

    def share(self, standard: Estimate) -> Estimate:
        """The value as a share of the standard benchmark."""
        if not standard.value:
            return Estimate(1.0)
        noisy = self.gap or self.expected
        stderr = math.hypot(noisy.stderr, noisy.value / standard.value * standard.stderr)
        return Estimate(self.expected.value / standard.value, stderr / standard.value)


def exact_value(
    policy: Policy, arrival: list[int] | None = None, seconds: float = _SECONDS
) -> float | None:
    """The value with no sampling error, if that can be had in about this time."""
    if arrival is None and (value := policy.exact_value()) is not None:
        return value
    values = policy.lot.values
    if policy.randomized or values.outcomes * (policy.cost + values.bidders) > seconds * 1e6:
        return None
    quantiles, chances, _ = values.every_outcome()
    return float(chances @ _life_kept(policy, quantiles, arrival))


def _life_kept(policy: Policy, quantiles: Floats, arrival: list[int] | None) -> Floats:
    tops = policy.lot.values.positions(quantiles)
    outcomes = policy.play_many(tops, np.random.default_rng(0), arrival)
    return outcomes.total(policy.lot.remaining[outcomes.position])


def expected_value(
    policy: Policy, fine: Lot, benchmarks: Benchmarks, seed: int, seconds: float = _SECONDS
) -> Valuation:
    if (value := exact_value(policy, seconds=seconds)) is not None:
        return Valuation(Estimate(value))
    if isinstance(policy, IdenticalRounds):
        return Valuation(by_counts(policy, seed).cautious(0))
    contest = Contest([policy], fine, with_best=True)
    task = contest.task("Valuing the plan")
    trials = affordable(task.cost, seconds, least=24, most=100_000)
    moments = run_trials(task, trials, seed, Stream.REPORT)
    direct = moments.cautious(contest.column(0, "life"))
    # A good policy falls short of the benchmark by little, and that gap is measured precisely.
    gap = moments.estimate({contest.best_column: 1, contest.column(0, "index"): -1})
    if gap.stderr >= direct.stderr or benchmarks.standard_is_loose:
        return Valuation(direct)
    standard = benchmarks.standard
    paired = Estimate(standard.value - gap.value, math.hypot(standard.stderr, gap.stderr))
    return Valuation(paired, gap) if paired.stderr < 3 * direct.stderr else Valuation(direct)


def by_counts(policy: IdenticalRounds, seed: int, trials: int = _COUNT_TRIALS) -> Moments:
    return run_trials(
        Task(policy.by_counts, 1, 1.0, False, "Valuing the plan"), trials, seed, Stream.REPORT
    )


def simulate_policy(policy: Policy, trials: int, seed: int, executor: Executor | None) -> Estimate:
    task = Task(
        partial(_scores, policy), policy.lot.pens, policy.score_cost, policy.compiled, "Simulating"
    )
    moments = run_trials(task, trials, seed, Stream.SIMULATE, executor)
    return moments.estimate({0: 1}) if isinstance(policy, NoTest) else moments.cautious(0)


def _scores(policy: Policy, rng: np.random.Generator, rows: int) -> Floats:
    return policy.scores(rng.random((rows, policy.lot.pens)), rng)
