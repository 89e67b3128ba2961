"""A table of readouts: at each, the lot's rejects so far say ship, go on or hold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.history import History, Move
from penpick.policies.lot import Batch, State
from penpick.support import budget
from penpick.support.readouts import LotAction, ReadoutTable


@dataclass(frozen=True, eq=False, kw_only=True)
class ByReadouts(Policy):
    """The lot's one ladder has a rung for each readout. The survivors are kept even if the table
    holds them: whether they may ship is the run's to say.
    """

    table: ReadoutTable

    @property
    def never_tests(self) -> bool:
        return self.table.last == 0

    @property
    def work(self) -> float:
        return len(self.table.readouts) * budget.WEIGHING.of(self.lot.pens)

    def play(self, state: State) -> Iterator[Batch]:
        for readout in self.table.readouts:
            living = np.flatnonzero(state.alive)
            if readout.time and len(living):
                yield living, np.full(len(living), np.searchsorted(self.lot.until, readout.time))
            if readout.action(int((~state.alive).sum())) is not LotAction.GO_ON:
                break
        state.kept[:] = np.flatnonzero(state.alive).tolist()

    def move(self, history: Callable[[], History]) -> Move:
        known = history()
        living = np.flatnonzero(known.alive)
        reached = float(known.age[living].min(initial=np.inf))
        ruling = self.table.ruling(reached, int(known.failed.sum()), known.age[known.lost].tolist())
        if ruling.action is not LotAction.GO_ON or known.stopped or known.done or not len(living):
            return Move.keeping(living.tolist())
        load = living[known.age[living] < ruling.until][: self.lot.bench.chamber]
        return Move(load, np.full(len(load), ruling.until))
