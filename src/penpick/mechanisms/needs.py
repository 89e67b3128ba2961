"""What a mechanism or a policy may need of a market."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from penpick.constraints.knapsack import Knapsack
from penpick.constraints.matroid import Matroid
from penpick.mechanisms.market import Market
from penpick.support import limits

# Induction over subsets visits up to 2^n states in a fixed order and 3^n in an order of ours.
_SUBSET_BIDDERS = {"fixed": 14, "sequential": 9}


class Need(NamedTuple):
    """A condition, and what a user is told where it does not hold."""

    holds: Callable[[Market], bool]
    objection: str


def objection(needs: Iterable[Need], market: Market) -> str | None:
    """Why the first need that is not met is not, if there is one."""
    return next((need.objection for need in needs if not need.holds(market)), None)


OFFLINE = Need(lambda market: not market.bench.online, "it needs the order 'offline'")
MAY_PASS_OVER = Need(
    lambda market: not market.bench.online or market.constraint.downward_closed,
    "online, a pen that was passed over cannot pad a set to exactly a listed one",
)
ONLINE = (
    Need(
        lambda m: m.bench.online,
        "it needs the order 'sequential', 'fixed', 'oblivious' or 'random'",
    ),
    MAY_PASS_OVER,
)
OUR_ORDER = Need(lambda m: m.bench.order == "sequential", "it needs the order 'sequential'")
UNKNOWN_ORDER = Need(lambda m: m.bench.learns_order, "it is for the order 'oblivious' or 'random'")
ROUND_LIMIT = Need(lambda m: m.bench.max_rounds is not None, "it needs max_rounds")
MATROID = Need(lambda m: isinstance(m.constraint, Matroid), "it needs a matroid constraint")
KNAPSACK = Need(lambda m: isinstance(m.constraint, Knapsack), "it needs a knapsack constraint")
SELECT = Need(lambda m: m.constraint.places is not None, "it needs a select constraint")
KEEP_ONE = Need(lambda m: m.constraint.places == 1, "it needs a select constraint with k = 1")
IDENTICAL = Need(lambda m: len(m.values.priors) == 1, "it needs identical pens")
FEW_PENS = Need(lambda m: m.bidders <= 200, "it needs at most 200 pens")
SMALL_TABLE = Need(
    lambda m: not m.bench.online or m.bidders * (m.constraint.places or 1) <= limits.ONLINE_CELLS,
    f"pens times places is past the limit of {limits.ONLINE_CELLS:,}",
)
FEW_TO_ORDER = Need(lambda m: m.bidders <= _SUBSET_BIDDERS["sequential"], "it needs at most 9 pens")
INDUCTION = (
    Need(
        lambda m: not SELECT.holds(m) or not UNKNOWN_ORDER.holds(m) or IDENTICAL.holds(m),
        "it needs a known order or identical pens",
    ),
    SMALL_TABLE,
    Need(
        lambda m: SELECT.holds(m) or m.bidders <= _SUBSET_BIDDERS.get(m.bench.order, 0),
        "beyond select it needs at most 14 pens in a fixed order, or 9 in a sequential one",
    ),
)
