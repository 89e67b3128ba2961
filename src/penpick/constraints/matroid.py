"""Matroids: the constraints under which the greedy choice is always the best."""

from collections.abc import Callable, Collection

import numpy as np

from penpick.constraints.base import Constraint
from penpick.support.arrays import Floats, Mask

Grower = Callable[[int], bool]


class Matroid(Constraint):
    """A subclass supplies `feasible`, or `grower` for speed. Each is derived from the other."""

    def grower(self) -> Grower:
        """A function that adds a pen to a set, at first empty, if it stays independent."""
        chosen: list[int] = []

        def add(pen: int) -> bool:
            independent = self.feasible([*chosen, pen])
            if independent:
                chosen.append(pen)
            return independent

        return add

    def feasible(self, chosen: Collection[int]) -> bool:
        return all(map(self.grower(), chosen))

    def best(self, weights: Floats) -> Mask:
        order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights >= 0)]
        return self.mask(list(filter(self.grower(), order.tolist())))

    def describe(self) -> str:
        return "an independent set"
