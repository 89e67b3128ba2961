"""Quotas that overlap: an integer program, solved by SciPy's `milp`."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from penpick.constraints.base import Solutions, SolvesInBulk, solve_packed
from penpick.constraints.sets import pack_sets
from penpick.support import budget
from penpick.support.arrays import Floats, Mask

# A count of nodes, unlike a time limit, gives the same answer on every machine.
NODE_LIMIT = 2000
_LISTABLE_PENS = 14


class Quota(NamedTuple):
    pens: list[int]
    limit: int


class Packing(SolvesInBulk):
    def __init__(self, pens: int, quotas: Sequence[Quota]) -> None:
        members = [pen for quota in quotas for pen in quota.pens]
        super().__init__(pens, budget.INTEGER_PROGRAM.of(len(members)))
        starts = np.cumsum([0, *(len(quota.pens) for quota in quotas)])
        # Before SciPy 1.15, `milp` takes 32-bit indices only.
        indices = np.array(members, dtype=np.int32), starts.astype(np.int32)
        self._rows = sparse.csr_array((np.ones(len(members)), *indices), (len(quotas), pens))
        self._limits = np.array([quota.limit for quota in quotas])
        if pens <= _LISTABLE_PENS:
            self.packed = pack_sets(self._maximal_sets())
            self.work = budget.LISTED_SETS_SOLVER.of(len(self.packed.data))

    def feasible(self, chosen: Collection[int]) -> bool:
        return bool(np.all(self._rows @ self.mask(chosen) <= self._limits))

    def solve(self, weights: Floats) -> Solutions:
        if self.packed:
            chosen, slack = solve_packed(self.packed, weights)
        else:
            chosen, slack = np.zeros(weights.shape, dtype=np.bool_), np.ones(len(weights))
        for row in np.flatnonzero(slack):
            chosen[row], slack[row] = self.by_milp(weights[row])
        return Solutions(chosen, slack)

    def by_milp(self, weights: Floats) -> tuple[Mask, float]:
        """The best set found, and the most by which it may fall short."""
        nothing = np.zeros(self.pens, dtype=np.bool_)
        if weights.max() <= 0:
            return nothing, 0.0
        unit = weights.max() / 1e4  # The solver's tolerances are absolute.
        result = optimize.milp(
            -np.maximum(weights, 0) / unit,
            integrality=np.ones(self.pens),
            bounds=optimize.Bounds(0, (weights > 0) * 1.0),
            constraints=optimize.LinearConstraint(self._rows, ub=self._limits),
            options={"mip_rel_gap": 1e-9, "node_limit": NODE_LIMIT},
        )
        if result.x is None:
            return nothing, float(weights[weights > 0].sum())
        slack = 0.0 if result.success else (result.fun - result.mip_dual_bound) * unit
        return result.x > 0.5, slack

    def describe(self) -> str:
        return "a set within every quota"

    def _maximal_sets(self) -> list[list[int]]:
        subsets = np.arange(2**self.pens)
        bits = (subsets[:, None] >> np.arange(self.pens)) & 1
        allowed = np.ones(len(subsets), dtype=np.bool_)
        for row, limit in zip(self._rows.toarray(), self._limits, strict=True):
            allowed &= bits @ row <= limit
        grows = allowed[subsets[:, None] | (1 << np.arange(self.pens))] & (bits == 0)
        return [np.flatnonzero(row).tolist() for row in bits[allowed & ~grows.any(axis=1)]]
