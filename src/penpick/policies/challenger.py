"""The challenger, for any offline constraint.

The leader is the feasible set with the largest sum of indices shown so far. The pens outside it
with the lowest index for their going rate move up a rung: they are the least likely to be missed if
they fail. When no outsider can move, keep the feasible set with the most life left.

An index understates a pen that may climb further. Where pens win or lose together, it pays to
find the leader by a blend of index and remaining life.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.policies.base import Policy
from penpick.policies.lot import Batch, State
from penpick.policies.outcomes import Outcomes
from penpick.policies.procedure import Method
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Challenger(Policy):
    name: str = "challenger"
    method: Method | None = Method.CHALLENGER
    rates: Floats
    blend: float = 0.0

    @cached_property
    def _standing(self) -> Floats:
        return (1 - self.blend) * self.lot.index + self.blend * self.lot.remaining

    @cached_property
    def _positive_rates(self) -> Floats:
        highest = self.rates[np.isfinite(self.rates)].max(initial=1e-200)
        return np.maximum(self.rates, 1e-9 * float(highest))

    @property
    def _divisor(self) -> int:
        """A batch takes one outsider in this many; all of them where a leader is slow to find."""
        constraint = self.lot.constraint
        is_slow = constraint.is_searched or constraint.work >= budget.SOLVER_FOR_SMALL_BATCHES
        return 1 if is_slow else 8

    @property
    def compiled(self) -> bool:
        return self.lot.constraint.packed is not None and not self.lot.is_crowded

    @property
    def work(self) -> float:
        lot = self.lot
        batches = min(
            1 + lot.pens * lot.typical_climb, self._divisor * (10 + 3 * lot.typical_climb)
        )
        batches = min(batches, lot.bench.max_rounds or batches)
        return budget.challenger_run(lot.constraint.work, lot.pens, batches, self.compiled)

    @cached_property
    def _first_leader(self) -> Mask:
        return self.lot.constraint.best(self._standing[self.lot.first])

    def play(self, state: State) -> Iterator[Batch]:
        rates = self._positive_rates
        leader = self._first_leader
        changed = True
        while True:
            if changed:  # Failures outside the leader cannot unseat it.
                standing = np.where(state.alive, self._standing[state.position], UNAVAILABLE)
                leader = self.lot.constraint.improve(standing, leader)
            can_move = state.alive & (state.position + 1 < self.lot.end) & (rates < np.inf)
            movable = np.flatnonzero(can_move & ~leader)
            if not len(movable):
                return self.finish_well(state)
            indices = self.lot.index[state.position[movable]]
            order = np.argsort(indices / rates[movable], kind="stable")
            pens = np.sort(movable[order[: max(len(movable) // self._divisor, 1)]])
            yield pens, state.position[pens] + 1
            changed = bool(state.alive[pens].any())

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        lot = self.lot
        packed = lot.constraint.packed
        if packed is None or lot.is_crowded or tops.size < budget.KERNEL_RUN_PENS:
            return super().play_many(tops, rng, arrival)
        from penpick.policies.kernels.challenger import play_challenger

        outcomes = Outcomes.fresh(lot, len(tops))
        rule = self._standing, self._positive_rates, self._divisor, lot.bench.max_rounds or -1
        play_challenger(lot.values.flat, lot.until, packed, *rule, tops, outcomes)
        outcomes.kept[:] = lot.to_keep(outcomes.position, outcomes.alive)
        return outcomes
