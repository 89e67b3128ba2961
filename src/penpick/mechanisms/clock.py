"""The ascending clock for matroids (Milgrom and Segal; Bikhchandani et al.). It is optimal.

Each bidder stands at the highest level of value that it has shown. Every bidder outside the best
basis at those levels is the lowest in a circuit, so it would have to be raised sooner or later:
all are raised in one stage, at no loss. A coloop is in every basis and is never raised.
"""

from collections.abc import Generator

import numpy as np

from penpick.mechanisms.market import Market, Offers, Stages
from penpick.mechanisms.values import Values
from penpick.support.arrays import Floats, Ints, Mask


class Standing:
    """Who is still in, and the value that each bidder is known to have at least."""

    def __init__(self, values: Values) -> None:
        self._values = values
        self.shown = values.flat.value[values.flat.first]
        self.active = np.ones(values.bidders, dtype=np.bool_)

    def raise_above(self, bidders: Ints, bar: Floats | float) -> Generator[Offers, set[int], None]:
        """Ask each bidder for its lowest possible value above `bar`. One with none is dropped."""
        prices = self._values.next_prices(bidders, bar)
        stayed = yield dict(zip(bidders.tolist(), prices.tolist(), strict=True))
        self.active[bidders] = False
        self.active[list(stayed)] = True
        self.shown[bidders] = np.where(self.active[bidders], prices, self.shown[bidders])

    def outside(self, leaders: Mask) -> Ints:
        return np.flatnonzero(self.active & ~leaders)


def clock(market: Market) -> Stages:
    standing, active = Standing(market.values), np.arange(market.bidders)
    while True:
        active = active[standing.active[active]]
        leads = market.constraint.best_among(active, standing.shown[active])
        basis, outsiders = active[leads], active[~leads]
        if not len(outsiders):
            return basis
        # No outsider gets in without passing the lowest of the basis, and a loop never does.
        lowest = standing.shown[basis].min(initial=np.inf)
        bar = np.where(market.constraint.keepable[outsiders], lowest, np.inf)
        yield from standing.raise_above(outsiders, np.maximum(bar, standing.shown[outsiders]))
