"""A lot as a policy sees it: ladders and a constraint."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from penpick.constraints.base import Constraint
from penpick.ladders.ladder import Ladder
from penpick.mechanisms.market import Market
from penpick.mechanisms.values import Values
from penpick.priors.discrete import Discrete
from penpick.problem.bench import Bench
from penpick.support import budget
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
    # For select k: the standard benchmarks found so far, by ladders. Lots made from it share this.
    top_sums: dict[tuple[Ladder, ...], float] = field(default_factory=dict, repr=False)
    # Likewise, how far the rungs of other ladders fall short of its own; see `Contest`.
    shortfalls: dict[tuple[Ladder, ...], Floats] = field(default_factory=dict, repr=False)

    @property
    def pens(self) -> int:
        return self.constraint.pens

    @cached_property
    def values(self) -> Values:
        """The pens as bidders whose values are their indices."""
        priors = [ladder.index_prior for ladder in self.ladders]
        return Values(priors, self.group_kinds, self.group_sizes)

    @cached_property
    def quotes(self) -> Values:
        """What a price is held against. No price, not even 0, is met by a rung below `floor`."""
        if not self.has_losses:
            return self.values
        priors = [
            Discrete(np.append(-1.0, ladder.index[1:]), ladder.survival)
            if skipped
            else ladder.index_prior
            for ladder, skipped in zip(self.ladders, self._skips_rung_0, strict=True)
        ]
        return Values(priors, self.group_kinds, self.group_sizes)

    @cached_property
    def floor(self) -> Ints:
        """The position to test each pen up to if its place is free; its `end` if it never pays."""
        return np.where(np.array(self._skips_rung_0)[self.values.kinds], self.first + 1, self.first)

    @cached_property
    def _skips_rung_0(self) -> list[bool]:
        may_drop = not self.constraint.obligatory
        return [each.starts_at_a_loss and (may_drop or len(each) > 1) for each in self.ladders]

    @cached_property
    def has_losses(self) -> bool:
        """Whether some index is negative, before it is counted as 0."""
        return any(ladder.starts_at_a_loss for ladder in self.ladders)

    @property
    def is_charged(self) -> bool:
        return not self.bench.costs.tests_are_free

    @property
    def is_crowded(self) -> bool:
        """Whether a batch may have to be split to fit the chamber."""
        return not self.bench.online and self.bench.loads(self.pens) > 1

    @property
    def is_rationed(self) -> bool:
        """Whether splitting batches may use up the rounds allowed."""
        return self.is_crowded and self.bench.max_rounds is not None

    @property
    def is_plain(self) -> bool:
        """As in the paper: tests are free, no pen is a loss, and any batch can run."""
        return not (self.is_charged or self.has_losses or self.is_rationed)

    @property
    def is_countable(self) -> bool:
        """Whether it is a large lot of a few kinds, of which any k pens may be kept."""
        many = self.pens > max(budget.PENS_TO_RACE, budget.PENS_A_COUNTED_KIND * len(self.ladders))
        return many and bool(self.constraint.places)

    @property
    def first(self) -> Ints:
        """The position of each pen's rung 0."""
        return self.values.flat.first

    @property
    def end(self) -> Ints:
        """The position just past each pen's top rung."""
        return self.values.flat.end

    @cached_property
    def index(self) -> Floats:
        return np.concatenate([ladder.index for ladder in self.ladders])

    @cached_property
    def survival(self) -> Floats:
        return np.concatenate([ladder.survival for ladder in self.ladders])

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

    def highest_passed(self, lives: Floats) -> Ints:
        """For rows of lives on the bench, the highest position that each pen would pass."""
        rungs = np.empty(lives.shape, dtype=np.int64)
        for kind, ladder in enumerate(self.ladders):
            pens = self.values.kinds == kind
            rungs[:, pens] = ladder.until.searchsorted(lives[:, pens], "right") - 1
        return rungs + self.first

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
            wanted = (means >= 0) | self.constraint.obligatory
            return floats(self.values.best_counts(means, self.constraint.places) * wanted)
        kept = self.to_keep(self.first[None], np.ones((1, self.pens), dtype=np.bool_))[0]
        return floats(np.bincount(self.values.kinds, kept, len(self.ladders)))

    @property
    def sum_of_peaks(self) -> float:
        """The most that the pens can be worth if every one that lives is kept."""
        return float(self.values.counts @ floats([ladder.worth.max() for ladder in self.ladders]))

    def to_keep(self, position: Ints, alive: Mask) -> Mask:
        """For rows of states, the allowed set of living pens that is worth most."""
        return self.constraint.to_keep(self.remaining[position], alive)

    def counted(self, remaining: Floats) -> Floats:
        """What pens add if there is room for them: one that is a loss is let go, if it may be."""
        return remaining if self.constraint.obligatory else np.maximum(remaining, 0)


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
