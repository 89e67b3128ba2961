"""A table of posted prices as a test policy, with its exact value and fast twin for select k."""

from typing import cast

import numpy as np

from penpick.constraints.select import Select
from penpick.mechanisms.posted import PriceTable
from penpick.mechanisms.registry import Prepared
from penpick.policies.base import KERNEL_PENS, Outcomes
from penpick.policies.lot import Lot
from penpick.policies.virtual import Transformed
from penpick.support.arrays import Ints


class Posted(Transformed):
    def __init__(self, lot: Lot, name: str, prepared: Prepared) -> None:
        super().__init__(lot, name, prepared)
        self.table = cast(PriceTable, prepared.mechanism)
        self.randomized = self.table.lottery is not None
        self._k = lot.constraint.k if isinstance(lot.constraint, Select) else None
        self.compiled = self._k is not None
        self._worth = lot.flat("worth")

    @property
    def cost(self) -> float:
        return 0.5 + 0.1 * self.lot.pens if self.compiled else super().cost

    def order(self, arrival: list[int] | None = None) -> Ints:
        """The pens in the order in which they are looked at."""
        if self.table.order is not None:
            return self.table.order
        return np.arange(self.lot.pens) if arrival is None else np.array(arrival)

    def exact_value(self) -> float | None:
        return self.value_in(self.order()) if self.compiled else None

    def value_in(self, order: Ints) -> float:
        """The exact value for select k, when the pens come in this order."""
        from penpick.mechanisms.kernels.induction import table_value

        prices, flat = self.table.by_turn(order), self.lot.values.flat
        return table_value(flat, self._worth, order, self._k or 0, prices, self.table.odds())

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        if self._k is None or tops.size < KERNEL_PENS / 100:
            return super().play_many(tops, rng, arrival)
        from penpick.policies.kernels.posted import play_table

        order, outcomes = self.order(arrival), Outcomes.fresh(self.lot, len(tops))
        lottery = self.table.odds().price, self.table.draw_lottery(rng, len(tops))
        flat, prices = self.lot.values.flat, self.table.by_turn(order)
        play_table(flat, self.lot.until, order, self._k, prices, *lottery, tops, outcomes)
        return outcomes
