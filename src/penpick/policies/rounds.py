"""The `rounds` policy for identical pens: it reads its moves from a RoundTable."""

import numpy as np

from penpick.policies.lot import Lot
from penpick.policies.round_table import RoundTable
from penpick.policies.wholesale import Wholesale
from penpick.support.arrays import Floats, Ints, Mask, floats


class IdenticalRounds(Wholesale):
    name = "rounds"

    def __init__(self, lot: Lot, table: RoundTable, rounds: int) -> None:
        super().__init__(lot)
        self.table, self.rounds = table, rounds

    @property
    def tabled_value(self) -> float:
        return float(self.table.value[self.rounds, 0, -1])

    def exact_value(self) -> float | None:
        return self.tabled_value if self.table.exact else None

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        rung = (position * alive).max(axis=1)
        target, held = self.table.move(self.rounds - played, rung, alive.sum(axis=1))
        # Living pens on a lower rung were held back, which ended the run.
        ended = (alive & (position < rung[:, None])).any(axis=1)
        tested = ~ended[:, None] & (alive[:, ::-1].cumsum(axis=1)[:, ::-1] > held[:, None])
        return np.where(tested, target[:, None], position)

    def by_counts(self, rng: np.random.Generator, runs: int) -> Floats:
        """Rows of (value, bench time, pens failed). Drawing counts suits any size of lot."""
        ladder, k = self.table.ladder, self.table.k
        rung: Ints = np.zeros(runs, dtype=np.int64)
        survivors: Ints = np.full(runs, self.lot.pens)
        reserve, reserve_rung, bench_time = np.zeros_like(rung), np.zeros_like(rung), np.zeros(runs)
        for left in range(self.rounds, 0, -1):
            target, held = self.table.move(left, rung, survivors)
            target, held = np.where(reserve, rung, target), np.where(reserve, 0, held)
            reserve_rung, reserve = np.where(held, rung, reserve_rung), reserve + held
            survivors = rng.binomial(
                survivors - held, ladder.survival[target] / ladder.survival[rung]
            )
            bench_time += ladder.until[target] - ladder.until[rung]
            rung = target
        filled = np.minimum(survivors, k)
        spare = np.minimum(reserve, k - filled)
        value = filled * ladder.remaining[rung] + spare * ladder.remaining[reserve_rung]
        return floats(np.column_stack([value, bench_time, self.lot.pens - survivors - reserve]))
