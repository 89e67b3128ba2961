"""Burn-in: one test time for the pens loaded, and only those that pass it are kept."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.history import History, Move
from penpick.policies.lot import Batch, State
from penpick.policies.procedure import OneRound, Procedure
from penpick.support import budget
from penpick.support.arrays import Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class BurnIn(Policy):
    """Each ladder has rung 0 and, unless nothing is tested, the one time.

    `chosen` has the pens to load, or to keep untested, in the order in which they take the places.
    """

    chosen: Ints

    @property
    def time(self) -> float:
        return float(self.lot.ladders[0].until[-1])

    @property
    def never_tests(self) -> bool:
        return self.time == 0

    @property
    def work(self) -> float:
        return budget.WEIGHING.of(self.lot.pens)

    def play(self, state: State) -> Iterator[Batch]:
        if not self.never_tests:
            room = self.lot.bench.chamber or len(self.chosen)
            for start in range(0, len(self.chosen), room):
                pens = np.sort(self.chosen[start : start + room])
                yield pens, self.lot.end[pens] - 1
        passed = self.chosen[state.alive[self.chosen]]
        state.kept[:] = passed[: self.lot.constraint.places].tolist()

    def move(self, history: Callable[[], History]) -> Move | None:
        """Whatever went wrong, no pen is kept until it has passed the whole time."""
        if self.never_tests or (known := history()).stopped:
            return None
        living = self.chosen[known.alive[self.chosen]]
        waiting = living[known.age[living] < self.time]
        if not len(waiting):
            return Move.keeping(living[: self.lot.constraint.places].tolist())
        load = np.sort(waiting[: self.lot.bench.chamber])
        return Move(load, np.full(len(load), self.time))

    def _procedure(self, first: OneRound) -> Procedure:
        return OneRound(np.sort(self.chosen), np.full(len(self.chosen), self.time))
