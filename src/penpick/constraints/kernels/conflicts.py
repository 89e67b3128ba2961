"""The heaviest set with no conflict among at most 63 pens, by branch and bound on bit sets."""

import numpy as np

from penpick.constraints.kernels.sorting import sort_by
from penpick.constraints.packed import Packed
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import subroutine

_MOST_NODES = 300_000
# Powers of two below 2 ** 63 leave distinct remainders on division by 67.
_POSITION = np.zeros(67, dtype=np.int64)
_POSITION[[2**bit % 67 for bit in range(63)]] = np.arange(63)


@subroutine
def _lowest(bits: int) -> int:
    return int(_POSITION[(bits & -bits) % 67])


@subroutine
def _count(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count


@subroutine
def _all_conflict(rivals: Ints, pens: int) -> bool:
    while pens:
        pen = _lowest(pens)
        pens &= pens - 1
        if pens & ~rivals[pen]:
            return False
    return True


@subroutine
def _cover(rivals: Ints, weights: Floats, free: int, uncovered: Floats) -> float:
    """An upper bound: the cost of cliques that between them cover each free pen's weight."""
    for pen in range(len(weights)):
        uncovered[pen] = weights[pen]
    total = 0.0
    while free:
        pen = _lowest(free)
        free &= free - 1
        price, common = uncovered[pen], free & rivals[pen]
        total += price
        while common:
            other = _lowest(common)
            common &= rivals[other]
            uncovered[other] -= price
            if uncovered[other] <= 0:
                free &= ~(1 << other)
    return total


@subroutine
def _heaviest(weights: Floats, free: int, places: int) -> float:
    total = 0.0
    for pen in range(len(weights) - 1, -1, -1):
        if places and free >> pen & 1:
            total, places = total + weights[pen], places - 1
    return total


@subroutine
def _lightest_first(weights: Floats) -> Ints:
    """The pens that add weight."""
    pens = np.empty(len(weights), np.int64)
    count = 0
    for pen in range(len(weights)):
        if weights[pen] > 0:
            pens[count] = pen
            count += 1
    sort_by(weights, pens[:count])
    return pens[:count]


def best_conflict_free(packed: Packed, all_weights: Floats, chosen: Mask) -> float:
    """Fill `chosen`, and return 0, or infinity if the search stopped short."""
    all_rivals, k = packed
    pens = _lightest_first(all_weights)
    weights = np.empty(len(pens), np.float64)
    scratch = np.empty(len(pens), np.float64)
    rivals = np.empty(len(pens), np.int64)
    for one in range(len(pens)):
        weights[one] = all_weights[pens[one]]
        rivals[one] = 0
        for other in range(len(pens)):
            rivals[one] |= (all_rivals[pens[one]] >> pens[other] & 1) << other
    limited = k < len(pens)
    best, best_set, nodes = 0.0, 0, 0
    stack = [(~(-1 << len(pens)), 0, 0.0, k)]
    while stack and nodes < _MOST_NODES:
        free, taken, weight, places = stack.pop()
        nodes += 1
        if weight > best:
            best, best_set = weight, taken
        needed = best * (1 + 1e-13) - weight
        if limited and _heaviest(weights, free, places) <= needed:
            continue
        if _cover(rivals, weights, free, scratch) <= needed:
            continue
        pivot, urgency, rest = -1, -1.0, free
        while rest:
            pen = _lowest(rest)
            rest &= rest - 1
            around = rivals[pen] & free
            degree = 1 if limited else _count(around)
            # It outweighs each rival, and no two of those can be kept: a best set holds it.
            if not limited and around < 1 << pen and _all_conflict(rivals, around):
                free &= ~(1 << pen | around)
                taken, weight = taken | 1 << pen, weight + weights[pen]
                if around:  # Their rivals have fewer left, so look again.
                    rest, pivot, urgency = free, -1, -1.0
            elif weights[pen] * degree > urgency:
                pivot, urgency = pen, weights[pen] * degree
        if pivot < 0:
            stack.append((0, taken, weight, places))
            continue
        free &= ~(1 << pivot)
        stack.append((free, taken, weight, places))
        stack.append(
            (free & ~rivals[pivot], taken | 1 << pivot, weight + weights[pivot], places - 1)
        )
    for pen in range(len(chosen)):
        chosen[pen] = False
    for pen in range(len(pens)):
        chosen[pens[pen]] = best_set >> pen & 1
    return np.inf if stack else 0.0
