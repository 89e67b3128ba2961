"""The mechanisms by name: what each needs, how it is set up, and what is proved of it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from penpick.mechanisms import needs
from penpick.mechanisms.clock import clock
from penpick.mechanisms.ex_ante import relax
from penpick.mechanisms.induction import SubsetInduction, online_optimal
from penpick.mechanisms.knapsack import bang_per_buck, better_of_two, highest_value
from penpick.mechanisms.market import Market, Mechanism
from penpick.mechanisms.proof import NO_PROOF, Proof
from penpick.mechanisms.prophets import CompletionPrices, iid, prophet
from penpick.mechanisms.sequential import sequential
from penpick.mechanisms.single_price import best_single_price
from penpick.mechanisms.water_filling import TICKS, water_filling


class Prepared(NamedTuple):
    """A mechanism ready for one market.

    `stages` is about how often an offline run seeks a best set, and `pricing_work` is the work that
    an online run spends on finding its prices.
    """

    mechanism: Mechanism
    proof: Proof = NO_PROOF
    stages: int = 0
    pricing_work: float = 0


class Design(NamedTuple):
    """With no mechanism named, an auction takes the one that applies of lowest `preference`."""

    needs: tuple[needs.Need, ...]
    prepare: Callable[[Market], Prepared]
    preference: float = math.inf
    needs_prior: bool = True


def _knapsack(market: Market) -> Prepared:
    mechanism, exact = better_of_two(market)
    return Prepared(mechanism, Proof(2.0 if exact else None), stages=50)


def _water_filling(market: Market) -> Prepared:
    return Prepared(water_filling(market), stages=3 * TICKS + 2 * market.bidders)


def _matroid_prophet(market: Market) -> Prepared:
    prices = CompletionPrices(market)
    return Prepared(prices, Proof(2.0 if prices.exact else None), pricing_work=prices.work)


def _sequential(market: Market) -> Prepared:
    relaxation = relax(market)
    loss = 1 / math.e
    if places := market.constraint.places:
        loss = min(loss, 1 / math.sqrt(2 * math.pi * places))
    ratio = 1 / (1 - loss) if relaxation.solved else None
    return Prepared(sequential(market, relaxation.chances), Proof(ratio))


def _online_optimal(market: Market) -> Prepared:
    if not needs.SELECT.holds(market):
        return Prepared(
            SubsetInduction(market), Proof(2.0 if needs.MATROID.holds(market) else None)
        )
    # It is at least as good as the prophet's prices, and as Yan's where it may use his order.
    matches_yan = needs.OUR_ORDER.holds(market) or needs.IDENTICAL.holds(market)
    ratio = math.e / (math.e - 1) if matches_yan else 2.0
    return Prepared(online_optimal(market), Proof(ratio, matches_common_time=True))


_KNAPSACK = (needs.OFFLINE, needs.KNAPSACK)
_KEEP_ONE = (*needs.ONLINE, needs.KEEP_ONE)
_MATROID_TABLE = (needs.MATROID, needs.SMALL_TABLE)

MECHANISMS: dict[str, Design] = {
    "clock": Design((needs.OFFLINE, needs.MATROID), lambda _: Prepared(clock, Proof(1.0), 40), 1),
    "bang-per-buck": Design(_KNAPSACK, lambda _: Prepared(bang_per_buck, stages=50)),
    "max": Design(_KNAPSACK, lambda _: Prepared(highest_value, stages=30)),
    "knapsack": Design(_KNAPSACK, _knapsack, preference=2),
    "single-price": Design((needs.OFFLINE,), lambda m: Prepared(best_single_price(m), stages=2)),
    "water-filling": Design((needs.OFFLINE,), _water_filling, 7, needs_prior=False),
    "prophet": Design(_KEEP_ONE, lambda m: Prepared(prophet(m), Proof(2.0)), preference=5),
    "matroid-prophet": Design((*needs.ONLINE, *_MATROID_TABLE), _matroid_prophet, preference=6),
    "sequential": Design((needs.OUR_ORDER, *_MATROID_TABLE), _sequential, preference=4),
    "iid": Design((*_KEEP_ONE, needs.IDENTICAL), lambda m: Prepared(iid(m))),
    "online-optimal": Design((*needs.ONLINE, *needs.INDUCTION), _online_optimal, preference=3),
}
