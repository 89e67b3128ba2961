"""The greedy choice of vectors that are independent modulo a prime. `rising` sorts each row."""

import numpy as np

from penpick.constraints.packed import PRIME
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import kernel


@kernel
def independent(weights: Floats, rising: Ints, vectors: Ints, rank: int) -> Mask:
    """It stops at `rank` vectors. Rows are scaled and never divided, so no inverse is needed."""
    width = vectors.shape[1]
    chosen = np.zeros(weights.shape, dtype=np.bool_)
    basis = np.empty((rank, width), np.int64)
    pivots = np.empty(rank, np.int64)
    for row in range(len(weights)):
        size = 0
        for pen in rising[row, ::-1]:
            if weights[row, pen] < 0 or size == rank:
                break
            for column in range(width):
                basis[size, column] = vectors[pen, column]
            for earlier in range(size):
                factor = basis[size, pivots[earlier]]
                if factor:
                    scale = basis[earlier, pivots[earlier]]
                    for column in range(width):
                        entry = scale * basis[size, column]
                        entry += (PRIME - factor) * basis[earlier, column]
                        basis[size, column] = np.uint64(entry) % np.uint64(PRIME)
            lead = 0
            while lead < width and basis[size, lead] == 0:
                lead += 1
            if lead < width:
                pivots[size] = lead
                chosen[row, pen] = True
                size += 1
    return chosen
