"""Each pen is a vector; keep linearly independent ones."""

import math
from collections.abc import Sequence
from fractions import Fraction

from penpick.constraints.base import Constraint, ConstraintTable
from penpick.constraints.matroid import Grower, Matroid
from penpick.support import budget, limits
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds
from penpick.support.schema import Number


class Linear(Matroid):
    """Eliminates in whole numbers, taking each entry to 15 digits, so no tolerance is needed."""

    def __init__(self, vectors: Sequence[Sequence[float]]) -> None:
        super().__init__(len(vectors), budget.LINEAR_SOLVER.of(len(vectors) * len(vectors[0]) ** 2))
        self._vectors = [_whole_multiple(vector) for vector in vectors]

    def grower(self) -> Grower:
        basis: dict[int, list[int]] = {}

        def add(pen: int) -> bool:
            vector = self._vectors[pen]
            if len(basis) == len(vector):
                return False
            for pivot, row in basis.items():
                if factor := vector[pivot]:
                    vector = [a * row[pivot] - b * factor for a, b in zip(vector, row, strict=True)]
                    common = math.gcd(*vector) or 1
                    vector = [entry // common for entry in vector]
            lead = next((column for column, entry in enumerate(vector) if entry), None)
            if lead is not None:
                basis[lead] = vector
            return lead is not None

        return add

    def describe(self) -> str:
        return "a linearly independent set"


def _whole_multiple(vector: Sequence[float]) -> list[int]:
    exact = [Fraction(f"{entry:.15g}") for entry in vector]
    common = math.lcm(*(entry.denominator for entry in exact))
    return [int(entry * common) for entry in exact]


class LinearTable(ConstraintTable):
    vectors: dict[str, list[Number]]

    def build(self, ids: PenIds) -> Constraint:
        with located("vectors"):
            vectors = ids.spread(self.vectors)
            width = len(vectors[0])
            limits.require_within(len(ids) * width, limits.CONSTRAINT_CELLS, "entries")
            for name, vector in self.vectors.items():
                if len(vector) != width:
                    raise InputError(
                        f"{name!r} has {len(vector)} entries, but {ids[0]!r} has {width}"
                    )
        return Linear(vectors)
