"""Yan's sequential prices: 1 - 1/e of the ex-ante relaxation for a matroid, in an order of ours."""

import numpy as np

from penpick.mechanisms.ex_ante import surplus_at
from penpick.mechanisms.market import Market
from penpick.mechanisms.posted import Lottery, PriceTable
from penpick.mechanisms.values import Values
from penpick.support.arrays import Floats, Ints


def sequential(market: Market, chances: Floats, inflate: float = 0.0) -> PriceTable:
    """Sell to each bidder with its ex-ante chance, or with `inflate` if that is more.

    A chance between two levels is a lottery over their prices.
    """
    flat, chances = market.values.flat, np.maximum(chances, inflate)
    position = market.values.positions(np.minimum(chances, 1 - 1e-16)[None])[0]
    has_next = position + 1 < flat.end
    following = (position + 1) * has_next
    beyond = flat.at_least[following] * has_next
    odds = np.clip((chances - beyond) / (flat.at_least[position] - beyond), 0, 1)
    prices = np.where(has_next, flat.value[following], np.inf)
    prices = np.where(odds > 1 - 1e-9, flat.value[position], prices)
    odds[(odds < 1e-9) | (odds > 1 - 1e-9)] = 0
    lottery = Lottery(flat.value[position], odds) if odds.any() else None
    return PriceTable(prices[:, None], order=yan_order(market.values, chances), lottery=lottery)


def yan_order(values: Values, chances: Floats) -> Ints:
    """By falling V(q) / q: the expected value given a sale."""
    given_sale = np.where(
        chances > 1e-12, surplus_at(values, chances) / np.maximum(chances, 1e-12), -1
    )
    return np.argsort(-given_sale, kind="stable")


def boosted_prices(market: Market, chances: Floats, boost: float) -> PriceTable:
    """Prices that sell with `boost` times each bidder's chance, to the nearest level.

    It suits any constraint and any order, and has no guarantee.
    """
    table = sequential(market, np.minimum(chances * boost, 1))
    prices = table.prices
    if table.lottery:
        prices = np.where(table.lottery.chance[:, None] > 0.3, table.lottery.price[:, None], prices)
    return PriceTable(prices, order=table.order if market.bench.order == "sequential" else None)
