"""Keep pens from one of the listed sets."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from pydantic import Field, StrictBool

from penpick.constraints.base import (
    Constraint,
    ConstraintTable,
    Grower,
    Solutions,
    SolvesInBulk,
    solve_packed,
)
from penpick.constraints.packed import Packed, PackedSets
from penpick.support import budget, limits
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import located
from penpick.support.ids import PenIds


def pack_sets(sets: Sequence[Sequence[int]]) -> Packed:
    """Where each set starts and ends, followed by the members."""
    starts = np.cumsum([len(sets) + 1, *map(len, sets)]).tolist()
    members = [pen for listed in sets for pen in listed]
    return PackedSets(np.array(starts + members, dtype=np.int64), len(sets))


class Sets(SolvesInBulk):
    packed: Packed

    def __init__(self, pens: int, sets: Sequence[Sequence[int]], exactly: bool) -> None:
        self.packed = pack_sets(sets)
        super().__init__(pens, budget.LISTED_SETS_SOLVER.of(len(self.packed.data)))
        self._sets = [frozenset(listed) for listed in sets]
        self.downward_closed = not exactly
        self.growing_work = budget.GROWING.of(pens + len(sets) / 100)

    def feasible(self, chosen: Collection[int]) -> bool:
        return any(map(frozenset(chosen).issubset, self._sets))

    def grower(self) -> Grower:
        still_open = frozenset(range(len(self._sets)))

        def offer(pen: int, keep: bool) -> bool:
            nonlocal still_open
            fits = not still_open.isdisjoint(self._sets_of[pen])
            if fits and keep:
                still_open &= self._sets_of[pen]
            return fits

        return offer

    @cached_property
    def _sets_of(self) -> list[set[int]]:
        sets_of: list[set[int]] = [set() for _ in range(self.pens)]
        for number, listed in enumerate(self._sets):
            for pen in listed:
                sets_of[pen].add(number)
        return sets_of

    def solve(self, weights: Floats) -> Solutions:
        return solve_packed(self.packed, weights)

    def to_keep(self, worth: Floats, alive: Mask) -> Mask:
        """An exact set comes whole, so its pens that are a loss count against it."""
        worth = np.where(alive, worth, 0.0)
        if self.downward_closed or worth.min() >= 0:
            return super().to_keep(worth, alive)
        totals = np.array([worth[:, sorted(listed)].sum(axis=1) for listed in self._sets])
        return np.array([self.mask(self._sets[best]) for best in totals.argmax(axis=0)])

    def pad(self, chosen: list[int]) -> list[int]:
        if self.downward_closed:
            return chosen
        around = [listed for listed in self._sets if listed.issuperset(chosen)]
        smallest = min(around, key=len)
        return sorted(smallest)

    def describe(self) -> str:
        return "units from one listed set" if self.downward_closed else "exactly one listed set"


class SetsTable(ConstraintTable):
    sets: list[list[str]] = Field(min_length=1)
    exactly: StrictBool = False

    def build(self, ids: PenIds) -> Constraint:
        limits.require_within(len(self.sets), limits.SETS, "sets")
        sets, cells = [], 0
        for number, names in enumerate(self.sets):
            with located(f"sets[{number}]"):
                sets.append(ids.find_all(names))
            cells += len(sets[-1])
            limits.require_within(cells, limits.CONSTRAINT_CELLS, "pens in sets")
        return Sets(len(ids), sets, self.exactly)
