"""Values policies on whole lots of lives, where the pens are not independent or do not add up."""

from collections.abc import Hashable, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from penpick.evaluation.comparison import Result
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Moments, Stream, Task, run_trials
from penpick.policies.base import Policy
from penpick.policies.joint.lives import JointLives, draw_lives
from penpick.policies.joint.one_round import BestRound
from penpick.policies.joint.stepwise import Stepwise
from penpick.policies.joint.sweep import Sweep
from penpick.policies.lot import State
from penpick.support import budget
from penpick.support.arrays import Floats

_TIE = 1e-9


class JointTrials:
    """The value that a ladder policy states for itself assumes independence, and is never used."""

    def __init__(self, joint: JointLives, seed: int) -> None:
        self.joint = joint
        self.seed = seed
        self._pens = len(joint.problem.ids)

    def value(self, policy: Policy) -> Estimate:
        if known := self._without_runs(policy, budget.EXACT_VALUE_SECONDS):
            return known
        trials = budget.VALUE.count(self._work([policy]))
        return self._run([policy], trials, Stream.REPORT).cautious((0, "value"))

    def best_of(self, policies: Sequence[Policy]) -> Policy:
        """On draws that no report uses. A tie goes to the earlier policy."""
        if len(policies) == 1:
            return policies[0]
        seconds = budget.TUNING_RACE / len(policies)
        known = {policy: self._without_runs(policy, seconds) for policy in policies}
        values = {policy: found.value for policy, found in known.items() if found}
        if unknown := [policy for policy in policies if policy not in values]:
            trials = budget.JOINT_RACE.count(self._work(unknown))
            moments = self._run(unknown, trials, Stream.PICK)
            values |= {each: moments.mean((n, "value")).value for n, each in enumerate(unknown)}
        return next(each for each in policies if values[each] >= max(values.values()) * (1 - _TIE))

    def omniscient(self) -> Estimate:
        trials = budget.BENCHMARK.count(
            self._work([], True), most=max(min(budget.BENCHMARK_DRAWS // self._pens, 50_000), 2)
        )
        if listing := self.joint.every(trials):
            return self._summed(float(listing.chances @ self.joint.omniscient(listing.lives)))
        return self._run([], trials, Stream.BENCHMARK, with_best=True).mean("omniscient")

    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        trials = trials or budget.COMPARISON.count(self._work(policies, True))
        moments = self._run(policies, trials, Stream.COMPARE, executor, with_best=True)
        results = [
            Result(
                policy.name,
                moments.mean((number, "value")),
                share=None,
                omniscient_ratio=moments.ratio("omniscient", (number, "value")),
                tests=moments.mean((number, "tests")),
                test_time=moments.mean((number, "test_time")),
            )
            for number, policy in enumerate(policies)
        ]
        return sorted(results, key=lambda result: -result.expected.value), trials

    def _without_runs(self, policy: Policy, seconds: float) -> Estimate | None:
        if isinstance(policy, Sweep):
            return Estimate(self._summed(policy.table.value).value, policy.table.error)
        exact = self._exact(policy, seconds)
        return None if exact is None else self._summed(exact)

    def _summed(self, value: float) -> Estimate:
        """Rounding must not take a certainty to either side of 1."""
        is_certain = not self.joint.objective.adds_up and value > 1 - 1e-12
        return Estimate(1.0 if is_certain else value)

    def _exact(self, policy: Policy, seconds: float) -> float | None:
        joint = self.joint
        if isinstance(policy, Stepwise | BestRound) and (value := policy.exact_value()) is not None:
            return value
        if policy.never_tests:
            return self._untested(policy)
        most = int(seconds * 1e6 / self._work([policy]))
        if policy.randomized or (listing := joint.every(most)) is None:
            return None
        played = policy.on_lives(listing.lives, np.random.default_rng(0))
        return float(listing.chances @ joint.value(listing.lives, played.ages, played.kept))

    def _untested(self, policy: Policy) -> float | None:
        problem = self.joint.problem
        state = State.fresh(policy.lot, np.random.default_rng(0))
        list(policy.batches(state))
        if problem.objective.adds_up:
            means = [float(problem.objective.worth(group.prior, 0.0)) for group in problem.groups]
            return float(np.repeat(means, problem.ids.counts)[state.kept].sum())
        if (listing := self.joint.every(budget.BENCHMARK.most, state.kept)) is None:
            return None
        kept = problem.constraint.mask(state.kept)
        return float(listing.chances @ self.joint.value(listing.lives, 0.0, kept))

    def _work(self, policies: Sequence[Policy], with_best: bool = False) -> float:
        drawing = 3 * budget.DRAWING.of(self._pens)
        solving = with_best * self.joint.problem.constraint.work
        return drawing + solving + sum(policy.work + drawing for policy in policies)

    def _run(
        self,
        policies: Sequence[Policy],
        trials: int,
        stream: Stream,
        executor: Executor | None = None,
        with_best: bool = False,
    ) -> Moments:
        measure = partial(_measure, self.joint, policies, with_best)
        task = Task(measure, self._pens, self._work(policies, with_best), False, "Simulating")
        return run_trials(task, trials, self.seed, stream, executor)


def _measure(
    joint: JointLives,
    policies: Sequence[Policy],
    with_best: bool,
    rng: np.random.Generator,
    rows: int,
) -> Figures:
    lives, lottery_seed = draw_lives(joint.problem, rng, rows), rng.integers(2**63)
    figures: dict[Hashable, Floats] = {"omniscient": joint.omniscient(lives)} if with_best else {}
    for number, policy in enumerate(policies):
        played = policy.on_lives(lives, np.random.default_rng(lottery_seed))
        figures[number, "value"] = joint.value(lives, played.ages, played.kept)
        figures[number, "tests"] = played.usage.tests
        figures[number, "test_time"] = played.usage.test_time
    return figures
