"""Keep at most so many pens from each of several sets."""

from collections.abc import Sequence

import numpy as np

from penpick.constraints.base import Constraint, ConstraintTable, Grower, Solutions
from penpick.constraints.matroid import Matroid, is_worth_a_kernel
from penpick.constraints.packing import Packing, Quota
from penpick.support import budget, limits
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import located
from penpick.support.ids import PenIds
from penpick.support.schema import Count, Table


class Laminar(Matroid):
    """Quotas that are nested or disjoint. They form a tree, in which -1 is above the roots."""

    compiled = True

    def __init__(self, innermost: list[int], parent: list[int], room: list[int]) -> None:
        super().__init__(len(innermost), budget.GREEDY_SOLVER.of(len(innermost)))
        self.growing_work = budget.GROWING.of(self.pens)
        self.innermost, self.parent, self.room = innermost, parent, room

    @classmethod
    def of(cls, pens: int, quotas: Sequence[Quota]) -> "Laminar | None":
        """None if two quotas overlap."""
        innermost, parent, room = [-1] * pens, [], []
        for number, quota in enumerate(sorted(quotas, key=lambda quota: -len(quota.pens))):
            around = {innermost[pen] for pen in quota.pens}
            if len(around) > 1:
                return None
            parent.append(around.pop())
            room.append(quota.limit)
            for pen in quota.pens:
                innermost[pen] = number
        return cls(innermost, parent, room)

    def quotas_of(self, pen: int) -> list[int]:
        chain, quota = [], self.innermost[pen]
        while quota >= 0:
            chain.append(quota)
            quota = self.parent[quota]
        return chain

    def grower(self) -> Grower:
        room = list(self.room)

        def offer(pen: int, keep: bool) -> bool:
            chain = self.quotas_of(pen)
            if not all(room[quota] for quota in chain):
                return False
            if keep:
                for quota in chain:
                    room[quota] -= 1
            return True

        return offer

    def solve(self, weights: Floats) -> Solutions:
        if not is_worth_a_kernel(weights, budget.KERNEL_WEIGHTS):
            return super().solve(weights)
        return Solutions(self.greedy(weights, np.argsort(weights)), np.zeros(len(weights)))

    def greedy(self, weights: Floats, order: Ints) -> Mask:
        from penpick.constraints.kernels.greedy import within_quotas

        tree = (np.array(part, dtype=np.int64) for part in (self.innermost, self.parent, self.room))
        return within_quotas(weights, order, *tree)

    def describe(self) -> str:
        return "a set within every quota"


class _QuotaTable(Table):
    pens: list[str]
    limit: Count


class QuotasTable(ConstraintTable):
    quotas: list[_QuotaTable]
    k: Count | None = None

    def build(self, ids: PenIds) -> Constraint:
        limits.require_within(len(self.quotas), limits.SETS, "quotas")
        quotas = [] if self.k is None else [Quota(list(range(len(ids))), self.k)]
        cells = 0
        for number, quota in enumerate(self.quotas):
            with located(f"quotas[{number}].pens"):
                quotas.append(Quota(ids.find_all(quota.pens), quota.limit))
            cells += len(quotas[-1].pens)
            limits.require_within(cells, limits.CONSTRAINT_CELLS, "pens in quotas")
        binding = [quota for quota in quotas if quota.limit < len(quota.pens)]
        return Laminar.of(len(ids), binding) or Packing(len(ids), binding)
