"""One price for all (Feldman, Gkatzelis, Gravin and Schoepflin), for any constraint."""

import math
from dataclasses import dataclass

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.mechanisms.market import Market, Stages
from penpick.mechanisms.values import Values
from penpick.priors.top_sum import expected_top_sum
from penpick.support import budget
from penpick.support.arrays import Floats

_PRICES = 24


@dataclass(frozen=True)
class SinglePrice:
    """Serves the feasible set of acceptors with the most expected value, given that they accept."""

    price: float

    def __call__(self, market: Market) -> Stages:
        stayed = yield dict.fromkeys(range(market.bidders), self.price)
        _, expected = _acceptance(market.values, self.price)
        return market.best(np.where(market.constraint.mask(stayed), expected, UNAVAILABLE))


def best_single_price(market: Market) -> SinglePrice:
    """The best in expectation of the candidate prices."""
    prices = _candidates(market)
    work = len(prices) * (market.constraint.work + budget.COMPARING.of(market.bidders))
    rows = budget.SINGLE_PRICE_DRAWS.count(work)
    quantiles, chances, _ = market.values.scenarios(market.rng, rows, most_listed=rows)
    values, keepable = market.values.at(quantiles), market.constraint.keepable

    def surplus(price: float) -> float:
        # Draws miss a rare high value, so the best acceptor's part comes from a formula.
        accepts, worth = _acceptance(market.values, price)
        weights = np.where((values >= price) & keepable, worth, UNAVAILABLE)
        others = market.constraint.best_totals(weights) - weights.max(axis=1, initial=0)
        return _best_acceptor(accepts * keepable, worth) + float(chances @ others)

    return SinglePrice(max(prices.tolist(), key=surplus))


def _candidates(market: Market) -> Floats:
    """0, a grid over the usual values, and the prices that the guarantees need.

    With H the expected highest value, the best surplus lies between H and n H. Values below H / 2n
    add up to at most half of it, and a price of 2 n H seldom has two takers. The O(log log m) bound
    needs a price in each doubling between those. One of them is the prophet's H / 2, which alone
    has 1 / 2r of the best surplus when no feasible set has more than r bidders.
    """
    values = market.values
    counts = np.bincount(values.kinds[market.constraint.keepable])
    kinds = np.flatnonzero(counts)
    if not len(kinds):
        return np.zeros(1)
    highest = expected_top_sum([values.priors[kind] for kind in kinds], counts[kinds], 1)
    span = math.ceil(math.log2(2 * market.bidders))
    doublings = highest * 2.0 ** np.arange(-span, span + 1)
    # A price has the same takers as the first level that reaches it.
    levels = np.unique(values.flat.value)
    needed = levels[np.minimum(levels.searchsorted(doublings), len(levels) - 1)]
    return np.unique(np.concatenate([[0], values.price_grid(_PRICES), needed]))


def _acceptance(values: Values, price: float) -> tuple[Floats, Floats]:
    """Each bidder's chance of accepting, and its expected value if it does."""
    position = values.first_above(np.arange(values.bidders), price, or_equal=True)
    within = np.minimum(position, values.flat.end - 1)
    chance = values.flat.at_least[within] * (position == within)
    # A bidder may accept a price that its prior rules out.
    worth = np.full(len(chance), price, dtype=np.float64)
    np.divide(values.surplus[within], chance, out=worth, where=chance > 0)
    return chance, worth


def _best_acceptor(chance: Floats, worth: Floats) -> float:
    """The expected highest worth among those who accept."""
    order = np.argsort(-worth)
    none_better = np.cumprod(np.append(1, 1 - chance[order][:-1]))
    return float((chance * worth)[order] @ none_better)
