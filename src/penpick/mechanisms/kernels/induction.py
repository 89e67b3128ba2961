"""Backward induction for select k. `worth[j]` is the surplus to come with j places left."""

import numpy as np

from penpick.mechanisms.kernels.lookup import lowest_reaching
from penpick.mechanisms.posted import Lottery
from penpick.mechanisms.values import Flat
from penpick.support.arrays import Floats, Ints
from penpick.support.jit import kernel, subroutine


@subroutine
def _gain(flat: Flat, surplus: Floats, bidder: int, price: float, place: float) -> float:
    """What an offer at `price` adds, when the place that it would fill is worth `place`."""
    level = lowest_reaching(flat.value, flat.first[bidder], flat.end[bidder], price)
    if level == flat.end[bidder]:
        return 0.0
    return float(surplus[level] - flat.at_least[level] * place)


@kernel
def prepend(flat: Flat, surplus: Floats, bidder: int, worth: Floats) -> None:
    """Update `worth` for one more bidder in front, priced at the worth of a place."""
    for places in range(len(worth) - 1, 0, -1):
        place = worth[places] - worth[places - 1]
        worth[places] += max(_gain(flat, surplus, bidder, place, place), 0.0)


@kernel
def optimal_prices(flat: Flat, surplus: Floats, order: Ints, k: int) -> Floats:
    prices, worth = np.empty((len(order), k)), np.zeros(k + 1)
    for turn in range(len(order) - 1, -1, -1):
        for places in range(k):
            prices[turn, places] = max(worth[places + 1] - worth[places], 0.0)
        prepend(flat, surplus, order[turn], worth)
    return prices


@kernel
def optimal_value(flat: Flat, surplus: Floats, order: Ints, k: int) -> float:
    worth = np.zeros(k + 1)
    for turn in range(len(order) - 1, -1, -1):
        prepend(flat, surplus, order[turn], worth)
    return float(worth[k])


@kernel
def table_value(
    flat: Flat, surplus: Floats, order: Ints, k: int, prices: Floats, lottery: Lottery
) -> float:
    """The expected surplus of any table of prices, with a row for each turn."""
    worth = np.zeros(k + 1)
    for turn in range(len(order) - 1, -1, -1):
        bidder = order[turn]
        for places in range(k, 0, -1):
            place = worth[places] - worth[places - 1]
            price = prices[turn, min(places, prices.shape[1]) - 1]
            gain = _gain(flat, surplus, bidder, price, place)
            if len(lottery.chance) and lottery.chance[bidder] > 0:
                other = _gain(flat, surplus, bidder, lottery.price[bidder], place)
                gain += lottery.chance[bidder] * (other - gain)
            worth[places] += gain
    return float(worth[k])
