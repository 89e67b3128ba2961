"""Keep at most k pens."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from penpick.constraints.base import Constraint, ConstraintTable, Grower, Solutions, SolvesInBulk
from penpick.constraints.matroid import Matroid
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.ids import PenIds
from penpick.support.schema import Count


class Select(SolvesInBulk, Matroid):
    compiled = True
    places: int

    def __init__(self, pens: int, k: int) -> None:
        super().__init__(pens, budget.SELECT_SOLVER.of(pens))
        self.places = min(k, pens)

    @cached_property
    def keepable(self) -> Mask:
        return np.full(self.pens, self.places > 0)

    def feasible(self, chosen: Collection[int]) -> bool:
        return len(chosen) <= self.places

    def grower(self) -> Grower:
        room = self.places

        def offer(pen: int, keep: bool) -> bool:
            nonlocal room
            fits = room > 0
            room -= fits and keep
            return fits

        return offer

    def best_among(self, pens: Ints, weights: Floats) -> Mask:
        return Select(len(pens), self.places).best(weights)

    def solve(self, weights: Floats) -> Solutions:
        """Ties go to the pen listed first."""
        if self.places == 0:
            return Solutions(np.zeros(weights.shape, dtype=np.bool_), np.zeros(len(weights)))
        cut = np.sort(weights, axis=1)[:, -self.places, None]
        above, tied = weights > cut, weights == cut
        places = self.places - above.sum(axis=1, keepdims=True)
        chosen = (above | (tied & (tied.cumsum(axis=1) <= places))) & (weights >= 0)
        return Solutions(chosen, np.zeros(len(weights)))

    def describe(self) -> str:
        return f"{self.places:,}"


class SelectTable(ConstraintTable):
    k: Count

    def build(self, ids: PenIds) -> Constraint:
        return Select(len(ids), self.k)
