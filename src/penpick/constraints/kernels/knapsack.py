"""Exact knapsack by dynamic programming outward from the greedy solution.

Start from the pens that greedy takes by weight per size. Alternately consider adding the next
pen left out and removing the last pen taken. Keep only the loads that no smaller load beats, and
whose fractional bound beats the best set so far.
"""

import numpy as np

from penpick.constraints.kernels.sorting import sort_by
from penpick.constraints.packed import Packed
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import subroutine

_MOST_CHANGES = 200_000


@subroutine
def _by_density(sizes: Ints, capacity: int, weights: Floats) -> Ints:
    """The pens that take room, fit and add weight, with the most weight per size first."""
    pens = np.empty(len(sizes), np.int64)
    keys = np.empty(len(sizes), np.float64)
    count = 0
    for pen in range(len(sizes)):
        if 0 < sizes[pen] <= capacity and weights[pen] > 0:
            pens[count] = pen
            keys[pen] = -weights[pen] / sizes[pen]
            count += 1
    sort_by(keys, pens[:count])
    return pens[:count]


def best_knapsack(packed: Packed, weights: Floats, chosen: Mask) -> float:
    """Fill `chosen`, and return the most by which it may fall short of the best."""
    sizes, capacity = packed
    for pen in range(len(sizes)):
        chosen[pen] = sizes[pen] == 0 and weights[pen] >= 0
    pens = _by_density(sizes, capacity, weights)
    taken, load, best = 0, 0, 0.0
    while taken < len(pens) and load + sizes[pens[taken]] <= capacity:
        load += sizes[pens[taken]]
        best += weights[pens[taken]]
        chosen[pens[taken]] = True
        taken += 1
    if taken == len(pens):
        return 0.0
    # A state is (load, weight, its last change); a change is (the change before, a pen flipped).
    states = [(load, best, -1)]
    changes = [(-1, -1)]
    best_change, last, following, bound = -1, taken - 1, taken, best
    while states and len(changes) < _MOST_CHANGES:
        if following < len(pens) and (last < 0 or following - taken <= taken - 1 - last):
            pen, sign, following = pens[following], 1, following + 1
        else:
            pen, sign, last = pens[last], -1, last - 1
        gain = weights[pens[following]] / sizes[pens[following]] if following < len(pens) else 0.0
        loss = weights[pens[last]] / sizes[pens[last]] if last >= 0 else np.inf
        shift, merged, plain, flipped = sign * sizes[pen], states[:0], 0, 0
        heaviest, bound = -np.inf, best
        while plain < len(states) or flipped < len(states):
            flip = plain == len(states) or (
                flipped < len(states) and states[flipped][0] + shift < states[plain][0]
            )
            if flip:
                load, weight, change = states[flipped]
                load, weight, flipped = load + shift, weight + sign * weights[pen], flipped + 1
            else:
                load, weight, change = states[plain]
                plain += 1
            if weight <= heaviest:
                continue
            heaviest = weight
            hope = weight + (capacity - load) * (gain if load <= capacity else loss)
            if hope <= best * (1 + 1e-13):
                continue
            if flip:
                changes.append((change, pen))
                change = len(changes) - 1
            if load <= capacity and weight > best:
                best, best_change = weight, change
            if merged and merged[-1][0] == load:
                merged.pop()
            merged.append((load, weight, change))
            bound = max(bound, hope)
        states = merged if last >= 0 or following < len(pens) else merged[:0]
    while best_change >= 0:
        best_change, pen = changes[best_change]
        chosen[pen] = not chosen[pen]
    return max(bound - best, 0.0) if states else 0.0
