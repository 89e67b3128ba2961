"""Overlapping quotas with a quick search in place of the integer program."""

from collections.abc import Collection
from typing import Any

import numpy as np

from penpick.constraints.base import Constraint, Grower, Solutions, SolvesInBulk
from penpick.support import budget
from penpick.support.arrays import Floats, Mask

_FEWEST_KICKS = 60
_THOROUGH = 40


class Searched(SolvesInBulk):
    """Its sets are feasible but may not be the best, so no proof or benchmark may rest on it.

    `rows` is a sparse matrix with a row for each quota of `exact`.
    """

    compiled = True
    is_searched = True

    def __init__(self, exact: Constraint, rows: Any, limits: Floats) -> None:
        pens = exact.pens
        binding = np.flatnonzero(limits < np.diff(rows.indptr))
        rows = rows[binding]
        limits = limits[binding]
        sizes = np.diff(rows.indptr).astype(np.int64)
        move = budget.local_move(sizes.tolist(), pens)
        kick = move * min(float(sizes @ sizes) / pens, pens)
        self._kicks = budget.KICKS.count(kick, most=max(pens // 2, _FEWEST_KICKS))
        every_move = 1.5 * pens * move + self._kicks * kick
        super().__init__(pens, budget.local_search(every_move, limits.tolist()))
        self.growing_work = exact.growing_work
        self._exact = exact
        columns = rows.tocsc()
        starts = np.concatenate([columns.indptr, columns.nnz + rows.indptr[1:]])
        parts = [len(starts) + starts, pens + columns.indices, rows.indices]
        self._links = np.concatenate(parts, dtype=np.int64)
        self._limits = np.concatenate([np.zeros(pens), limits]).astype(np.int64)

    def feasible(self, chosen: Collection[int]) -> bool:
        return self._exact.feasible(chosen)

    def grower(self) -> Grower:
        return self._exact.grower()

    def describe(self) -> str:
        return self._exact.describe()

    def solve(self, weights: Floats) -> Solutions:
        chosen = self._search(weights, np.zeros(weights.shape, dtype=np.bool_), self._kicks)
        return Solutions(chosen, np.full(len(weights), np.inf))

    def thorough(self, weights: Floats, start: Mask) -> Mask:
        """A much longer search, from a feasible set."""
        kicks = _THOROUGH * self._kicks
        chosen: Mask = self._search(weights[None], start[None].copy(), kicks)[0]
        return chosen

    def improve(self, weights: Floats, start: Mask) -> Mask:
        chosen: Mask = self._search(weights[None], start[None].copy(), self._kicks)[0]
        return chosen

    def _search(self, weights: Floats, chosen: Mask, kicks: int) -> Mask:
        from penpick.constraints.kernels.packing import improve_rows

        weights = np.ascontiguousarray(weights, dtype=np.float64)
        rising = np.argsort(weights, kind="stable")
        improve_rows(self._links, self._limits, kicks, weights, rising, chosen)
        return chosen
