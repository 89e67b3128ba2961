"""The greedy choice of pens that fit distinct slots. `rising` sorts each row of weights."""

import numpy as np

from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import kernel


@kernel
def matchable(weights: Floats, rising: Ints, starts: Ints, slots: Ints, slot_count: int) -> Mask:
    """Pen i fits `slots[starts[i]:starts[i + 1]]`."""
    rows, pens = weights.shape
    chosen = np.zeros(weights.shape, dtype=np.bool_)
    holder = np.empty(slot_count, np.int64)
    wanted_by = np.empty(slot_count, np.int64)
    searched_in = np.empty(slot_count, np.int64)
    slot_of = np.empty(pens, np.int64)
    queue = np.empty(pens, np.int64)
    for row in range(rows):
        for slot in range(slot_count):
            holder[slot] = -1
            searched_in[slot] = -1
        # Slots that a failed search went through can never be freed, so they keep their mark.
        search = 0
        for pen in rising[row, ::-1]:
            if weights[row, pen] < 0 or search == slot_count:
                break
            slot_of[pen] = -1
            queue[0] = pen
            head, tail, free = 0, 1, -1
            while head < tail and free < 0:
                asker = queue[head]
                head += 1
                for at in range(starts[asker], starts[asker + 1]):
                    slot = slots[at]
                    if searched_in[slot] < search:
                        searched_in[slot] = search
                        wanted_by[slot] = asker
                        if holder[slot] < 0:
                            free = slot
                            break
                        queue[tail] = holder[slot]
                        tail += 1
            if free < 0:
                for entry in range(1, tail):
                    searched_in[slot_of[queue[entry]]] = slot_count
                continue
            chosen[row, pen] = True
            search += 1
            while free >= 0:
                mover = wanted_by[free]
                holder[free] = mover
                slot_of[mover], free = free, slot_of[mover]
    return chosen
