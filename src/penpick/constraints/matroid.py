"""Matroids: the constraints under which the greedy choice is always the best."""

from collections.abc import Callable, Collection

import numpy as np

from penpick.constraints.base import Constraint
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask


def rising(weights: Floats) -> Ints:
    """Each row's pens, lightest first. Read backward, it breaks ties as `Matroid.best` does."""
    return np.ascontiguousarray(np.argsort(-weights, kind="stable")[:, ::-1])


def is_worth_a_kernel(weights: Floats, least: int) -> bool:
    """Many rows come from a simulation, which will ask again and again."""
    return weights.size >= least or min(weights.shape) >= budget.KERNEL_ROWS_AND_PENS


class Matroid(Constraint):
    """A subclass supplies `feasible`, or `grower` for speed. Each is derived from the other."""

    has_substitutes = True

    def feasible(self, chosen: Collection[int]) -> bool:
        offer = self.grower()
        return all(offer(pen, True) for pen in chosen)

    def best(self, weights: Floats) -> Mask:
        order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights >= 0)]
        offer = self.grower()
        return self.mask([pen for pen in order.tolist() if offer(pen, True)])

    def greedy(self, weights: Floats, order: Ints) -> Mask:
        """For each row, tries the pens of `order` from last to first, until a negative weight."""
        chosen = np.zeros(weights.shape, dtype=np.bool_)
        for row, pens in enumerate(order[:, ::-1]):
            offer = self.grower()
            wanted = pens[weights[row, pens] >= 0].tolist()
            chosen[row, wanted] = [offer(pen, True) for pen in wanted]
        return chosen

    def displacer(self, bases: Ints) -> Callable[[int], Ints]:
        """For a pen that is no loop: in each row of `bases`, the first column it could replace."""

        def displaced(pen: int) -> Ints:
            is_out = bases == pen
            rows = np.flatnonzero(~is_out.any(axis=1))
            order = np.column_stack([bases[rows], np.full(len(rows), pen)])
            chosen = self.greedy(np.zeros((len(rows), self.pens)), order)
            is_out[rows] = ~chosen[np.arange(len(rows))[:, None], order[:, :-1]]
            columns: Ints = is_out.argmax(axis=1)
            return columns

        return displaced

    def describe(self) -> str:
        return "an independent set"
