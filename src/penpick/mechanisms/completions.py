"""The best completion of the winners on each of some draws, kept up to date on a matroid."""

import numpy as np

from penpick.constraints.matroid import Matroid, rising
from penpick.support.arrays import Floats, Ints, Mask


def first_completions(matroid: Matroid, values: Floats) -> Ints:
    """For each row of values, none negative: the best basis, lightest first."""
    order = rising(values)
    in_basis = np.take_along_axis(matroid.solve(values).chosen, order, axis=1)
    return order[in_basis].reshape(len(values), -1)


class Completions:
    """Serving a bidder puts just one pen out of each completion, and brings no other pen in."""

    def __init__(self, matroid: Matroid, values: Floats, first: Ints) -> None:
        self._matroid = matroid
        self._values = values
        self._rest = first
        self._winners: list[int] = []

    def losses(self, bidder: int) -> Floats:
        """In each row, what serving this bidder takes from the completion. It must fit."""
        displaced = self._rest[self._displaced(bidder)]
        return self._values[np.arange(len(displaced)), displaced]

    def catch_up(self, winners: list[int]) -> None:
        """Serve those of the `winners` who are new."""
        for winner in winners[len(self._winners) :]:
            self._rest = self._rest[~self._displaced(winner)].reshape(len(self._rest), -1)
            self._winners.append(winner)

    def _displaced(self, bidder: int) -> Mask:
        displaced: Mask = self._rest == bidder
        rows = np.flatnonzero(~displaced.any(axis=1))
        rest = self._rest[rows]
        order = np.empty((len(rows), rest.shape[1] + 1 + len(self._winners)), dtype=np.int64)
        order[:, : rest.shape[1]] = rest
        order[:, rest.shape[1] :] = [bidder, *self._winners]
        chosen = self._matroid.greedy(self._values[rows], order)
        displaced[rows] = ~chosen[np.arange(len(rows))[:, None], rest]
        return displaced
