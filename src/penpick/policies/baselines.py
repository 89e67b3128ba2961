"""The two baselines: no test at all, and one common test time."""

from functools import cached_property

import numpy as np

from penpick.constraints.select import Select
from penpick.policies.lot import Lot
from penpick.policies.wholesale import Wholesale
from penpick.priors.discrete import Discrete
from penpick.priors.top_sum import expected_top_sum
from penpick.support.arrays import Ints, Mask, floats


class NoTest(Wholesale):
    """Keep the feasible set with the largest sum of means. It suits any order."""

    rounds = 0

    def __init__(self, lot: Lot, name: str = "no-test") -> None:
        super().__init__(lot)
        self.name = name

    @property
    def cost(self) -> float:
        return 0.05 * self.lot.pens

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        return position

    def exact_value(self) -> float:
        return self._value

    @cached_property
    def _value(self) -> float:
        lot = self.lot
        means = floats([ladder.worth[0] for ladder in lot.ladders])
        if not isinstance(lot.constraint, Select):
            return float(lot.constraint.best_totals(lot.values.by_bidder(means)[None])[0])
        order = np.argsort(-means)
        taken = np.minimum(np.cumsum(lot.values.counts[order]), lot.constraint.k)
        return float(means[order] @ np.diff(taken, prepend=0))


class SingleThreshold(Wholesale):
    """Test every pen that could be kept for one time: the second rung of each ladder."""

    name = "single-threshold"
    rounds = 1

    def __init__(self, lot: Lot, time: float) -> None:
        super().__init__(lot)
        self.time = time

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        return np.where(self.lot.constraint.keepable, self.lot.values.flat.end - 1, position)

    def exact_value(self) -> float | None:
        if not isinstance(self.lot.constraint, Select):
            return None
        left = [
            Discrete(floats([0, ladder.remaining[-1]]), floats([1, ladder.survival[-1]]))
            for ladder in self.lot.ladders
        ]
        return expected_top_sum(left, self.lot.values.counts, self.lot.constraint.k)
