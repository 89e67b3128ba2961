"""The two baselines: no test at all, and one common test time."""

from dataclasses import dataclass

import numpy as np

from penpick.policies.base import OrderFormula
from penpick.policies.fixed_rounds import FixedRounds
from penpick.policies.outcomes import charge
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
    is_one_batch = True

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        return np.where(self.lot.constraint.keepable, self.lot.end - 1, position)

    def exact_value(self) -> float | None:
        lot = self.lot
        places, counts = lot.constraint.places, lot.values.counts
        if not places or self.may_be_cut_short:
            return 0.0 if places == 0 else None
        tops = np.cumsum([len(ladder) for ladder in lot.ladders]) - 1
        worth, passing = lot.counted(lot.remaining[tops]), lot.survival[tops]
        used = lot.pens, counts @ lot.until[tops], lot.bench.loads(lot.pens), counts @ (1 - passing)
        cost = float(charge(lot.bench.costs, *used))
        if places == lot.pens:
            return float(counts @ (worth * passing)) - cost
        pairs = zip(worth, passing, strict=True)
        left = [Discrete(floats([0, each]), floats([1, chance])) for each, chance in pairs]
        return expected_top_sum(left, counts, places) - cost

    def _procedure(self, first: OneRound) -> Procedure:
        pens, targets = self.whole_batch()
        return OneRound(pens, self.lot.until[targets])
