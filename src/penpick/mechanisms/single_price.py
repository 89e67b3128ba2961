"""One price for all (Feldman, Gkatzelis, Gravin and Schoepflin), for any constraint."""

from dataclasses import dataclass

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.mechanisms.market import Market, Stages
from penpick.mechanisms.values import Values
from penpick.support import budget
from penpick.support.arrays import Floats

_PRICES = 24


@dataclass(frozen=True)
class SinglePrice:
    """Serves the feasible set of acceptors with the most expected value, given that they accept."""

    price: float

    def __call__(self, market: Market) -> Stages:
        stayed = yield dict.fromkeys(range(market.bidders), self.price)
        expected = _given_acceptance(market.values, self.price)
        return market.best(np.where(market.constraint.mask(stayed), expected, UNAVAILABLE))


def best_single_price(market: Market) -> SinglePrice:
    """The best in expectation from a grid of prices that includes 0."""
    work = _PRICES * (market.constraint.work + budget.COMPARING.of(market.bidders))
    rows = budget.SINGLE_PRICE_DRAWS.count(work)
    quantiles, chances, _ = market.values.scenarios(market.rng, rows, most_listed=rows)
    values = market.values.at(quantiles)

    def surplus(price: float) -> float:
        weights = np.where(values >= price, _given_acceptance(market.values, price), UNAVAILABLE)
        return float(chances @ market.constraint.best_totals(weights))

    return SinglePrice(max([0.0, *market.values.price_grid(_PRICES).tolist()], key=surplus))


def _given_acceptance(values: Values, price: float) -> Floats:
    position = values.first_above(np.arange(values.bidders), price, or_equal=True)
    position = np.minimum(position, values.flat.end - 1)
    chance = values.flat.at_least[position]
    # A bidder may accept a price that its prior rules out.
    expected = np.full(len(chance), price)
    np.divide(values.surplus[position], chance, out=expected, where=chance > 0)
    return expected
