"""Keep pens that can each be given a slot of their own."""

from collections import deque

import numpy as np

from penpick.constraints.base import Constraint, ConstraintTable, Grower, Solutions
from penpick.constraints.matroid import Matroid, is_worth_a_kernel, rising
from penpick.support import budget, limits
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import located
from penpick.support.ids import PenIds


class Transversal(Matroid):
    compiled = True

    def __init__(self, slots_of: list[list[int]]) -> None:
        self._slots_of = slots_of
        self._starts = np.cumsum([0, *map(len, slots_of)], dtype=np.int64)
        self._slots = np.array([slot for slots in slots_of for slot in slots], dtype=np.int64)
        super().__init__(len(slots_of), budget.MATCHING_SOLVER.of(len(slots_of) + len(self._slots)))
        self.growing_work = budget.GROWING.of(self.pens + len(self._slots))

    def grower(self) -> Grower:
        holder: dict[int, int] = {}
        slot_of: dict[int, int] = {}
        # Slots that a failed search went through can never be freed.
        jammed: set[int] = set()

        def offer(pen: int, keep: bool) -> bool:
            wanted_by: dict[int, int] = {}
            queue = deque([pen])
            while queue:
                asker = queue.popleft()
                for slot in self._slots_of[asker]:
                    if slot in wanted_by or slot in jammed:
                        continue
                    wanted_by[slot] = asker
                    if slot not in holder:
                        if keep:
                            shift(slot, wanted_by)
                        return True
                    queue.append(holder[slot])
            jammed.update(wanted_by)
            return False

        def shift(slot: int, wanted_by: dict[int, int]) -> None:
            while slot >= 0:
                mover = holder[slot] = wanted_by[slot]
                slot_of[mover], slot = slot, slot_of.get(mover, -1)

        return offer

    def solve(self, weights: Floats) -> Solutions:
        if not is_worth_a_kernel(weights, budget.KERNEL_MATCHING_WEIGHTS):
            return super().solve(weights)
        return Solutions(self.greedy(weights, rising(weights)), np.zeros(len(weights)))

    def greedy(self, weights: Floats, order: Ints) -> Mask:
        from penpick.constraints.kernels.matching import matchable

        slot_count = int(self._slots.max(initial=-1)) + 1
        weights = np.ascontiguousarray(weights)
        return matchable(weights, order, self._starts, self._slots, slot_count)

    def describe(self) -> str:
        return "units that fit distinct slots"


class TransversalTable(ConstraintTable):
    slots: dict[str, list[str]]

    def build(self, ids: PenIds) -> Constraint:
        slots_of: list[list[int]] = [[] for _ in range(len(ids))]
        cells = 0
        for slot, (name, names) in enumerate(self.slots.items()):
            with located(f"slots.{name}"):
                pens = ids.find_all(names)
            cells += len(pens)
            limits.require_within(cells, limits.CONSTRAINT_CELLS, "pens in slots")
            for pen in pens:
                slots_of[pen].append(slot)
        return Transversal(slots_of)
