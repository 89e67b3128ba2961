"""Posted prices: each bidder in turn gets one offer, and wins by accepting it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from penpick.mechanisms.market import Market, Stages
from penpick.support.arrays import Floats, Ints, Mask

# The price for a bidder, given its place in the order and the winners so far.
PriceRule = Callable[[int, int, list[int]], float]


def post_prices(market: Market, order: Iterable[int], price_for: PriceRule) -> Stages:
    """Skips a bidder who could not be served, or whose price is infinite."""
    constraint = market.constraint
    winners: list[int] = []
    offer = constraint.grower()
    for position, bidder in enumerate(order):
        if len(winners) == constraint.places:
            break
        if not offer(bidder, False):
            continue
        price = price_for(bidder, position, winners)
        if price < np.inf and (yield {bidder: price}):
            offer(bidder, True)
            winners.append(bidder)
    return winners


class Lottery(NamedTuple):
    """With its `chance`, a bidder is offered its `price` instead of the table's."""

    price: Floats
    chance: Floats


@dataclass(frozen=True, eq=False)
class PriceTable:
    """Prices fixed in advance.

    `prices` has a row for each bidder, or with `by_position` for each place in the order. It has
    one column, or for select k one for each count of places left, from 1. `order` is None when
    bidders are taken as they arrive.
    """

    prices: Floats
    by_position: bool = False
    order: Ints | None = None
    lottery: Lottery | None = None

    @classmethod
    def uniform(cls, bidders: int, price: float) -> "PriceTable":
        return cls(np.broadcast_to(price, (bidders, 1)))

    def __call__(self, market: Market) -> Stages:
        lucky = self.draw_lottery(market.rng, 1)[0]

        def price_for(bidder: int, position: int, winners: list[int]) -> float:
            if self.lottery and lucky[bidder]:
                return float(self.lottery.price[bidder])
            row = self.prices[position if self.by_position else bidder]
            return float(row[max(len(row) - 1 - len(winners), 0)])

        order = market.arrivals() if self.order is None else self.order.tolist()
        return post_prices(market, order, price_for)

    def draw_lottery(self, rng: np.random.Generator, runs: int) -> Mask:
        if self.lottery is None:
            return np.zeros((runs, 0), dtype=np.bool_)
        return rng.random((runs, len(self.prices))) < self.lottery.chance

    def by_turn(self, order: Ints) -> Floats:
        """`prices` with a row for each place in `order`."""
        return np.ascontiguousarray(self.prices if self.by_position else self.prices[order])

    def odds(self) -> Lottery:
        """The lottery, which is empty if there is none."""
        return self.lottery or Lottery(np.empty(0), np.empty(0))
