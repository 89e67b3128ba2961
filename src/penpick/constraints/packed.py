"""A constraint in the form that the compiled solvers read."""

from typing import NamedTuple

from penpick.support.arrays import Ints

# Vectors are reduced modulo this. The sum of two products of remainders fits in 63 bits.
PRIME = 2_147_483_579


class Packed(NamedTuple):
    """The subclass picks the solver, which gives `data` and `limit` their meaning."""

    data: Ints
    limit: int


class PackedKnapsack(Packed):
    __slots__ = ()


class PackedConflicts(Packed):
    __slots__ = ()


class PackedSets(Packed):
    __slots__ = ()
