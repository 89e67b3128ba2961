"""One entry to the compiled solvers, for Python and for other kernels."""

from typing import Any

import numpy as np
from numba.extending import overload

from penpick.constraints.kernels.conflicts import best_conflict_free
from penpick.constraints.kernels.knapsack import best_knapsack
from penpick.constraints.packed import Packed, PackedConflicts, PackedKnapsack, PackedSets
from penpick.support.arrays import Floats, Mask
from penpick.support.jit import kernel


def _best_listed(packed: Packed, weights: Floats, chosen: Mask) -> float:
    data, sets = packed
    best, best_total = 0, -1.0
    for listed in range(sets):
        total = 0.0
        for at in range(data[listed], data[listed + 1]):
            total += max(weights[data[at]], 0.0)
        if total > best_total:
            best, best_total = listed, total
    for pen in range(len(chosen)):
        chosen[pen] = False
    for at in range(data[best], data[best + 1]):
        chosen[data[at]] = weights[data[at]] >= 0
    return 0.0


# They are compiled as the body of `solve_row`.
_SOLVERS = {
    PackedKnapsack: best_knapsack,
    PackedConflicts: best_conflict_free,
    PackedSets: _best_listed,
}


def solve_row(packed: Packed, weights: Floats, chosen: Mask) -> float:
    """Fill `chosen`, and return the most by which it may fall short of the best."""
    return _SOLVERS[type(packed)](packed, weights, chosen)


def _in_a_kernel(packed: Any, weights: Any, chosen: Any) -> Any:
    """It is given the arguments' types, so that only the solver in use is compiled."""
    return _SOLVERS[packed.instance_class]


overload(solve_row, strict=False)(_in_a_kernel)


@kernel
def solve_rows(packed: Packed, weights: Floats) -> tuple[Mask, Floats]:
    chosen, slack = np.empty(weights.shape, dtype=np.bool_), np.empty(len(weights))
    for row in range(len(weights)):
        slack[row] = solve_row(packed, weights[row], chosen[row])
    return chosen, slack
