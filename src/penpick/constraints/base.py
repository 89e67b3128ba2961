"""The constraint: which sets of pens may be kept.

Pens are numbered from 0. A subclass says whether a set is feasible and finds the feasible set
of most weight. Both refer to the downward closure; `pad` leads back to the sets as listed.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from penpick.constraints.packed import Packed
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats
from penpick.support.ids import PenIds
from penpick.support.schema import AnyCase, Table

UNAVAILABLE = -1.0

# Given a pen and `keep`: whether the pen fits a set that began empty. If both hold, it joins.
Grower = Callable[[int, bool], bool]


class Solutions(NamedTuple):
    """A set for each row of weights, and the most by which each may fall short of the best."""

    chosen: Mask
    slack: Floats


class Constraint(ABC):
    """`work` is that of finding one best set; see `support.budget`.

    `growing_work` is that of showing a grower every pen.
    """

    downward_closed = True
    # Whether every pen that has not failed must be kept, even at a loss.
    obligatory = False
    packed: Packed | None = None
    # Whether its sets come from a local search, which seeks no proof that they are the best.
    is_searched = False
    # Whether a pen that fails just leaves its room to another. If not, it may take a set with it.
    has_substitutes = False
    # k, where any k pens may be kept. Many figures then have formulas.
    places: int | None = None

    def __init__(self, pens: int, work: float | None = None) -> None:
        self.pens = pens
        self.work = budget.PYTHON_SOLVER.of(pens) if work is None else work
        self.growing_work = pens * budget.python_call(self.work, pens) / 2

    @property
    def compiled(self) -> bool:
        """Whether `solve` runs outside the interpreter, where threads help."""
        return self.packed is not None

    @abstractmethod
    def feasible(self, chosen: Collection[int]) -> bool:
        """Whether `chosen` is within some feasible set."""

    @abstractmethod
    def best(self, weights: Floats) -> Mask:
        """The feasible set of most weight. It leaves out every pen of negative weight."""

    @abstractmethod
    def describe(self) -> str:
        """The rule in a few words, to follow "keep"."""

    @property
    def quick(self) -> "Constraint":
        """The same rule for a policy with no proof. Its sets may fall short of the best."""
        return self

    def improve(self, weights: Floats, start: Mask) -> Mask:
        """`best`, for a solver that gains by starting from a feasible set near it."""
        return self.best(weights)

    def grower(self) -> Grower:
        """Builds up a feasible set, pen by pen."""
        chosen: list[int] = []

        def offer(pen: int, keep: bool) -> bool:
            fits = self.feasible([*chosen, pen])
            if fits and keep:
                chosen.append(pen)
            return fits

        return offer

    def best_among(self, pens: Ints, weights: Floats) -> Mask:
        """`best` with no other pen available. The weights and the mask are for `pens` alone."""
        spread = np.full(self.pens, UNAVAILABLE)
        spread[pens] = weights
        return self.best(spread)[pens]

    def solve(self, weights: Floats) -> Solutions:
        """`best` for each row."""
        return Solutions(np.array([self.best(row) for row in weights]), np.zeros(len(weights)))

    def bounds(self, weights: Floats) -> Solutions:
        """`solve` for a benchmark, which may allow more slack to save time."""
        return self.solve(weights)

    def best_totals(self, weights: Floats) -> Floats:
        """The weight of the set that `solve` finds in each row."""
        return floats(np.einsum("ij,ij->i", weights, self.solve(weights).chosen))

    def most_totals(self, weights: Floats) -> Floats:
        """For each row, what a benchmark counts: the best total, or else an upper bound on it."""
        chosen, slack = self.bounds(weights)
        return floats(np.einsum("ij,ij->i", weights, chosen) + slack)

    def to_keep(self, worth: Floats, alive: Mask) -> Mask:
        """For each row, the pens to end with. None is kept at a loss unless it must be."""
        if self.obligatory:
            return alive.copy()
        return self.solve(np.where(alive, worth, UNAVAILABLE)).chosen

    @cached_property
    def keepable(self) -> Mask:
        """The pens that are in some feasible set."""
        offer = self.grower()
        return np.array([offer(pen, False) for pen in range(self.pens)])

    def pad(self, chosen: list[int]) -> list[int]:
        """A set allowed as it stands that contains `chosen`."""
        return chosen

    def mask(self, chosen: Collection[int]) -> Mask:
        mask = np.zeros(self.pens, dtype=np.bool_)
        mask[list(chosen)] = True
        return mask


class SolvesInBulk(Constraint):
    """A constraint whose solver takes many rows at once."""

    @abstractmethod
    def solve(self, weights: Floats) -> Solutions: ...

    def best(self, weights: Floats) -> Mask:
        chosen: Mask = self.solve(weights[None]).chosen[0]
        return chosen


def solve_packed(packed: Packed, weights: Floats) -> Solutions:
    from penpick.constraints.kernels.dispatch import solve_rows

    return Solutions(*solve_rows(packed, np.ascontiguousarray(weights)))


class ConstraintTable(Table):
    """The [constraint] table of one kind."""

    kind: Annotated[str, AnyCase]

    @abstractmethod
    def build(self, ids: PenIds) -> Constraint: ...
