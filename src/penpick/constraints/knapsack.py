"""Keep pens whose sizes fit a capacity."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction

import numpy as np

from penpick.constraints.base import (
    Constraint,
    ConstraintTable,
    Grower,
    Solutions,
    SolvesInBulk,
    solve_packed,
)
from penpick.constraints.packed import Packed, PackedKnapsack
from penpick.support import budget
from penpick.support.arrays import Floats
from penpick.support.errors import located
from penpick.support.ids import PenIds
from penpick.support.schema import NonNegative


class Knapsack(SolvesInBulk):
    """Sizes count in whole units of about 1e-12 of the capacity, so 0.1 and 0.2 fit in 0.3."""

    packed: Packed
    has_substitutes = True

    def __init__(self, sizes: Sequence[float], capacity: float) -> None:
        super().__init__(len(sizes), budget.KNAPSACK_SOLVER.of(len(sizes)))
        self.growing_work = budget.GROWING.of(self.pens)
        self._stated = capacity
        unit = Fraction(10) ** (math.floor(math.log10(capacity or 1)) - 12)

        def in_units(size: float) -> int:
            return max(math.floor(Fraction(size) / unit + Fraction(1, 100)), int(size > 0))

        room = in_units(capacity)
        whole = [in_units(size) for size in sizes]
        common = math.gcd(*(size for size in whole if size <= room)) or 1
        self.capacity = room // common
        self.sizes = np.array(
            [size // common if size <= room else self.capacity + 1 for size in whole],
            dtype=np.int64,
        )
        self.packed = PackedKnapsack(self.sizes, self.capacity)

    def feasible(self, chosen: Collection[int]) -> bool:
        return int(self.sizes[list(chosen)].sum()) <= self.capacity

    def grower(self) -> Grower:
        room = self.capacity

        def offer(pen: int, keep: bool) -> bool:
            nonlocal room
            size = int(self.sizes[pen])
            fits = size <= room
            if fits and keep:
                room -= size
            return fits

        return offer

    def solve(self, weights: Floats) -> Solutions:
        return solve_packed(self.packed, weights)

    def describe(self) -> str:
        return f"a set of total size at most {self._stated:g}"


class KnapsackTable(ConstraintTable):
    capacity: NonNegative
    sizes: dict[str, NonNegative]

    def build(self, ids: PenIds) -> Constraint:
        with located("sizes"):
            return Knapsack(ids.spread(self.sizes), self.capacity)
