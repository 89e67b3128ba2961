"""Each pen is a vector; keep linearly independent ones."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from penpick.constraints.base import Constraint, ConstraintTable, Grower, Solutions
from penpick.constraints.matroid import Matroid, rising
from penpick.constraints.packed import PRIME
from penpick.support import budget, limits
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds
from penpick.support.schema import Number


class Linear(Matroid):
    """Takes each entry to 15 digits and eliminates modulo a prime, so no tolerance is needed.

    A set that it accepts is independent. It refuses an independent set only if the prime divides
    every one of the set's largest minors: a chance of about 1 in 2 billion.
    """

    compiled = True

    def __init__(self, vectors: Sequence[Sequence[float]]) -> None:
        pens, width = len(vectors), len(vectors[0])
        super().__init__(pens, budget.linear_solver(pens, width))
        self.growing_work = budget.linear_growing(pens, width)
        remainders = [[entry % PRIME for entry in _whole_multiple(vector)] for vector in vectors]
        self._vectors = np.array(remainders, dtype=np.int64)

    def grower(self) -> Grower:
        # Each row of the basis has 1 at its own pivot, and 0 at the pivots of the others.
        basis = self._vectors[:0]
        pivots: list[int] = []

        def offer(pen: int, keep: bool) -> bool:
            nonlocal basis
            vector = self._vectors[pen]
            if len(pivots) == len(vector):
                return False
            rest = (vector - (vector[pivots, None] * basis % PRIME).sum(axis=0)) % PRIME
            pivot = int(rest.argmax())
            if rest[pivot] and keep:
                row = rest * pow(int(rest[pivot]), -1, PRIME) % PRIME
                basis = np.concatenate([(basis - basis[:, pivot, None] * row) % PRIME, row[None]])
                pivots.append(pivot)
            return bool(rest[pivot])

        return offer

    def best(self, weights: Floats) -> Mask:
        if self._vectors.size < budget.KERNEL_VECTOR_ENTRIES:
            return super().best(weights)
        chosen: Mask = self.solve(weights[None]).chosen[0]
        return chosen

    def solve(self, weights: Floats) -> Solutions:
        if len(weights) * self._vectors.size < budget.KERNEL_VECTOR_ENTRIES:
            return super().solve(weights)
        return Solutions(self.greedy(weights, rising(weights)), np.zeros(len(weights)))

    def greedy(self, weights: Floats, order: Ints) -> Mask:
        from penpick.constraints.kernels.linear import independent

        return independent(np.ascontiguousarray(weights), order, self._vectors, self._rank)

    @cached_property
    def _rank(self) -> int:
        offer = self.grower()
        return sum(offer(pen, True) for pen in range(self.pens))

    def describe(self) -> str:
        return "a linearly independent set"


def _whole_multiple(vector: Sequence[float]) -> list[int]:
    exact = [Fraction(f"{entry:.15g}") for entry in vector]
    common = math.lcm(*(entry.denominator for entry in exact))
    whole = [int(entry * common) for entry in exact]
    factor = math.gcd(*whole) or 1
    return [entry // factor for entry in whole]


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
