"""A lot as a policy sees it: ladders and a constraint."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from penpick.constraints.base import UNAVAILABLE, Constraint
from penpick.ladders.ladder import Ladder
from penpick.mechanisms.market import Market
from penpick.mechanisms.values import Values
from penpick.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Lot:
    """Group g has `group_sizes[g]` pens on the ladder `ladders[group_kinds[g]]`.

    The ladders lie end to end in flat arrays, and a *position* is a place in those.
    """

    ladders: tuple[Ladder, ...]
    group_kinds: Ints
    group_sizes: Ints
    constraint: Constraint
    order: str = "offline"
    max_rounds: int | None = None

    @property
    def pens(self) -> int:
        return self.constraint.pens

    @property
    def online(self) -> bool:
        return self.order != "offline"

    @cached_property
    def values(self) -> Values:
        """The pens as bidders whose values are their indices."""
        priors = [ladder.index_prior for ladder in self.ladders]
        return Values(priors, self.group_kinds, self.group_sizes)

    def flat(self, column: str) -> Floats:
        return np.concatenate([getattr(ladder, column) for ladder in self.ladders])

    @cached_property
    def until(self) -> Floats:
        return self.flat("until")

    @cached_property
    def remaining(self) -> Floats:
        return self.flat("remaining")

    @cached_property
    def typical_rungs(self) -> float:
        """About how many rungs a pen climbs if nothing stops it."""
        climbs = [ladder.survival[:-1].sum() for ladder in self.ladders]
        return float(self.values.counts @ np.array(climbs)) / self.pens

    def market(self, rng: np.random.Generator, arrival: list[int] | None = None) -> Market:
        return Market(self.values, self.constraint, rng, self.order, arrival)

    def with_ladders(self, ladders: list[Ladder]) -> "Lot":
        return replace(self, ladders=tuple(ladders))

    def life_left(self, position: Ints, alive: Mask) -> Floats:
        """Weights for the constraint: each pen's expected life, and dead pens left out."""
        return np.where(alive, self.remaining[position], UNAVAILABLE)


@dataclass(eq=False)
class State:
    """What a run has learned. `position` is the last rung that each pen passed."""

    position: Ints
    alive: Mask
    rng: np.random.Generator
    arrival: list[int] | None = None
    kept: list[int] = field(default_factory=list)

    @classmethod
    def fresh(cls, lot: Lot, rng: np.random.Generator, arrival: list[int] | None = None) -> "State":
        return cls(lot.values.flat.first.copy(), np.ones(lot.pens, dtype=np.bool_), rng, arrival)

    def record(self, pens: Ints, targets: Ints, passed: Mask) -> None:
        self.position[pens[passed]] = targets[passed]
        self.alive[pens] = passed
