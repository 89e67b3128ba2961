"""A policy's expected value: by formula, by listing every outcome, or by simulation."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Moments, Stream, Task, run_trials, weighted
from penpick.mechanisms.draws import Draws
from penpick.policies.base import Counter, Policy
from penpick.policies.lot import Lot
from penpick.support import budget


class Valuation(NamedTuple):
    """`gap` is the shortfall from the standard benchmark, if it was measured draw by draw."""

    expected: Estimate
    gap: Estimate | None = None

    @classmethod
    def short_of(cls, standard: Estimate, gap: Estimate) -> "Valuation":
        stderr = math.hypot(standard.stderr, gap.stderr)
        return cls(Estimate(standard.value - gap.value, stderr), gap)

    def share(self, standard: Estimate) -> Estimate:
        """The value as a share of the standard benchmark."""
        if not standard.value:
            return Estimate(1.0 if self.expected.value >= 0 else 0.0)
        noisy = self.gap or self.expected
        stderr = math.hypot(noisy.stderr, noisy.value / standard.value * standard.stderr)
        share = self.expected.value / standard.value
        # Of a benchmark that is a loss, a larger loss is a smaller share.
        if standard.value < 0:
            return Estimate(1 / share, stderr / share**2 / -standard.value)
        return Estimate(share, stderr / standard.value)


def exact_value(
    policy: Policy, arrival: list[int] | None = None, seconds: float = budget.EXACT_VALUE_SECONDS
) -> float | None:
    """The value with no sampling error, if that can be had in about this time."""
    if arrival is None and (value := policy.exact_value()) is not None:
        return value
    values = policy.lot.values
    if policy.randomized or values.outcomes * (policy.work + values.bidders) > seconds * 1e6:
        return None
    quantiles, chances, _ = values.every_outcome()
    outcomes = policy.play_many(values.positions(quantiles), np.random.default_rng(0), arrival)
    return float(chances @ outcomes.value(policy.lot))


def expected_value(
    policy: Policy, benchmarks: Benchmarks, seconds: float = budget.VALUE.seconds
) -> Valuation:
    if (value := exact_value(policy, seconds=2 * seconds)) is not None:
        return Valuation(Estimate(value))
    counter = policy.counter()
    # Counts of pens cannot be weighted toward a rare life.
    if counter and not policy.lot.values.draws(budget.COUNTED_TRIALS).weighted:
        moments = _counted(policy, counter, budget.COUNTED_TRIALS, benchmarks.seed)
        return Valuation(moments.cautious("life"))
    # Pairing runs with the benchmark is not worth an integer program for each.
    pairs = not benchmarks.lot.constraint.quick.is_searched
    contest = Contest([policy], benchmarks.lot, with_best=pairs)
    trials = budget.VALUE.count(contest.work, seconds=seconds)
    task = contest.task("Valuing the plan", trials)
    moments = run_trials(task, trials, benchmarks.seed, Stream.REPORT)
    direct = moments.cautious((0, "life"))
    if not pairs:
        return Valuation(direct)
    # A good policy falls short of the benchmark by little, and that gap is measured precisely.
    gap = widened(moments.mix({"best": 1, (0, "index"): -1}), direct, trials)
    if gap.stderr >= direct.stderr or benchmarks.counts_losses:
        return Valuation(direct)
    paired = Valuation.short_of(benchmarks.standard, gap)
    return paired if paired.expected.stderr < 3 * direct.stderr else Valuation(direct)


def widened(paired: Estimate, plain: Estimate, trials: int) -> Estimate:
    """One more trial might have shown a loss as large as the `plain` figure's own spread."""
    return Estimate(paired.value, math.hypot(paired.stderr, plain.stderr / math.sqrt(trials)))


def quick_value(policy: Policy, seed: int, seconds: float) -> float | None:
    """For choosing a policy: its value by formula or from counts of pens, if it has either."""
    counter = policy.counter()
    if (value := policy.exact_value()) is not None or counter is None:
        return value
    work = _counting_work(policy)
    trials = budget.COUNTED_HEAT.count(work, seconds=seconds)
    task = Task(counter, len(policy.lot.ladders), work, False, "Choosing a policy")
    return run_trials(task, trials, seed, Stream.PICK).mean("life").value


def rough_usage(policy: Policy, fine: Lot, seed: int) -> tuple[Estimate, Estimate]:
    """A run's bench time, and the pens that fail in it."""
    if policy.never_tests:
        return Estimate(0.0), Estimate(0.0)
    if counter := policy.counter():
        moments = _counted(policy, counter, budget.TRADE_OFF_COUNTED_TRIALS, seed)
        return moments.mean("bench_time"), moments.mean("failed")
    contest = Contest([policy], fine)
    trials = budget.TRADE_OFF_USAGE.count(contest.work, most=policy.quick_runs)
    moments = run_trials(contest.task("Weighing rounds", trials), trials, seed, Stream.REPORT)
    return moments.mean((0, "bench_time")), moments.mean((0, "failed"))


def _counted(policy: Policy, counter: Counter, most: int, seed: int) -> Moments:
    work = _counting_work(policy)
    task = Task(counter, len(policy.lot.ladders), work, False, "Valuing the plan")
    return run_trials(task, budget.VALUE.count(work, most=most), seed, Stream.REPORT)


def _counting_work(policy: Policy) -> float:
    return budget.COUNTED_RUN * len(policy.lot.ladders)


def simulate_policy(policy: Policy, trials: int, seed: int, executor: Executor | None) -> Estimate:
    draws = policy.lot.values.draws(trials, policy.lot.constraint.keepable)
    measure = partial(_scores, policy, draws)
    task = Task(measure, policy.lot.pens, policy.score_work, policy.compiled, "Simulating")
    moments = run_trials(task, trials, seed, Stream.SIMULATE, executor)
    return moments.mean("life") if policy.never_tests else moments.cautious("life")


def _scores(policy: Policy, draws: Draws, rng: np.random.Generator, rows: int) -> Figures:
    quantiles, weights = draws(rng, rows)
    return weighted({"life": policy.scores(quantiles, rng)}, weights)
