"""The two baselines: no test at all, and one common test time."""

from dataclasses import dataclass

import numpy as np

from penpick.policies.base import OrderFormula
from penpick.policies.fixed_rounds import FixedRounds
from penpick.policies.procedure import OneRound, Procedure
from penpick.priors.discrete import Discrete
from penpick.priors.top_sum import expected_top_sum
from penpick.support import budget
from penpick.support.arrays import Ints, Mask, floats


@dataclass(frozen=True, eq=False, kw_only=True)
class NoTest(FixedRounds):
    """Keep the feasible set with the largest sum of means. It suits any order."""

    name: str = "no-test"
    rounds: int = 0
    never_tests = True

    @property
    def work(self) -> float:
        return budget.WEIGHING.of(self.lot.pens)

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        return position

    def exact_value(self) -> float:
        return self.lot.untested_value(self.lot.ladders)

    def order_formula(self) -> OrderFormula:
        return OrderFormula(lambda order: self.exact_value(), 0, same_in_every_order=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class SingleThreshold(FixedRounds):
    """Test every pen that could be kept for one time: the second rung of each ladder."""

    rounds: int = 1

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        return np.where(self.lot.constraint.keepable, self.lot.end - 1, position)

    def exact_value(self) -> float | None:
        places = self.lot.constraint.places
        if places is None:
            return None
        left = [
            Discrete(floats([0, ladder.remaining[-1]]), floats([1, ladder.survival[-1]]))
            for ladder in self.lot.ladders
        ]
        return expected_top_sum(left, self.lot.values.counts, places)

    def _procedure(self, first: OneRound) -> Procedure:
        return first
