"""Each pen is an edge of a graph; keep a forest."""

from collections.abc import Callable, Hashable, Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator

from penpick.constraints.base import Constraint, ConstraintTable, Grower, Solutions
from penpick.constraints.matroid import Matroid, is_worth_a_kernel
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import located
from penpick.support.ids import PenIds


class Graphic(Matroid):
    compiled = True

    def __init__(self, edges: Sequence[Sequence[Hashable]]) -> None:
        super().__init__(len(edges), budget.GREEDY_SOLVER.of(len(edges)))
        self.growing_work = budget.GROWING.of(self.pens)
        numbers: dict[Hashable, int] = {}
        self._edges = [[numbers.setdefault(end, len(numbers)) for end in edge] for edge in edges]
        self._ends = np.array(self._edges, dtype=np.int64)
        self._nodes = len(numbers)

    def grower(self) -> Grower:
        parent = list(range(self._nodes))

        def root(node: int) -> int:
            while parent[node] != node:
                parent[node] = parent[parent[node]]
                node = parent[node]
            return node

        def offer(pen: int, keep: bool) -> bool:
            one, other = map(root, self._edges[pen])
            if keep:
                parent[one] = other
            return one != other

        return offer

    def solve(self, weights: Floats) -> Solutions:
        if not is_worth_a_kernel(weights, budget.KERNEL_WEIGHTS):
            return super().solve(weights)
        return Solutions(self.greedy(weights, np.argsort(weights)), np.zeros(len(weights)))

    def greedy(self, weights: Floats, order: Ints) -> Mask:
        from penpick.constraints.kernels.greedy import forests

        return forests(weights, order, self._ends, self._nodes)

    def displacer(self, bases: Ints) -> Callable[[int], Ints]:
        from penpick.constraints.kernels.circuits import joining_columns, merge_trees

        parent, hung_at = merge_trees(bases, self._ends, self._nodes)
        return lambda pen: joining_columns(parent, hung_at, *self._edges[pen])

    def describe(self) -> str:
        return "a set of edges with no cycle"


def _two_ends(ends: object) -> list[str]:
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise ValueError('an edge is a list of two nodes, such as ["a", "b"]')
    return [str(end) for end in ends]


class GraphicTable(ConstraintTable):
    edges: dict[str, Annotated[list[str], BeforeValidator(_two_ends)]]

    def build(self, ids: PenIds) -> Constraint:
        with located("edges"):
            return Graphic(ids.spread(self.edges))
