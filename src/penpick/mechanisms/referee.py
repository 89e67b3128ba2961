"""Runs a mechanism and holds it to the rules of deferred acceptance."""

from collections.abc import Generator, Iterable, Mapping

import numpy as np

from penpick.mechanisms.market import Market, Mechanism
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import MechanismError

_IDLE_STAGES = 10_000


class Referee:
    """Keeps each bidder's price, who is still in, and who has won so far online."""

    def __init__(self, mechanism: Mechanism, market: Market) -> None:
        self._mechanism, self._market = mechanism, market
        self._arrivals = market.arrivals()
        self._offered = np.zeros(market.bidders, dtype=np.bool_)
        self.prices = np.zeros(market.bidders)
        self.active = np.ones(market.bidders, dtype=np.bool_)
        self.winners: list[int] = []

    def stages(self) -> Generator[tuple[Ints, Floats], Mask, None]:
        """Yields bidders and their new prices, and is sent which of them stay."""
        play = self._mechanism(self._market)
        if not isinstance(play, Generator):
            raise MechanismError("a mechanism is a generator function: it yields {bidder: price}")
        stayed: set[int] | None = None
        idle = 0
        while True:
            try:
                offers = next(play) if stayed is None else play.send(stayed)
            except StopIteration as stop:
                return self._finish(stop.value)
            bidders, prices = self._checked(offers)
            idle = 0 if (prices > self.prices[bidders]).any() else idle + 1
            if idle > _IDLE_STAGES + self._market.bidders:
                raise MechanismError(f"the mechanism raised no price in {idle:,} stages")
            self.prices[bidders] = prices
            stays = yield bidders, prices
            self.active[bidders] = stays
            stayed = set(bidders[stays].tolist())
            if self._market.bench.online:
                self.winners.extend(stayed)

    def _known(self, bidders: Iterable[object]) -> Ints:
        numbers = np.array(list(bidders))
        if not len(numbers):
            return np.empty(0, dtype=np.int64)
        if numbers.dtype.kind not in "iu" or numbers.min() < 0 or numbers.max() >= len(self.prices):
            raise MechanismError(f"bidders are the whole numbers from 0 to {len(self.prices) - 1}")
        return numbers

    def _checked(self, offers: object) -> tuple[Ints, Floats]:
        if not isinstance(offers, Mapping):
            raise MechanismError(
                f"a mechanism yields {{bidder: price}}, not {type(offers).__name__}"
            )
        bidders = self._known(offers)
        try:
            prices = np.fromiter(offers.values(), np.float64, len(bidders))
        except (TypeError, ValueError):
            raise MechanismError("a price must be a number") from None
        if np.isnan(prices).any():
            raise MechanismError("a price must be a number")
        fair = (prices >= self.prices[bidders]) & self.active[bidders]
        if not fair.all():
            bidder, price = bidders[~fair][0], prices[~fair][0]
            if not self.active[bidder]:
                raise MechanismError(
                    f"the mechanism made an offer to bidder {bidder}, who has left"
                )
            raise MechanismError(
                f"the mechanism lowered bidder {bidder}'s price from {self.prices[bidder]:g} "
                f"to {price:g}; prices never fall"
            )
        if self._market.bench.online and len(bidders):
            self._check_turn(bidders)
        return bidders, prices

    def _check_turn(self, bidders: Ints) -> None:
        bidder = int(bidders[0])
        if len(bidders) > 1 or self._offered[bidder]:
            raise MechanismError("online, a stage makes one offer and a bidder gets only one")
        self._offered[bidder] = True
        # The search uses up the arrivals before this one, so none can be returned to.
        if self._market.bench.order != "sequential" and bidder not in self._arrivals:
            raise MechanismError(f"the mechanism returned to bidder {bidder}, who had been passed")

    def _finish(self, returned: Iterable[int] | None) -> None:
        online = self._market.bench.online
        if returned is None:
            returned = self.winners if online else np.flatnonzero(self.active)
        if not isinstance(returned, Iterable):
            raise MechanismError("a mechanism returns a collection of winners")
        winners = np.unique(self._known(returned))
        if not self.active[winners].all():
            raise MechanismError("the mechanism named a winner who had dropped out")
        if online and winners.tolist() != sorted(self.winners):
            raise MechanismError("online, the winners are exactly those who accepted their price")
        if not self._market.feasible(winners.tolist()):
            raise MechanismError(
                f"the mechanism ended with an infeasible set of {len(winners)} winners"
            )
        self.winners[:] = winners.tolist()


def hold_auction(mechanism: Mechanism, market: Market, values: Floats) -> tuple[list[int], Floats]:
    """The winners and everyone's last price, when bidders stay while the price is within value."""
    referee = Referee(mechanism, market)
    stages = referee.stages()
    try:
        bidders, prices = next(stages)
        while True:
            bidders, prices = stages.send(values[bidders] >= prices)
    except StopIteration:
        return referee.winners, referee.prices
