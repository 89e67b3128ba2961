"""A constraint in the form that the compiled solvers read."""

from typing import NamedTuple

from penpick.support.arrays import Ints

KNAPSACK, CONFLICTS, SETS = range(3)


class Packed(NamedTuple):
    """`kind` picks the solver, which gives `data` and `limit` their meaning."""

    kind: int
    data: Ints
    limit: int
