"""What a mechanism or a policy may need of a market. Each gives the reason it is not met."""

from collections.abc import Callable, Iterable

from penpick.constraints.knapsack import Knapsack
from penpick.constraints.matroid import Matroid
from penpick.constraints.select import Select
from penpick.mechanisms.market import Market
from penpick.support import limits

Need = Callable[[Market], str | None]

# Induction over subsets visits up to 2^n states in a fixed order and 3^n in an order of ours.
_SUBSET_BIDDERS = {"fixed": 14, "sequential": 9}


def unmet(needs: Iterable[Need], market: Market) -> str | None:
    return next(filter(None, (need(market) for need in needs)), None)


def offline(market: Market) -> str | None:
    return None if market.order == "offline" else "it needs the order 'offline'"


def online(market: Market) -> str | None:
    if market.order == "offline":
        return "it needs the order 'sequential', 'fixed' or 'oblivious'"
    return irrevocable(market)


def irrevocable(market: Market) -> str | None:
    if market.order != "offline" and not market.constraint.downward_closed:
        return "online, a pen that was passed over cannot pad a set to exactly a listed one"
    return None


def our_order(market: Market) -> str | None:
    return None if market.order == "sequential" else "it needs the order 'sequential'"


def unknown_order(market: Market) -> str | None:
    return None if market.order == "oblivious" else "it is for the order 'oblivious'"


def matroid(market: Market) -> str | None:
    return None if isinstance(market.constraint, Matroid) else "it needs a matroid constraint"


def knapsack(market: Market) -> str | None:
    return None if isinstance(market.constraint, Knapsack) else "it needs a knapsack constraint"


def select(market: Market) -> str | None:
    return None if isinstance(market.constraint, Select) else "it needs a select constraint"


def keep_one(market: Market) -> str | None:
    one = isinstance(market.constraint, Select) and market.constraint.k == 1
    return None if one else "it needs a select constraint with k = 1"


def identical(market: Market) -> str | None:
    return None if len(market.values.priors) == 1 else "it needs identical pens"


def small_table(market: Market) -> str | None:
    k = market.constraint.k if isinstance(market.constraint, Select) else 1
    if market.order != "offline" and market.bidders * k > limits.ONLINE_CELLS:
        return f"pens times places is past the limit of {limits.ONLINE_CELLS:,}"
    return None


def induction(market: Market) -> str | None:
    if isinstance(market.constraint, Select):
        if market.order == "oblivious" and identical(market):
            return "it needs a known order or identical pens"
        return small_table(market)
    if market.bidders > _SUBSET_BIDDERS.get(market.order, 0):
        return "beyond select it needs at most 14 pens in a fixed order, or 9 in a sequential one"
    return None
