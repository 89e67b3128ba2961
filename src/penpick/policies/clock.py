"""The clock as a test policy, with its exact value and its fast twins.

On a matroid it ends with a basis of the largest sum of indices, so no strategy does better.
"""

from functools import cached_property

import numpy as np

from penpick.constraints.select import Select
from penpick.mechanisms.registry import Prepared
from penpick.policies.base import KERNEL_PENS, Outcomes
from penpick.policies.lot import Lot
from penpick.policies.virtual import Transformed
from penpick.priors.top_sum import expected_top_sum
from penpick.support.arrays import Floats, Ints


class Clock(Transformed):
    """A run is scored by the indices of the pens kept, whose mean is the life left in them."""

    def __init__(self, lot: Lot, name: str, prepared: Prepared) -> None:
        super().__init__(lot, name, prepared, finish_well=False)
        self._whole = lot.max_rounds is None
        self._k = lot.constraint.k if isinstance(lot.constraint, Select) else None
        self.compiled = self._whole and lot.constraint.cost < lot.pens

    @property
    def cost(self) -> float:
        if self._k is not None:
            return 3 + self.lot.pens * (0.2 + 0.04 * self.lot.typical_rungs)
        return super().cost

    @property
    def score_cost(self) -> float:
        return 0.02 * self.lot.pens + self.lot.constraint.cost if self._whole else self.cost

    def exact_value(self) -> float | None:
        return self._value if self._whole else None

    @cached_property
    def _value(self) -> float | None:
        values = self.lot.values
        return None if self._k is None else expected_top_sum(values.priors, values.counts, self._k)

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        if not self._k or tops.size < KERNEL_PENS:
            return super().play_many(tops, rng, arrival)
        from penpick.policies.kernels.clock import play_select

        lot, outcomes = self.lot, Outcomes.fresh(self.lot, len(tops))
        stopped = play_select(
            lot.values.flat, lot.until, self._k, lot.max_rounds or -1, tops, outcomes
        )
        if stopped.any():
            weights = lot.life_left(outcomes.position[stopped], outcomes.alive[stopped])
            outcomes.kept[stopped] = lot.constraint.solve(weights).chosen
        return outcomes

    def scores(self, quantiles: Floats, rng: np.random.Generator) -> Floats:
        if not self._whole:
            return super().scores(quantiles, rng)
        if not self._k:
            return self.lot.constraint.best_totals(self.lot.values.at(quantiles))
        from penpick.policies.kernels.clock import top_indices

        return top_indices(self.lot.values.flat, self._contending, self._k, quantiles)

    @cached_property
    def _contending(self) -> Ints:
        """Each pen's lowest position above a price that k pens nearly always reach."""
        values, k = self.lot.values, self._k or 0
        price = values.price_reached_by(k + 2.5 * np.sqrt(k) + 3)
        return values.first_above(np.arange(self.lot.pens), price, or_equal=True)
