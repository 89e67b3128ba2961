"""The best completion of the winners on each of some draws, kept up to date on a matroid."""

import numpy as np

from penpick.constraints.matroid import Matroid, rising
from penpick.support.arrays import Floats, Ints


def first_completions(matroid: Matroid, values: Floats) -> Ints:
    """For each row of values, none negative: the best basis, lightest first."""
    order = rising(values)
    in_basis = np.take_along_axis(matroid.solve(values).chosen, order, axis=1)
    return order[in_basis].reshape(len(values), -1)


class Completions:
    """Serving a bidder puts just one pen out of each completion, and brings no other pen in.

    Each row of `bases` is a completion, lightest first, followed by the winners.
    """

    def __init__(self, matroid: Matroid, values: Floats, bases: Ints) -> None:
        self._matroid = matroid
        self._values = values
        self._rows = np.arange(len(values))
        self._bases = bases
        self._displaced = matroid.displacer(bases)
        self._served = 0

    def losses(self, bidder: int) -> Floats:
        """In each row, what serving this bidder takes from the completion. It must fit."""
        return self._values[self._rows, self._bases[self._rows, self._displaced(bidder)]]

    def catch_up(self, winners: list[int]) -> None:
        """Serve those of the `winners` who are new."""
        for winner in winners[self._served :]:
            stays = np.arange(self._bases.shape[1]) != self._displaced(winner)[:, None]
            rest = self._bases[stays].reshape(len(self._rows), -1)
            self._bases = np.column_stack([rest, np.full(len(rest), winner)])
            self._displaced = self._matroid.displacer(self._bases)
        self._served = len(winners)
