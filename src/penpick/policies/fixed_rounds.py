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
        return budget.fixed_rounds_run(self.lot.constraint.work, self.lot.pens, self.rounds)

    def play(self, state: State) -> Iterator[Batch]:
        for played in range(self.rounds):
            targets = self.targets(state.position[None], state.alive[None], played)[0]
            pens = np.flatnonzero(state.alive & (targets > state.position))
            if len(pens):
                yield pens, targets[pens]
        self.finish_well(state)

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        position, alive, kept, usage = outcomes = Outcomes.fresh(self.lot, len(tops))
        for played in range(self.rounds):
            targets = self.targets(position, alive, played)
            tested = alive & (targets > position)
            times = (self.lot.until[targets] - self.lot.until[position]) * tested
            count_round(usage, slice(None), tested.sum(1), times.sum(1), times.max(1))
            alive &= ~tested | (targets <= tops)
            np.copyto(position, targets, where=tested & alive)
        rows = slice(None) if self.rounds else slice(1)  # With no test, every run ends alike.
        kept[:] = self.lot.constraint.solve(self.lot.life_left(position[rows], alive[rows])).chosen
        return outcomes
