"""Constraints that a user writes as one Python function of pens' ids."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np

from penpick.constraints.base import Constraint
from penpick.constraints.matroid import Matroid
from penpick.support import budget
from penpick.support.arrays import Floats, Mask, floats
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds


@dataclass(frozen=True)
class MatroidOracle:
    """A matroid, given by a function that says whether a set of ids is independent.

    Give it as a problem's `constraint`. `independent` takes a frozenset of ids. The matroid axioms
    are taken on trust, and the guarantees rest on them.

    Examples
    --------
    >>> import penpick
    >>> pens = [{"count": 3, "prior": {"family": "exponential", "scale": 10}}]
    >>> any_two = MatroidOracle(lambda ids: len(ids) <= 2)
    >>> penpick.plan(penpick.Problem.from_dict({"pens": pens, "constraint": any_two})).expected
    Estimate(value=20.0, stderr=0.0)
    """

    independent: Callable[[frozenset[str]], bool]

    def build(self, ids: PenIds) -> Constraint:
        """The constraint on the pens with these ids. A problem calls this itself."""
        if not self.independent(frozenset()):
            raise InputError("the empty set must be independent")
        return _OracleMatroid(self, ids)


@dataclass(frozen=True)
class BestSetOracle:
    """Any constraint, given by a function from {id: weight >= 0} to the heaviest feasible set.

    Give it as a problem's `constraint`. Subsets of the sets that `best` returns count as feasible
    too, unless `exactly` is set.
    """

    best: Callable[[dict[str, float]], Iterable[str]]
    exactly: bool = False

    def build(self, ids: PenIds) -> Constraint:
        """The constraint on the pens with these ids. A problem calls this itself."""
        return _OracleSets(self, ids)


class _OracleMatroid(Matroid):
    def __init__(self, oracle: MatroidOracle, ids: PenIds) -> None:
        super().__init__(len(ids))
        self._oracle, self._ids = oracle, list(ids)

    def feasible(self, chosen: Collection[int]) -> bool:
        return bool(self._oracle.independent(frozenset(self._ids[pen] for pen in chosen)))


class _OracleSets(Constraint):
    def __init__(self, oracle: BestSetOracle, ids: PenIds) -> None:
        super().__init__(len(ids), budget.ORACLE_SOLVER.of(len(ids)))
        self._oracle, self._ids, self._names = oracle, ids, list(ids)
        self.downward_closed = not oracle.exactly

    def _ask(self, weights: Floats) -> list[int]:
        answer = self._oracle.best(dict(zip(self._names, weights.tolist(), strict=True)))
        with located("the best-set oracle's answer"):
            if isinstance(answer, str) or not isinstance(answer, Iterable):
                raise InputError(f"expected a collection of ids, not {answer!r}")
            return sorted({self._ids.find_one(name) for name in answer})

    def best(self, weights: Floats) -> Mask:
        return self.mask(self._ask(np.maximum(weights, 0))) & (weights >= 0)

    def feasible(self, chosen: Collection[int]) -> bool:
        return set(chosen) <= set(self._ask(floats(self.mask(chosen))))

    def pad(self, chosen: list[int]) -> list[int]:
        return chosen if self.downward_closed else self._ask(floats(self.mask(chosen)))

    def describe(self) -> str:
        return "a set that the oracle allows"
