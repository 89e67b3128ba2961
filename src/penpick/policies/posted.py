"""A table of posted prices as a test policy, with its exact value and fast twin for select k."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from penpick.mechanisms.posted import PriceTable
from penpick.policies.base import OrderFormula
from penpick.policies.outcomes import Outcomes, count_one_by_one
from penpick.policies.procedure import ArrivalTable, Procedure
from penpick.policies.virtual import Transformed
from penpick.support import budget
from penpick.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Posted(Transformed):
    @property
    def table(self) -> PriceTable:
        return cast(PriceTable, self.prepared.mechanism)

    @property
    def randomized(self) -> bool:
        return self.table.lottery is not None

    @property
    def compiled(self) -> bool:
        return self.lot.constraint.places is not None

    @property
    def work(self) -> float:
        run = budget.POSTED_RUN.of(self.lot.pens)
        return run if self.compiled else run + self.lot.constraint.growing_work

    @property
    def chosen_order(self) -> Ints | None:
        return self.table.order

    def procedure(self, rng: np.random.Generator) -> Procedure:
        return ArrivalTable(self.table, self.values, self.lot.until, self._order())

    def exact_value(self) -> float | None:
        return self._value_in(self._order()) if self.compiled else None

    def order_formula(self) -> OrderFormula | None:
        if not self.compiled:
            return None
        cells = self.lot.pens * (self.lot.constraint.places or 0)
        work = budget.TABLE_VALUE.of(cells) + budget.DRAWING.of(self.lot.pens)
        return OrderFormula(
            self._value_in, work, len(self.lot.ladders) == 1 and self.table.by_position
        )

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        places = self.lot.constraint.places
        if places is None:
            return self._play_growing(tops, rng, self._order(arrival))
        if tops.size < budget.KERNEL_RUN_PENS:
            return super().play_many(tops, rng, arrival)
        from penpick.policies.kernels.posted import play_table

        order = self._order(arrival)
        outcomes = Outcomes.fresh(self.lot, len(tops))
        lottery = self.table.odds().price, self.table.draw_lottery(rng, len(tops))
        prices = self.table.by_turn(order)
        play_table(
            self.values.flat, self.lot.until, order, places, prices, *lottery, tops, outcomes
        )
        if self.lot.constraint.obligatory:
            outcomes.kept[:] = outcomes.alive
        return outcomes

    def _play_growing(self, tops: Ints, rng: np.random.Generator, order: Ints) -> Outcomes:
        """Beyond select k a price is the same whoever has won, so only the fit is found in turn."""
        lot, table = self.lot, self.table
        pens = np.arange(lot.pens)
        prices = np.empty(lot.pens)
        prices[order] = table.by_turn(order)[:, 0]
        targets = self.values.first_above(pens, prices, or_equal=True)
        if table.lottery:
            others = self.values.first_above(pens, table.lottery.price, or_equal=True)
            targets = np.where(table.draw_lottery(rng, len(tops)), others, targets)
        targets = np.broadcast_to(targets, tops.shape)
        passes = targets <= tops
        offered = np.zeros(tops.shape, dtype=np.bool_)
        for run in range(len(tops)):
            offer = lot.constraint.grower()
            asked = order[targets[run, order] < lot.end[order]]
            offered[run, asked] = list(map(offer, asked.tolist(), passes[run, asked].tolist()))
        position, alive, kept, usage = outcomes = Outcomes.fresh(lot, len(tops))
        tested = offered & (targets > position)
        times = (lot.until[np.where(tested, targets, position)] - lot.until[position]).sum(axis=1)
        count_one_by_one(usage, tested.sum(axis=1), times)
        kept[:] = offered & passes
        alive &= passes | ~tested
        np.copyto(position, targets, where=kept)
        return outcomes

    def _order(self, arrival: list[int] | None = None) -> Ints:
        """The pens in the order in which they are looked at."""
        if self.table.order is not None:
            return self.table.order
        return np.arange(self.lot.pens) if arrival is None else np.array(arrival)

    def _value_in(self, order: Ints) -> float:
        from penpick.mechanisms.kernels.induction import table_value

        places = self.lot.constraint.places or 0
        prices = self.table.by_turn(order)
        owed, worth = self._owed_and_to_win
        return owed + table_value(self.values.flat, worth, order, places, prices, self.table.odds())

    @cached_property
    def _owed_and_to_win(self) -> tuple[float, Floats]:
        """What is had even if every pen is passed over, and what each rung adds to that."""
        lot = self.lot
        if not lot.constraint.obligatory:
            return 0.0, lot.worth
        untested = [np.full(len(ladder), ladder.worth[0]) for ladder in lot.ladders]
        return lot.untested_value(lot.ladders), lot.worth - np.concatenate(untested)
