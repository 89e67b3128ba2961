"""The paper's approach, for objectives that add up over the pens kept."""

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any

import numpy as np

from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.tally import (
    SURE_TO_FILL,
    Bill,
    BurnInFigures,
    Tally,
    burn_in_figures,
    one_batch_tally,
    simulated_tally,
    untested_tally,
)
from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.comparison import Result, contend
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.guarantee import Guarantee, guarantee
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.true_gain import forgone_gains, true_gains
from penpick.evaluation.under_truth import simulate_under
from penpick.evaluation.value import Valuation, expected_value, simulate_policy
from penpick.mechanisms import needs
from penpick.planning import best, catalog
from penpick.planning.approach import Analysis, Approach
from penpick.planning.verdict import Decision, Gain, decide
from penpick.policies.base import Policy
from penpick.policies.lot import Batch, State
from penpick.policies.virtual import VirtualPricing
from penpick.priors.binomial import fewest_to_fill
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting

_LARGE_GAIN = 0.1
_FEW_PLACES = 0.5


class ByLadders(Approach):
    @staticmethod
    def serves(problem: Problem) -> bool:
        return True

    def applicable(self) -> list[str]:
        return catalog.applicable(self.planner)

    def choose(self, policy: str | VirtualPricing) -> Policy:
        _require_a_value(self.planner.problem)
        return best.choose(self.planner, policy)

    def analyse(self, policy: Policy, by_name: bool = True) -> "TotalsAnalysis":
        return TotalsAnalysis(self, policy, by_name)

    @property
    def benchmarks(self) -> Benchmarks:
        return self.planner.benchmarks

    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        return contend(policies, self.benchmarks, trials, executor)

    @property
    def notices(self) -> list[Notice]:
        return [Notice("loose-benchmark", "{text}", text=each) for each in self.benchmarks.warnings]


def _require_a_value(problem: Problem) -> None:
    """Where pens may be let go, a profit with no value is greatest if none is kept."""
    if problem.objective.earns_value and not (problem.testing.costs.value or problem.keeps_all):
        sentence = (
            "with costs, keeping only some units is a question of profit, and no unit earns "
            "anything. Give what a kept unit is worth ({value}), or a target ({--max-ppm}), or "
            "keep all that pass"
        )
        value = Setting("costs.value", "AMOUNT")
        raise InputError(Notice("needs", sentence, value=value, needs=[Setting("costs.value")]))


