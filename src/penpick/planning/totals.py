"""The paper's approach, for objectives that add up over the pens kept."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import Any

import numpy as np

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.comparison import Result, contend
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.guarantee import Guarantee, guarantee
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.under_truth import play_on_ladders, simulate_under
from penpick.evaluation.value import Valuation, expected_value, simulate_policy
from penpick.planning import best, catalog
from penpick.planning.approach import Approach, Judgement
from penpick.planning.burn_in.loading import SURE_TO_FILL
from penpick.planning.burn_in.tally import Tally, one_test_tally, simulated_tally, untested_tally
from penpick.planning.burn_in.whole_lot import lacks_aim, what_a_test_could_do
from penpick.planning.open_gain import open_gain_warning
from penpick.planning.planner import Planner
from penpick.planning.verdict import Assessment, Gain, assess
from penpick.policies.base import Policy
from penpick.policies.lot import Batch, State
from penpick.policies.virtual import VirtualPricing
from penpick.priors.binomial import fewest_to_fill
from penpick.problem.model import Problem
from penpick.support.arrays import Floats
from penpick.wording.phrases import burn_in as say


class ByLadders(Approach):
    weighs_rounds = True

    def applicable(self) -> list[str]:
        return catalog.applicable(self.planner)

    def choose(self, policy: str | VirtualPricing) -> Policy:
        return best.choose(self.planner, policy)

    def judge(self, policy: Policy) -> Judgement:
        return Total(self.planner, policy)

    @property
    def benchmarks(self) -> Benchmarks:
        return self.planner.benchmarks

    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        return contend(policies, self.benchmarks, trials, executor)

    def simulate_under(
        self, policy: Policy, truth: Problem, trials: int, seed: int, executor: Executor | None
    ) -> Estimate:
        player = partial(play_on_ladders, policy)
        return simulate_under(player, policy.work, truth, trials, seed, executor)


class Total(Judgement):
    def __init__(self, planner: Planner, policy: Policy) -> None:
        self._planner = planner
        self._problem = planner.problem
        self._policy = policy

    @property
    def expected(self) -> Estimate:
        return self._valuation.expected

    @property
    def share(self) -> Estimate:
        return self._valuation.share(self._planner.benchmarks.standard)

    @cached_property
    def guarantee(self) -> Guarantee:
        return guarantee(self._policy, self._planner.benchmarks, self._problem)

    @cached_property
    def assessment(self) -> Assessment:
        assessment = assess(self._problem, self._policy, self)
        if not lacks_aim(self._problem):
            return assessment
        if not what_a_test_could_do(self._planner).cuts_failures:
            return assessment
        return assessment.doubted()._replace(warnings=(*assessment.warnings, say.needs_an_aim()))

    def simulate(self, trials: int, seed: int, executor: Executor | None) -> Estimate:
        return simulate_policy(self._policy, trials, seed, executor)

    @cached_property
    def only_time(self) -> float | None:
        if not self._surely_gains() and self._first_batch is None:
            return 0.0
        times = self._policy.test_times
        return float(times[0]) if len(times) == 1 else None

    def _surely_gains(self) -> bool:
        """Then it tests, which is slow to find out by playing a large lot."""
        value = self._policy.exact_value()
        untested = self._planner.benchmarks.no_test.value
        return value is not None and value > untested + 1e-6 * abs(untested)

    def details(self) -> dict[str, Any]:
        """For profit under select k, whatever the number of test times."""
        problem = self._problem
        if not (problem.objective.takes_costs and problem.constraint.places) or problem.keeps_all:
            return {}
        return {"filled": self.filled.to_dict(), "lot_to_fill": self.lot_to_fill}

    @property
    def filled(self) -> Estimate:
        """The chance that every place is taken, by a pen tested or not."""
        errors = self.tally.stderr
        return Estimate(self.tally.filled, errors["filled"] if errors else 0.0)

    @property
    def lot_to_fill(self) -> int | None:
        """How many like pens it takes for the passes of the first test to fill every place."""
        lot, batch = self._policy.lot, self._first_batch
        if batch is None or len(lot.ladders) > 1:
            return None
        passing = float(lot.survival[self._policy.first_goal(batch)])
        return fewest_to_fill(passing, lot.constraint.places or 0, SURE_TO_FILL)

    @cached_property
    def tally(self) -> Tally:
        lot, batch = self._policy.lot, self._first_batch
        if batch is None:
            return self.untested
        if not self._policy.is_one_batch or lot.constraint.places is None:
            return simulated_tally(self._problem, self._policy, self._planner.seed)
        batch = self._policy.whole_batch()
        spare = np.delete(lot.first, batch[0])
        worth_keeping = (lot.remaining[spare] > 0) | lot.constraint.obligatory
        return one_test_tally(self._problem, lot, batch[1], spare[worth_keeping])

    @cached_property
    def untested(self) -> Tally:
        return untested_tally(self._problem, self._policy.lot)

    def planned_gain(self) -> Gain:
        return Gain.between(self._planner.benchmarks.no_test.value, self.expected)

    def true_gains(self, problem: Problem) -> Floats:
        from penpick.evaluation.true_gain import true_gains  # Only a plan from data needs it.

        return true_gains(self._policy, problem, self.expected, self._planner.seed)

    def forgone_gains(self, problem: Problem) -> Floats:
        from penpick.evaluation.true_gain import forgone_gains

        return forgone_gains(self._planner.fine, problem, self._planner.seed)

    def open_gain(self) -> str | None:
        return open_gain_warning(self._planner)

    @cached_property
    def _valuation(self) -> Valuation:
        return expected_value(self._policy, self._planner.benchmarks)

    @cached_property
    def _first_batch(self) -> Batch | None:
        if self._policy.never_tests:
            return None
        state = State.fresh(self._policy.lot, generator(self._planner.seed, Stream.RUN))
        return next(self._policy.batches(state), None)
