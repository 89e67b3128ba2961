"""The greedy choice for many rows of weights. `rising` sorts each row."""

import numpy as np

from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.jit import kernel, subroutine


@subroutine
def _root(parent: Ints, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@kernel
def forests(weights: Floats, rising: Ints, ends: Ints, nodes: int) -> Mask:
    chosen = np.zeros(weights.shape, dtype=np.bool_)
    for row in range(len(weights)):
        parent, trees = np.arange(nodes), nodes
        for edge in rising[row, ::-1]:
            if weights[row, edge] < 0 or trees == 1:
                break
            one, other = _root(parent, ends[edge, 0]), _root(parent, ends[edge, 1])
            if one != other:
                parent[max(one, other)] = min(one, other)
                chosen[row, edge] = True
                trees -= 1
    return chosen


@kernel
def within_quotas(weights: Floats, rising: Ints, innermost: Ints, parent: Ints, room: Ints) -> Mask:
    chosen = np.zeros(weights.shape, dtype=np.bool_)
    for row in range(len(weights)):
        left = room.copy()
        for pen in rising[row, ::-1]:
            if weights[row, pen] < 0:
                break
            quota = innermost[pen]
            while quota >= 0 and left[quota] > 0:
                quota = parent[quota]
            if quota < 0:
                chosen[row, pen] = True
                quota = innermost[pen]
                while quota >= 0:
                    left[quota] -= 1
                    quota = parent[quota]
    return chosen