class TotalsAnalysis(Analysis):
    def decide(self) -> Decision:
        return decide(self)

    def simulate(
        self, trials: int, seed: int, executor: Executor | None, truth: Problem | None
    ) -> Estimate:
        if truth is None:
            return simulate_policy(self.chosen, trials, seed, executor)
        return simulate_under(self.chosen, truth, trials, seed, executor)

    @property
    def expected(self) -> Estimate:
        return self._valuation.expected

    @property
    def no_test(self) -> Estimate:
        return self.planner.benchmarks.no_test

    @property
    def gain(self) -> Gain:
        assert self.decision.gain is not None
        return self.decision.gain

    @property
    def share(self) -> Estimate:
        return self._valuation.share(self.planner.benchmarks.standard)

    @property
    def omniscient_gain(self) -> float:
        return self.planner.benchmarks.omniscient.value / self.expected.value - 1

    @cached_property
    def guarantee(self) -> Guarantee:
        return guarantee(self.chosen, self.planner.benchmarks, self.problem)

    @cached_property
    def burn_in(self) -> BurnInFigures | None:
        if not self._surely_gains() and self._first_batch is None:
            time = 0.0
        elif len(times := self.chosen.test_times) == 1:
            time = float(times[0])
        else:
            return None
        return burn_in_figures(self.problem, time, self.tally, self.untested)

    @property
    def costs(self) -> Bill | None:
        costs = self.problem.testing.costs
        return self.tally.bill(costs) if costs.to_dict() else None

    @cached_property
    def curves(self) -> BurnInCurves:
        return BurnInCurves(self.problem, self.problem.objective.mission or 0.0)

    @property
    def worst_order(self) -> tuple[list[str], Estimate] | None:
        if self.planner.bench.order != "oblivious":
            return None
        order, expected = self.planner.worst_order(self.chosen)
        return [self.problem.ids[pen] for pen in order.tolist()], expected

    def details(self) -> dict[str, Any]:
        if self.filled is None:
            return {}
        return {"filled": self.filled.to_dict(), "lot_to_fill": self.lot_to_fill}

    @property
    def filled(self) -> Estimate | None:
        """For profit under select k: the chance that every place is taken, tested or not."""
        problem = self.problem
        if not (problem.objective.takes_costs and problem.constraint.places) or problem.keeps_all:
            return None
        errors = self.tally.stderr
        return Estimate(self.tally.filled, errors["filled"] if errors else 0.0)

    @property
    def lot_to_fill(self) -> int | None:
        """How many like pens it takes for the passes of the first test to fill every place."""
        lot, batch = self.chosen.lot, self._first_batch
        if batch is None or len(lot.ladders) > 1:
            return None
        passing = float(lot.survival[self.chosen.first_goal(batch)])
        return fewest_to_fill(passing, lot.constraint.places or 0, SURE_TO_FILL)

    @cached_property
    def tally(self) -> Tally:
        lot = self.chosen.lot
        if self._first_batch is None:
            return self.untested
        if not self.chosen.is_one_batch or lot.constraint.places is None:
            return simulated_tally(self.problem, self.chosen, self.planner.seed)
        tested, aims = self.chosen.whole_batch()
        spare = np.delete(lot.first, tested)
        worth_keeping = (lot.remaining[spare] > 0) | lot.constraint.obligatory
        return one_batch_tally(self.problem, lot, np.concatenate([aims, spare[worth_keeping]]))

    @property
    def quick_tally(self) -> Tally | None:
        """None if counting the tests and losses would take too long."""
        policy = self.chosen
        is_exact = policy.never_tests or (policy.is_one_batch and policy.lot.constraint.places)
        is_quick = policy.work * budget.TALLY.least <= 1e6 * budget.TALLY.seconds
        return self.tally if is_exact or is_quick or self.costs else None

    @cached_property
    def untested(self) -> Tally:
        return untested_tally(self.problem, self.chosen.lot)

    @property
    def keeps_nothing(self) -> bool:
        """Whether every pen is a loss."""
        is_for_profit = self.problem.objective.earns_value
        return is_for_profit and self.chosen.never_tests and not self.untested.kept

    @property
    def about_costs(self) -> list[Notice]:
        """A value so low that most places are better left empty is as a rule a slip."""
        problem = self.problem
        if not problem.objective.earns_value or problem.keeps_all or self.by_name:
            return []
        if self.keeps_nothing:
            outcome = "a test that weeds them out"
        elif not self.untested.kept and self.tally.kept < _FEW_PLACES * (
            problem.constraint.places or 0
        ):
            outcome = "enough testing to fill most of the places"
        else:
            return []
        sentence = (
            "A unit kept earns {amount:,g}, which does not cover its failures in the field, nor "
            "{outcome}. Check {value}, and the limits of the bench."
        )
        values = {"amount": problem.testing.costs.value, "value": Setting("costs.value")}
        return [Notice("low-value", sentence, outcome=outcome, **values)]

    @property
    def notices(self) -> list[Notice]:
        return [*super().notices, *self.about_costs]

    @property
    def lot_yield(self) -> float:
        return 1 - self.tally.failed / len(self.problem.ids)

    def for_each_kept(self, total: Estimate, tally: Tally | None) -> float | None:
        """None if only about one is kept, or the number is unknown."""
        kept = tally.kept if tally else self.problem.constraint.places
        return total.value / kept if kept and kept >= 1.5 else None

    def planned_gain(self) -> Gain:
        """Where no pen is worth keeping untested, all of a plan's value is gain."""
        before, after = self.no_test.value, self.expected.value
        return Gain.of(after - before, before or after, self.expected.stderr)

    def true_gains(self, problem: Problem) -> Floats:
        return true_gains(self.chosen, problem, self.expected, self.planner.seed)

    def forgone_gains(self, problem: Problem) -> Floats:
        return forgone_gains(self.planner.fine, problem, self.planner.seed)

    def open_gain(self) -> tuple[float, float] | None:
        planner = self.planner
        if not planner.meets(needs.MAY_PASS_OVER) or catalog.known_optimum(planner):
            return None
        no_test, standard = self.no_test.value, planner.benchmarks.standard.value
        return (no_test, standard) if standard - no_test > _LARGE_GAIN * abs(no_test) else None

    def _surely_gains(self) -> bool:
        """Then it tests, which is slow to find out by playing a large lot."""
        value, untested = self.chosen.exact_value(), self.no_test.value
        return value is not None and value > untested + 1e-6 * abs(untested)

    @cached_property
    def _valuation(self) -> Valuation:
        return expected_value(self.chosen, self.planner.benchmarks)

    @cached_property
    def _first_batch(self) -> Batch | None:
        if self.chosen.never_tests:
            return None
        state = State.fresh(self.chosen.lot, generator(self.planner.seed, Stream.RUN))
        return next(self.chosen.batches(state), None)
