"""Keep no two pens that conflict."""

from itertools import product

import numpy as np

from penpick.constraints.base import Constraint, ConstraintTable
from penpick.constraints.packed import PackedConflicts
from penpick.constraints.packing import Packing, Quota
from penpick.support import budget, limits
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds
from penpick.support.schema import Count

_PENS_IN_A_WORD = 63


class Conflicts(Packing):
    """Bit j of `rivals[i]` says that pens i and j conflict. Small lots go to a faster kernel."""

    def __init__(self, rivals: list[int], k: int) -> None:
        pens = len(rivals)
        k = min(k, pens)
        quotas = [Quota(clique, 1) for clique in _cliques(rivals)]
        super().__init__(pens, [*quotas, Quota(list(range(pens)), k)])
        if pens <= _PENS_IN_A_WORD:
            self.packed = PackedConflicts(np.array(rivals, dtype=np.int64), k)
            self.work = budget.CONFLICTS_SOLVER.of(pens**4)

    def describe(self) -> str:
        return "a set with no conflicting pair"


def _cliques(rivals: list[int]) -> list[list[int]]:
    """Cliques that cover every conflict. They bind the integer program tighter than pairs do."""
    uncovered, cliques = list(rivals), []
    for pen in range(len(rivals)):
        while uncovered[pen]:
            clique, common = [pen], rivals[pen]
            while common:
                clique.append((common & uncovered[pen] or common).bit_length() - 1)
                common &= rivals[clique[-1]]
            inside = sum(1 << member for member in clique)
            for member in clique:
                uncovered[member] &= ~inside
            cliques.append(sorted(clique))
    return cliques


class ConflictsTable(ConstraintTable):
    pairs: list[list[str]]
    k: Count | None = None

    def build(self, ids: PenIds) -> Constraint:
        rivals, total = [0] * len(ids), 0
        for number, pair in enumerate(self.pairs):
            with located(f"pairs[{number}]"):
                if len(pair) != 2:
                    raise InputError(f"a pair has two names, not {len(pair)}")
                left, right = ids.find(pair[0]), ids.find(pair[1])
                if left == right and len(left) == 1:
                    raise InputError(f"{pair[0]!r} cannot conflict with itself")
            total += len(left) * len(right)
            limits.require_within(total, limits.SETS, "conflicting pairs")
            for one, other in product(left, right):
                if one != other:
                    rivals[one] |= 1 << other
                    rivals[other] |= 1 << one
        return Conflicts(rivals, len(ids) if self.k is None else self.k)
