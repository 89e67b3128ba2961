"""Quotas that overlap: an integer program, solved by SciPy's `milp`."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from penpick.constraints.base import Constraint, Grower, Solutions, SolvesInBulk, solve_packed
from penpick.constraints.searched import Searched
from penpick.constraints.sets import pack_sets
from penpick.support import budget
from penpick.support.arrays import Floats, Mask

# A count of nodes, unlike a time limit, gives the same answer on every machine.
NODE_LIMIT = 2000
_LISTABLE_PENS = 14
_REMEMBERED = 200
_HEAVIEST = 1e4  # Weights are scaled to this, since the solver's tolerances are absolute.
_TOLERANCE = 1e-7
# The most pens that a relaxation may split for its integer program to be solved.
SPLIT_PENS = 200
SPLIT_PENS_IN_A_BENCHMARK = 64

# A set, and the most by which it may fall short of the best.
_Found = tuple[Mask, float]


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
        self._quotas_of: list[list[int]] = [[] for _ in range(pens)]
        for number, quota in enumerate(quotas):
            for pen in quota.pens:
                self._quotas_of[pen].append(number)
        self.growing_work = budget.GROWING.of(pens + len(members) / 10)
        self._solved: dict[bytes, _Found] = {}
        if pens <= _LISTABLE_PENS:
            self.packed = pack_sets(self._maximal_sets())
            self.work = budget.LISTED_SETS_SOLVER.of(len(self.packed.data))

    def feasible(self, chosen: Collection[int]) -> bool:
        return bool(np.all(self._rows @ self.mask(chosen) <= self._limits))

    def grower(self) -> Grower:
        room = self._limits.tolist()

        def offer(pen: int, keep: bool) -> bool:
            fits = all(room[quota] for quota in self._quotas_of[pen])
            if fits and keep:
                for quota in self._quotas_of[pen]:
                    room[quota] -= 1
            return fits

        return offer

    @cached_property
    def quick(self) -> Constraint:
        return self if self.packed else self._searched

    @cached_property
    def _searched(self) -> Searched:
        return Searched(self, self._rows, self._limits)

    def solve(self, weights: Floats) -> Solutions:
        return self._solve_rows(weights, self._remembered)

    def bounds(self, weights: Floats) -> Solutions:
        return self._solve_rows(weights, self._bounded)

    def _solve_rows(self, weights: Floats, solver: Callable[[Floats], _Found]) -> Solutions:
        if self.packed:
            chosen, slack = solve_packed(self.packed, weights)
        else:
            chosen, slack = np.zeros(weights.shape, dtype=np.bool_), np.ones(len(weights))
        for row in np.flatnonzero(slack):
            chosen[row], slack[row] = solver(weights[row])
        return Solutions(chosen, slack)

    def _remembered(self, weights: Floats) -> _Found:
        """The pens to keep untested are asked for again and again, and are the hardest to find."""
        key = weights.tobytes()
        found = self._solved.get(key) or self._unless_hard(weights, SPLIT_PENS, thorough=True)
        if len(self._solved) < _REMEMBERED:
            self._solved[key] = found
        return found

    def _bounded(self, weights: Floats) -> _Found:
        return self._unless_hard(weights, SPLIT_PENS_IN_A_BENCHMARK, thorough=False)

    def _unless_hard(self, weights: Floats, most_split: int, *, thorough: bool) -> _Found:
        """A program is hard if its linear relaxation splits many pens. Then search, and bound."""
        if np.count_nonzero(weights > 0) <= most_split:
            return self.by_milp(weights)
        shares = self._program(weights, whole=False).x
        if shares is None:
            return self.by_milp(weights)
        whole = shares > 1 - _TOLERANCE
        split = np.count_nonzero(shares[~whole] > _TOLERANCE)
        if not split:
            return whole, 0.0
        if split <= most_split:
            return self.by_milp(weights)
        search = self._searched.thorough if thorough else self._searched.improve
        chosen = search(weights, whole)
        return chosen, max(float(weights @ (shares - chosen)), 0.0)

    def by_milp(self, weights: Floats) -> _Found:
        nothing = np.zeros(self.pens, dtype=np.bool_)
        if weights.max() <= 0:
            return nothing, 0.0
        result = self._program(weights, whole=True)
        if result.x is None:
            return nothing, float(weights[weights > 0].sum())
        gap = 0.0 if result.success else result.fun - result.mip_dual_bound
        return result.x > 0.5, gap * weights.max() / _HEAVIEST

    def _program(self, weights: Floats, *, whole: bool) -> Any:
        return optimize.milp(
            -np.maximum(weights, 0) / (weights.max() / _HEAVIEST),
            integrality=np.full(self.pens, int(whole)),
            bounds=optimize.Bounds(0, (weights > 0) * 1.0),
            constraints=optimize.LinearConstraint(self._rows, ub=self._limits),
            options={"mip_rel_gap": 1e-9, "node_limit": NODE_LIMIT},
        )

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
