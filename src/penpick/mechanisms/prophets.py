"""Prophet inequalities: half of the best surplus, whatever the order of arrival."""

from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.constraints.matroid import Matroid
from penpick.mechanisms.completions import Completions, first_completions
from penpick.mechanisms.market import Market, Stages
from penpick.mechanisms.posted import PriceRule, PriceTable, post_prices
from penpick.priors.binomial import mean_capped
from penpick.priors.top_sum import expected_top_sum
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask

_REMEMBERED = 20_000
_FEW_BIDDERS = 16  # So few meet the same winners again and again, which are then remembered.


def prophet(market: Market) -> PriceTable:
    """For one good: one price, half of the expected highest value."""
    highest = expected_top_sum(market.values.priors, market.values.counts, 1)
    return PriceTable.uniform(market.bidders, highest / 2)


def iid(market: Market) -> PriceTable:
    """For one good and identical bidders: the best single price."""
    (prior,) = market.values.priors
    sold = mean_capped(market.bidders, prior.at_least, 1)
    given_sale = prior.values + prior.excess_at_values / np.maximum(prior.at_least, 1e-300)
    return PriceTable.uniform(market.bidders, prior.values[np.argmax(sold * given_sale)])


class CompletionPrices:
    """Kleinberg and Weinberg's adaptive prices, for matroids.

    A bidder's price is a `share` of the expected loss, from serving it, in the best completion of
    the winners so far on a fresh draw. The paper's rule takes half, and completes from every
    bidder. With `later_only` the completion uses only those yet to arrive, in whatever order:
    that has no guarantee, but does better in practice and suits any constraint.
    """

    def __init__(
        self,
        market: Market,
        share: float = 0.5,
        later_only: bool = False,
        order: list[int] | None = None,
    ) -> None:
        self._order = order
        self._constraint, self._share, self._later_only = market.constraint, share, later_only
        places = market.constraint.places
        self._by_cutoff = places is not None and not later_only
        solves = (places or 0) + 1 if self._by_cutoff else 2 * market.bidders
        each = solves * (market.constraint.work + budget.COMPARING.of(market.bidders))
        rows = budget.COMPLETION_DRAWS.count(each)
        listed = budget.COMPLETION_OUTCOMES.count(each)
        quantiles, self._chances, self.exact = market.values.scenarios(market.rng, rows, listed)
        self._values = market.values.at(quantiles)
        self._completions: dict[tuple[frozenset[int], bytes], float] = {}
        self.work = budget.completions_run(each * len(self._chances), solves, market.bidders)

    def __call__(self, market: Market) -> Stages:
        if self._by_cutoff:
            return post_prices(market, market.arrivals(), self._select_prices())
        matroid = self._constraint
        if isinstance(matroid, Matroid) and not self._later_only and market.bidders > _FEW_BIDDERS:
            return post_prices(market, market.arrivals(), self._matroid_prices(matroid))
        later = np.ones(market.bidders, dtype=np.bool_)

        def arrivals() -> Iterator[int]:
            for bidder in self._order or market.arrivals():
                later[bidder] = not self._later_only
                yield bidder

        def price_for(bidder: int, position: int, winners: list[int]) -> float:
            loss = self._completion(winners, later) - self._completion([*winners, bidder], later)
            return self._share * max(loss, 0)

        return post_prices(market, arrivals(), price_for)

    def _completion(self, winners: list[int], available: Mask) -> float:
        key = frozenset(winners), available.tobytes()
        if (known := self._completions.get(key)) is not None:
            return known
        weights = np.where(available, self._values, UNAVAILABLE)
        weights[:, winners] = 2 * self._values.sum(axis=1, keepdims=True) + 1e-300
        chosen = self._constraint.solve(weights).chosen
        chosen[:, winners] = False
        value = float(self._chances @ (self._values * chosen).sum(axis=1))
        if len(self._completions) * len(available) < 20 * _REMEMBERED:
            self._completions[key] = value
        return value

    @cached_property
    def _first_completions(self) -> Ints:
        return first_completions(cast(Matroid, self._constraint), self._values)

    def _matroid_prices(self, matroid: Matroid) -> PriceRule:
        completions = Completions(matroid, self._values, self._first_completions)

        def price_for(bidder: int, position: int, winners: list[int]) -> float:
            completions.catch_up(winners)
            return self._share * float(self._chances @ completions.losses(bidder))

        return price_for

    def _select_prices(self) -> PriceRule:
        """Under select k, serving a bidder costs its own value or the last of the completion."""
        k = self._constraint.places or 0
        cutoffs: dict[int, Floats] = {}

        def price_for(bidder: int, position: int, winners: list[int]) -> float:
            if len(winners) not in cutoffs:
                others = np.delete(self._values, winners, axis=1)
                cutoffs[len(winners)] = np.sort(others, axis=1)[:, len(winners) - k].copy()
            loss = np.maximum(self._values[:, bidder], cutoffs[len(winners)])
            return self._share * float(self._chances @ loss)

        return price_for
