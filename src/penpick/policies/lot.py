"""A lot as a policy sees it: ladders and a constraint."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from penpick.constraints.base import UNAVAILABLE, Constraint
from penpick.ladders.ladder import Ladder
from penpick.mechanisms.market import Market
from penpick.mechanisms.values import Values
from penpick.problem.bench import Bench
from penpick.support.arrays import Floats, Ints, Mask, floats

# Pens, and the position that each is to be tested up to.
Batch = tuple[Ints, Ints]


@dataclass(frozen=True, eq=False)
class Lot:
    """Group g has `group_sizes[g]` pens on the ladder `ladders[group_kinds[g]]`.

    The ladders lie end to end in flat arrays, and a *position* is a place in those.
    """

    ladders: tuple[Ladder, ...]
    group_kinds: Ints
    group_sizes: Ints
    constraint: Constraint
    bench: Bench

    @property
    def pens(self) -> int:
        return self.constraint.pens

    @cached_property
    def values(self) -> Values:
        """The pens as bidders whose values are their indices."""
        priors = [ladder.index_prior for ladder in self.ladders]
        return Values(priors, self.group_kinds, self.group_sizes)

    @property
    def first(self) -> Ints:
        """The position of each pen's rung 0."""
        return self.values.flat.first

    @property
    def end(self) -> Ints:
        """The position just past each pen's top rung."""
        return self.values.flat.end

    @property
    def index(self) -> Floats:
        return self.values.flat.value

    @property
    def survival(self) -> Floats:
        return self.values.flat.at_least

    @cached_property
    def until(self) -> Floats:
        return np.concatenate([ladder.until for ladder in self.ladders])

    @cached_property
    def worth(self) -> Floats:
        return np.concatenate([ladder.worth for ladder in self.ladders])

    @cached_property
    def remaining(self) -> Floats:
        return np.concatenate([ladder.remaining for ladder in self.ladders])

    @cached_property
    def typical_climb(self) -> float:
        """About how many rungs a pen climbs if nothing stops it."""
        climbs = [ladder.survival[:-1].sum() for ladder in self.ladders]
        return float(self.values.counts @ np.array(climbs)) / self.pens

    def market(self, rng: np.random.Generator, arrival: list[int] | None = None) -> Market:
        return Market(self.values, self.constraint, rng, self.bench, arrival)

    def with_ladders(self, ladders: Sequence[Ladder]) -> "Lot":
        return replace(self, ladders=tuple(ladders))

    def untested_value(self, truth: Sequence[Ladder]) -> float:
        """What the pens kept with no test are worth, if each kind follows its ladder in `truth`."""
        return float(self.untested_counts @ np.array([ladder.worth[0] for ladder in truth]))

    @cached_property
    def untested_counts(self) -> Floats:
        """How many pens of each kind are kept with no test."""
        means = floats([ladder.worth[0] for ladder in self.ladders])
        if self.constraint.places is not None:
            return floats(self.values.best_counts(means, self.constraint.places))
        kept = self.constraint.solve(self.values.by_bidder(means)[None]).chosen[0]
        return floats(np.bincount(self.values.kinds, kept, len(self.ladders)))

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
        return cls(lot.first.copy(), np.ones(lot.pens, dtype=np.bool_), rng, arrival)

    def record(self, pens: Ints, targets: Ints, passed: Mask) -> None:
        self.position[pens[passed]] = targets[passed]
        self.alive[pens] = passed
