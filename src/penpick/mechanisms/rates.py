"""The going rate of each bidder: the value that it typically needs in order to win."""

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.constraints.knapsack import Knapsack
from penpick.mechanisms.market import Market
from penpick.support import budget
from penpick.support.arrays import Floats, floats


def going_rates(market: Market) -> Floats:
    """Up to a common factor. They do for any constraint what sizes do for a knapsack.

    A rate is the bidder's VCG price averaged over drawn values. It is 0 for a bidder that is in
    nobody's way, and infinite for one that can never win.
    """
    constraint = market.constraint
    rows = budget.RATE_DRAWS.count(2 * market.bidders * constraint.work)
    if isinstance(constraint, Knapsack):
        rates = constraint.sizes / max(constraint.capacity, 1)
    elif constraint.places is not None or rows < 8:
        rates = np.ones(market.bidders)
    else:
        quantiles, chances, _ = market.values.scenarios(market.rng, rows, most_listed=rows)
        values = market.values.at(quantiles)
        rates = floats(
            [chances @ _prices(market, values, bidder) for bidder in range(market.bidders)]
        )
    return np.where(constraint.keepable, rates, np.inf)


def _prices(market: Market, values: Floats, bidder: int) -> Floats:
    others = values.copy()
    others[:, bidder] = UNAVAILABLE
    without = market.constraint.best_totals(others)
    others[:, bidder] = forced = 2 * values.sum(axis=1)
    harm = without - (market.constraint.best_totals(others) - forced)
    return np.where(harm > 1e-9 * forced, harm, 0.0)
