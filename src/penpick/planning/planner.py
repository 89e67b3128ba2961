"""The planner: one problem, a seed, and whatever has been worked out for them so far."""

import copy
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar, cast

from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.orders import Worst, worst_order
from penpick.evaluation.race import race
from penpick.ladders.ladder import Ladder
from penpick.mechanisms import needs
from penpick.mechanisms.market import Market
from penpick.policies import rungs
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.errors import InputError
from penpick.support.values import whole_number

T = TypeVar("T")


class Planner:
    """`effort` scales the simulation that is spent on tuning and on choosing."""

    def __init__(self, problem: Problem, seed: int = 0, effort: float = 1.0) -> None:
        if not isinstance(problem, Problem):
            raise InputError("expected a Problem; get one from penpick.load or Problem.from_dict")
        self.problem = problem
        self.bench = problem.testing
        self.seed = whole_number(seed, "seed")
        self.effort = effort
        self._made: dict[Hashable, Any] = {}

    def with_rounds(self, max_rounds: int | None, effort: float) -> "Planner":
        """A planner for another limit on rounds. It shares what has been worked out."""
        other = copy.copy(self)
        other.bench = replace(self.bench, max_rounds=max_rounds)
        other.effort = effort
        return other

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """What `make` gave the first time that this key was asked for."""
        if key not in self._made:
            with self.bench.rounding():
                self._made[key] = make()
        return cast(T, self._made[key])

    @property
    def fine(self) -> Lot:
        """The lot with every corner of every hull. It gives the benchmarks."""
        return self.once("fine", lambda: rungs.fine_lot(self.problem))

    def lot(self, choice: Callable[[Problem, Lot], Sequence[Ladder]] = rungs.for_any_policy) -> Lot:
        """The lot that a policy sees, with the rungs that `choice` leaves."""
        ladders = self.once(choice, lambda: tuple(choice(self.problem, self.fine)))
        return self.once(
            (choice, self.bench), lambda: replace(self.fine, ladders=ladders, bench=self.bench)
        )

    def quick_lot(
        self, choice: Callable[[Problem, Lot], Sequence[Ladder]] = rungs.for_any_policy
    ) -> Lot:
        """`lot` with a quick search in place of a slow solver. No proof may rest on it."""
        lot = self.lot(choice)
        if lot.constraint.quick is lot.constraint:
            return lot
        key = "quick", choice, self.bench
        return self.once(key, lambda: replace(lot, constraint=lot.constraint.quick))

    @property
    def benchmarks(self) -> Benchmarks:
        def make() -> Benchmarks:
            worths = [self.problem.objective.untested(prior) for prior in self.problem.kinds]
            return Benchmarks(self.fine, worths, self.seed, self.effort)

        return self.once("benchmarks", make)

    def market(self, lot: Lot) -> Market:
        """The market on which a mechanism for this lot is prepared."""
        return replace(lot.market(generator(self.seed, Stream.PREPARE)), bench=self.bench)

    def objection(self, *wanted: needs.Need) -> str | None:
        return needs.objection(wanted, self.market(self.fine))

    def meets(self, *wanted: needs.Need) -> bool:
        return self.objection(*wanted) is None

    def best_of(self, policies: Sequence[Policy], seconds: float = budget.TUNING_RACE) -> Policy:
        return race(policies, self.fine, self.seed, seconds * self.effort)

    def worst_order(self, policy: Policy) -> Worst:
        return self.once(
            ("worst", policy), lambda: worst_order(policy, self.fine, self.seed, self.effort)
        )
