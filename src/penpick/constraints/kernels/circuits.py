"""The lightest edge on the cycle that a new edge closes, in many spanning forests at once."""

import numpy as np

from penpick.support.arrays import Ints
from penpick.support.jit import kernel


@kernel
def merge_trees(bases: Ints, ends: Ints, nodes: int) -> tuple[Ints, Ints]:
    """Joins each row's edges from last to first, hanging the smaller tree under the larger.

    It gives each node's parent, and the column at which it was hung there; -1 for a root.
    """
    parent = np.empty((len(bases), nodes), np.int64)
    hung_at = np.empty((len(bases), nodes), np.int64)
    size = np.empty(nodes, np.int64)
    for row in range(len(bases)):
        for node in range(nodes):
            hung_at[row, node] = -1
            size[node] = 1
        for column in range(bases.shape[1] - 1, -1, -1):
            small, large = ends[bases[row, column], 0], ends[bases[row, column], 1]
            while hung_at[row, small] >= 0:
                small = parent[row, small]
            while hung_at[row, large] >= 0:
                large = parent[row, large]
            if size[small] > size[large]:
                small, large = large, small
            parent[row, small] = large
            hung_at[row, small] = column
            size[large] += size[small]
    return parent, hung_at


@kernel
def joining_columns(parent: Ints, hung_at: Ints, start: int, stop: int) -> Ints:
    """In each row, the column at which two nodes of one tree came together."""
    columns = np.empty(len(parent), np.int64)
    for row in range(len(parent)):
        one, other = start, stop
        while one != other:
            if hung_at[row, one] < hung_at[row, other]:
                one, other = other, one
            columns[row] = hung_at[row, one]
            one = parent[row, one]
    return columns
