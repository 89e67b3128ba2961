"""The challenger, for any offline constraint.

The leader is the feasible set with the largest sum of indices shown so far. The pens outside it
with the lowest index for their going rate move up a rung: they are the least likely to be missed if
they fail. When no outsider can move, keep the feasible set with the most life left.

An index understates a pen that may climb further. Where pens win or lose together, it pays to
find the leader by a blend of index and remaining life.
"""

from collections.abc import Iterator

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.policies.base import KERNEL_PENS, Batch, Outcomes, Policy
from penpick.policies.lot import Lot, State
from penpick.support.arrays import Floats, Ints

_SLOW_SOLVER_COST = 1000


class Challenger(Policy):
    name = "challenger"

    def __init__(self, lot: Lot, rates: Floats, blend: float = 0.0) -> None:
        super().__init__(lot)
        self._standing = (1 - blend) * lot.values.flat.levels + blend * lot.remaining
        self._rates = np.maximum(rates, 1e-9 * rates[np.isfinite(rates)].max(initial=1e-200))
        # A batch takes one outsider in this many; all of them where a leader is dear to find.
        self._divisor = 8 if lot.constraint.cost < _SLOW_SOLVER_COST else 1
        self.compiled = lot.constraint.packed is not None

    @property
    def cost(self) -> float:
        moves = self.lot.pens * self.lot.typical_rungs
        batches = min(1 + moves, self._divisor * (10 + 3 * self.lot.typical_rungs))
        batches = min(batches, self.lot.max_rounds or batches)
        each = 1 + self.lot.constraint.cost if self.compiled else 40 + self.solve_cost()
        return (1 + batches) * each

    def play(self, state: State) -> Iterator[Batch]:
        flat, changed = self.lot.values.flat, True
        while True:
            if changed:  # Failures outside the leader cannot unseat it.
                standing = np.where(state.alive, self._standing[state.position], UNAVAILABLE)
                leader = self.lot.constraint.best(standing)
            can_move = state.alive & (state.position + 1 < flat.end) & (self._rates < np.inf)
            movable = np.flatnonzero(can_move & ~leader)
            if not len(movable):
                return self.finish_well(state)
            indices = flat.levels[state.position[movable]]
            order = np.argsort(indices / self._rates[movable], kind="stable")
            pens = np.sort(movable[order[: max(len(movable) // self._divisor, 1)]])
            yield pens, state.position[pens] + 1
            changed = bool(state.alive[pens].any())

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        lot, packed = self.lot, self.lot.constraint.packed
        if packed is None or tops.size < KERNEL_PENS / 100:
            return super().play_many(tops, rng, arrival)
        from penpick.policies.kernels.challenger import play_challenger

        outcomes = Outcomes.fresh(lot, len(tops))
        rule = self._standing, self._rates, self._divisor
        play_challenger(
            lot.values.flat, lot.until, packed, *rule, lot.max_rounds or -1, tops, outcomes
        )
        weights = lot.life_left(outcomes.position, outcomes.alive)
        outcomes.kept[:] = lot.constraint.solve(weights).chosen
        return outcomes
