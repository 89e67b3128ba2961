"""Policies whose rule is written once for many runs at a time, and used for one run as well."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.lot import Batch, State
from penpick.policies.outcomes import Outcomes, count_round
from penpick.support import budget
from penpick.support.arrays import Ints, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class FixedRounds(Policy):
    """Plays a fixed number of rounds, then keeps the feasible set with the most life left."""

    rounds: int

    @abstractmethod
    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        """For rows of states, where to test each pen up to. Its position or less means no test."""

    @property
    def work(self) -> float:
        lot = self.lot
        work = budget.fixed_rounds_run(lot.constraint.work, lot.pens, self.usual_rounds)
        if not lot.is_crowded:
            return work
        return work + budget.split_run(self.usual_rounds, lot.bench.loads(lot.pens))

    @property
    def usual_rounds(self) -> int:
        return self.rounds

    @property
    def may_be_cut_short(self) -> bool:
        """Whether its batches, split to fit the chamber, may be more than the bench allows."""
        bench = self.lot.bench
        most = self.rounds * bench.loads(self.lot.pens)
        return bench.max_rounds is not None and most > bench.max_rounds

    @property
    def _ends_when_idle(self) -> bool:
        """Whether no test follows a round that has none."""
        return False

    def play(self, state: State) -> Iterator[Batch]:
        for played in range(self.rounds):
            targets = self.targets(state.position[None], state.alive[None], played)[0]
            pens = np.flatnonzero(state.alive & (targets > state.position))
            if len(pens):
                yield pens, targets[pens]
            elif self._ends_when_idle:
                break
        self.finish_well(state)

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        if self.lot.is_crowded and self.rounds:
            return super().play_many(tops, rng, arrival)
        position, alive, kept, usage = outcomes = Outcomes.fresh(self.lot, len(tops))
        for played in range(self.rounds):
            targets = self.targets(position, alive, played)
            tested = alive & (targets > position)
            if self._ends_when_idle and not tested.any():
                break
            times = (self.lot.until[targets] - self.lot.until[position]) * tested
            count_round(usage, slice(None), tested.sum(1), times.sum(1), times.max(1))
            alive &= ~tested | (targets <= tops)
            np.copyto(position, targets, where=tested & alive)
        rows = slice(None) if self.rounds else slice(1)  # With no test, every run ends alike.
        kept[:] = self.lot.to_keep(position[rows], alive[rows])
        return outcomes
