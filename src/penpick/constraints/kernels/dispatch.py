"""One entry to the compiled solvers, for Python and for other kernels."""

import numpy as np

from penpick.constraints.kernels.conflicts import best_conflict_free
from penpick.constraints.kernels.knapsack import best_knapsack
from penpick.constraints.packed import CONFLICTS, KNAPSACK
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import kernel


@kernel
def _best_listed(data: Ints, sets: int, weights: Floats, chosen: Mask) -> float:
    best, best_total = 0, -1.0
    for listed in range(sets):
        total = 0.0
        for at in range(data[listed], data[listed + 1]):
            total += max(weights[data[at]], 0.0)
        if total > best_total:
            best, best_total = listed, total
    chosen[:] = False
    for at in range(data[best], data[best + 1]):
        chosen[data[at]] = weights[data[at]] >= 0
    return 0.0


@kernel
def solve_row(kind: int, data: Ints, limit: int, weights: Floats, chosen: Mask) -> float:
    """Fill `chosen`, and return the most by which it may fall short of the best."""
    if kind == KNAPSACK:
        return best_knapsack(data, limit, weights, chosen)
    if kind == CONFLICTS:
        return best_conflict_free(data, limit, weights, chosen)
    return _best_listed(data, limit, weights, chosen)


@kernel
def solve_rows(kind: int, data: Ints, limit: int, weights: Floats) -> tuple[Mask, Floats]:
    chosen, slack = np.empty(weights.shape, dtype=np.bool_), np.empty(len(weights))
    for row in range(len(weights)):
        slack[row] = solve_row(kind, data, limit, weights[row], chosen[row])
    return chosen, slack
