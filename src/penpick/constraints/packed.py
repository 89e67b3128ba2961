"""A constraint in the form that the compiled solvers read."""

from typing import NamedTuple

from penpick.support.arrays import Ints

KNAPSACK, CONFLICTS, SETS = range(3)
# Vectors are reduced modulo this. The sum of two products of remainders fits in 63 bits.
PRIME = 2_147_483_579


class Packed(NamedTuple):
    """`kind` picks the solver, which gives `data` and `limit` their meaning."""

    kind: int
    data: Ints
    limit: int
