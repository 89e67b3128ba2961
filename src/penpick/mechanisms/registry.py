"""The mechanisms by name: what each needs, how it is set up, and what is proved of it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from penpick.constraints.select import Select
from penpick.mechanisms import needs
from penpick.mechanisms.clock import clock
from penpick.mechanisms.ex_ante import relax
from penpick.mechanisms.induction import SubsetInduction, online_optimal
from penpick.mechanisms.knapsack import bang_per_buck, better_of_two, highest_value
from penpick.mechanisms.market import Market, Mechanism
from penpick.mechanisms.prophets import CompletionPrices, iid, prophet
from penpick.mechanisms.sequential import sequential
from penpick.mechanisms.single_price import best_single_price
from penpick.mechanisms.water_filling import TICKS, water_filling


class Prepared(NamedTuple):
    """A mechanism ready for one market.

    `ratio` is a proved bound on the best surplus over this mechanism's. It is None where no
    constant is proved, or where an expectation that the proof needs was only sampled. `stages` is
    about how often a run seeks a best set.
    """

    mechanism: Mechanism
    ratio: float | None = None
    stages: int = 0


class Entry(NamedTuple):
    needs: tuple[needs.Need, ...]
    prepare: Callable[[Market], Prepared]


def _knapsack(market: Market) -> Prepared:
    mechanism, exact = better_of_two(market)
    return Prepared(mechanism, 2.0 if exact else None, stages=50)


def _matroid_prophet(market: Market) -> Prepared:
    mechanism = CompletionPrices(market)
    return Prepared(mechanism, 2.0 if mechanism.exact else None)


def _sequential(market: Market) -> Prepared:
    relaxation, constraint = relax(market), market.constraint
    loss = 1 / math.e
    if isinstance(constraint, Select) and constraint.k:
        loss = min(loss, 1 / math.sqrt(2 * math.pi * constraint.k))
    ratio = 1 / (1 - loss) if relaxation.solved else None
    return Prepared(sequential(market, relaxation.chances), ratio)


def _online_optimal(market: Market) -> Prepared:
    if not isinstance(market.constraint, Select):
        return Prepared(SubsetInduction(market), None if needs.matroid(market) else 2.0)
    # It is at least as good as the prophet's prices, and as Yan's where it may use his order.
    yan = market.order == "sequential" or not needs.identical(market)
    return Prepared(online_optimal(market), math.e / (math.e - 1) if yan else 2.0)


_KNAPSACK = (needs.offline, needs.knapsack)

MECHANISMS: dict[str, Entry] = {
    "clock": Entry((needs.offline, needs.matroid), lambda _: Prepared(clock, 1.0, stages=40)),
    "bang-per-buck": Entry(_KNAPSACK, lambda _: Prepared(bang_per_buck, stages=50)),
    "max": Entry(_KNAPSACK, lambda _: Prepared(highest_value, stages=30)),
    "knapsack": Entry(_KNAPSACK, _knapsack),
    "single-price": Entry((needs.offline,), lambda m: Prepared(best_single_price(m), stages=2)),
    "water-filling": Entry(
        (needs.offline,), lambda m: Prepared(water_filling(m), stages=3 * TICKS + 2 * m.bidders)
    ),
    "prophet": Entry((needs.online, needs.keep_one), lambda m: Prepared(prophet(m), 2.0)),
    "matroid-prophet": Entry((needs.online, needs.matroid, needs.small_table), _matroid_prophet),
    "sequential": Entry((needs.our_order, needs.matroid, needs.small_table), _sequential),
    "iid": Entry((needs.online, needs.keep_one, needs.identical), lambda m: Prepared(iid(m))),
    "online-optimal": Entry((needs.online, needs.induction), _online_optimal),
}
