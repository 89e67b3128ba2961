"""What a mechanism knows of its bidders: a discrete prior on each one's value."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from penpick.mechanisms.draws import Draws
from penpick.priors.discrete import Discrete
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats

_FEW_PRIORS = 12


class Scenarios(NamedTuple):
    """Rows of quantiles with their chances: every outcome if `exhaustive`, else a sample."""

    quantiles: Floats
    chances: Floats
    exhaustive: bool


class Flat(NamedTuple):
    """All priors end to end: each possible `value`, and the chance `at_least` of it or more.

    A *position* is a place in these two. Bidder i's run from `first[i]` to just before `end[i]`.
    """

    value: Floats
    at_least: Floats
    first: Ints
    end: Ints


class Values:
    """Bidders come in groups: `group_sizes[g]` of them have the prior `priors[group_kinds[g]]`."""

    def __init__(self, priors: Sequence[Discrete], group_kinds: Ints, group_sizes: Ints) -> None:
        self.priors, self.group_kinds, self.group_sizes = tuple(priors), group_kinds, group_sizes
        self.bidders = int(group_sizes.sum())
        self.counts: Ints = np.bincount(group_kinds, group_sizes).astype(np.int64)

    @cached_property
    def kinds(self) -> Ints:
        """Each bidder's place in `priors`."""
        return np.repeat(self.group_kinds, self.group_sizes)

    @cached_property
    def flat(self) -> Flat:
        bounds = np.cumsum([0, *(len(prior.values) for prior in self.priors)])
        levels = np.concatenate([prior.values for prior in self.priors])
        at_least = np.concatenate([prior.at_least for prior in self.priors])
        return Flat(levels, at_least, bounds[self.kinds], bounds[self.kinds + 1])

    @cached_property
    def surplus(self) -> Floats:
        """V: E[v; v >= level], beside `flat.value`."""
        return np.concatenate([p.excess_at_values + p.values * p.at_least for p in self.priors])

    @cached_property
    def outcomes(self) -> float:
        """How many profiles of values there are."""
        digits = np.log([len(prior.values) for prior in self.priors]) @ self.counts
        return round(math.exp(digits)) if digits < 30 else math.inf

    @cached_property
    def ranking(self) -> tuple[Floats, Floats]:
        """All levels, falling, and the expected count of bidders down to each."""
        levels = np.concatenate([prior.values for prior in self.priors])
        at_least = np.concatenate([prior.at_least for prior in self.priors])
        sizes = [len(prior.values) for prior in self.priors]
        mass, tops = -np.diff(at_least, append=0), np.cumsum(sizes) - 1
        mass[tops] = at_least[tops]
        mass *= np.repeat(self.counts, sizes)
        order = np.argsort(-levels)
        return levels[order], np.cumsum(mass[order])

    def price_reached_by(self, count: float) -> float:
        """The highest level that `count` bidders are expected to reach, or else the lowest."""
        levels, counts = self.ranking
        return float(levels[min(int(np.searchsorted(counts, count)), len(levels) - 1)])

    def best_counts(self, by_kind: Floats, places: int) -> Ints:
        """How many bidders of each kind fill the places, when the kinds are ranked `by_kind`."""
        order = np.argsort(-by_kind, kind="stable")
        taken = np.minimum(np.cumsum(self.counts[order]), places)
        return np.diff(taken, prepend=0)[np.argsort(order)]

    def by_bidder(self, by_kind: Sequence[float] | Floats) -> Floats:
        return floats(by_kind)[self.kinds]

    def positions(self, quantiles: Floats) -> Ints:
        """Where in `flat` each quantile falls, for rows of one quantile a bidder."""
        if len(self.priors) > _FEW_PRIORS and quantiles.size <= budget.KERNEL_QUANTILES:
            return self._by_halving(quantiles)
        if len(self.priors) > 1 and quantiles.size * len(self.priors) > budget.KERNEL_LOOKUPS:
            from penpick.mechanisms.kernels.lookup import positions

            return positions(self.flat.at_least, self.flat.first, self.flat.end, quantiles)
        found = np.empty(quantiles.shape, dtype=np.int64)
        for kind, prior in enumerate(self.priors):
            alike = self.kinds == kind if len(self.priors) > 1 else slice(None)
            found[:, alike] = np.searchsorted(-prior.at_least, -quantiles[:, alike]) - 1
        return found + self.flat.first

    def _by_halving(self, quantiles: Floats) -> Ints:
        """One search for all bidders at once, which spares a pass through Python for each prior."""
        _, at_least, first, end = self.flat
        found, span = np.broadcast_to(first, quantiles.shape).copy(), end - first
        while (half := span >> 1).any():
            found += half * (at_least[found + half] > quantiles)
            span = span - half
        return found

    def at(self, quantiles: Floats) -> Floats:
        """The values at rows of quantiles."""
        return self.flat.value[self.positions(quantiles)]

    def first_above(self, bidders: Ints, prices: Floats | float, *, or_equal: bool = False) -> Ints:
        """The position of each bidder's lowest level above the price, or its `end`."""
        keys = _pairs(self.flat.first[bidders], prices)
        found = self._keys.searchsorted(keys, "left" if or_equal else "right")
        return np.minimum(found, self.flat.end[bidders])

    @cached_property
    def _keys(self) -> NDArray[np.complex128]:
        """Each level paired with the first position of its prior, which puts them all in order."""
        sizes = np.array([len(prior.values) for prior in self.priors])
        return _pairs(np.repeat(np.cumsum(sizes) - sizes, sizes), self.flat.value)

    def next_prices(self, bidders: Ints, bar: Floats | float) -> Floats:
        """Each bidder's lowest possible value above `bar`, or infinity if it has none."""
        position = self.first_above(bidders, bar)
        possible = position < self.flat.end[bidders]
        return np.where(possible, self.flat.value[position * possible], np.inf)

    def every_outcome(self) -> Scenarios:
        priors = [self.priors[kind] for kind in self.kinds]
        quantiles, chances = (
            np.empty((int(self.outcomes), self.bidders)),
            np.ones(int(self.outcomes)),
        )
        numbers = np.arange(len(chances))
        for bidder, prior in enumerate(priors):
            numbers, level = np.divmod(numbers, len(prior.values))
            quantiles[:, bidder] = (prior.at_least - prior.weights / 2)[level]
            chances *= prior.weights[level]
        return Scenarios(quantiles, chances, exhaustive=True)

    def draws(self, trials: int, eligible: Mask | None = None) -> Draws:
        """The sampler for a job of this many rows, in which only the `eligible` can be served."""
        return Draws(self.priors, self.kinds, trials, eligible)

    def scenarios(self, rng: np.random.Generator, rows: int, most_listed: int = 4096) -> Scenarios:
        """Every outcome if they are few, else `rows` draws, stratified for each bidder."""
        if self.outcomes <= max(rows, most_listed) and self.outcomes * self.bidders <= 2**22:
            return self.every_outcome()
        strata = rng.permuted(np.tile(np.arange(rows)[:, None], self.bidders), axis=0)
        quantiles = np.minimum((strata + rng.random(strata.shape)) / rows, 1 - 1e-16)
        draws = self.draws(rows)
        weights = draws.tilt(quantiles, rng) if draws.weighted else np.ones(rows)
        return Scenarios(quantiles, weights / weights.sum(), exhaustive=False)

    def ticks(self, most: int) -> Floats:
        """The positive prices of a clock for all, with up to `most` in the priors' range."""
        return self.price_grid(most)

    def price_grid(self, most: int) -> Floats:
        """Up to `most` positive prices that span the values a market of this size will see."""
        levels = np.unique(self.flat.value)
        levels = levels[levels > 0]
        if len(levels) <= most:
            return levels
        high = max(float(prior.inverse_demand(0.02 / self.bidders)) for prior in self.priors)
        high = max(high, levels[most])
        spread = np.geomspace(max(levels[0], high / 1000), high, most)
        return np.unique(levels[np.minimum(levels.searchsorted(spread), len(levels) - 1)])


def _pairs(major: Ints, minor: Floats | float) -> NDArray[np.complex128]:
    """Pairs that NumPy can search: it orders complex numbers by real part, then by imaginary."""
    pairs = major.astype(np.complex128)
    pairs.imag = minor
    return pairs
