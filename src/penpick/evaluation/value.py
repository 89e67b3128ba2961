"""A policy's expected value: by formula, by listing every outcome, or by simulation."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Moments, Stream, Task, run_trials
from penpick.policies.base import Counter, Policy
from penpick.policies.lot import Lot
from penpick.support import budget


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
    policy: Policy, arrival: list[int] | None = None, seconds: float = budget.VALUE.seconds
) -> float | None:
    """The value with no sampling error, if that can be had in about this time."""
    if arrival is None and (value := policy.exact_value()) is not None:
        return value
    values = policy.lot.values
    if policy.randomized or values.outcomes * (policy.work + values.bidders) > seconds * 1e6:
        return None
    quantiles, chances, _ = values.every_outcome()
    outcomes = policy.play_many(values.positions(quantiles), np.random.default_rng(0), arrival)
    return float(chances @ outcomes.total(policy.lot.remaining[outcomes.position]))


def expected_value(
    policy: Policy, benchmarks: Benchmarks, seconds: float = budget.VALUE.seconds
) -> Valuation:
    if (value := exact_value(policy, seconds=seconds)) is not None:
        return Valuation(Estimate(value))
    if counter := policy.counter():
        return Valuation(_counted(counter, budget.COUNTED_TRIALS, benchmarks.seed).cautious("life"))
    task = Contest([policy], benchmarks.lot, with_best=True).task("Valuing the plan")
    trials = budget.VALUE.count(task.work, seconds=seconds)
    moments = run_trials(task, trials, benchmarks.seed, Stream.REPORT)
    direct = moments.cautious((0, "life"))
    # A good policy falls short of the benchmark by little, and that gap is measured precisely.
    gap = moments.mix({"best": 1, (0, "index"): -1})
    if gap.stderr >= direct.stderr or benchmarks.standard_is_loose:
        return Valuation(direct)
    standard = benchmarks.standard
    paired = Estimate(standard.value - gap.value, math.hypot(standard.stderr, gap.stderr))
    return Valuation(paired, gap) if paired.stderr < 3 * direct.stderr else Valuation(direct)


def rough_usage(policy: Policy, fine: Lot, seed: int) -> tuple[Estimate, Estimate]:
    """A run's bench time, and the pens that fail in it."""
    if policy.never_tests:
        return Estimate(0.0), Estimate(0.0)
    if counter := policy.counter():
        moments = _counted(counter, budget.TRADE_OFF_COUNTED_TRIALS, seed)
        return moments.mean("bench_time"), moments.mean("failed")
    task = Contest([policy], fine).task("Weighing rounds")
    trials = budget.TRADE_OFF_USAGE.count(task.work, most=policy.quick_runs)
    moments = run_trials(task, trials, seed, Stream.REPORT)
    return moments.mean((0, "bench_time")), moments.mean((0, "failed"))


def _counted(counter: Counter, trials: int, seed: int) -> Moments:
    task = Task(counter, 1, budget.COUNTED_RUN, False, "Valuing the plan")
    return run_trials(task, trials, seed, Stream.REPORT)


def simulate_policy(policy: Policy, trials: int, seed: int, executor: Executor | None) -> Estimate:
    measure = partial(_scores, policy)
    task = Task(measure, policy.lot.pens, policy.score_work, policy.compiled, "Simulating")
    moments = run_trials(task, trials, seed, Stream.SIMULATE, executor)
    return moments.mean("life") if policy.never_tests else moments.cautious("life")


def _scores(policy: Policy, rng: np.random.Generator, rows: int) -> Figures:
    return {"life": policy.scores(rng.random((rows, policy.lot.pens)), rng)}
