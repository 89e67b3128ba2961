"""The worst order of arrival that can be found for an oblivious policy."""

import math
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, generator, run_trials
from penpick.evaluation.value import exact_value
from penpick.mechanisms.market import affordable
from penpick.mechanisms.ordering import improve_order
from penpick.planning.setting import Setting
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.posted import Posted
from penpick.support.arrays import Ints


class Worst(NamedTuple):
    order: Ints
    expected: Estimate


@lru_cache(maxsize=8)
def worst_order(policy: Policy, setting: Setting) -> Worst:
    """Every order where that is quick; otherwise a search from orders that tend to be bad."""
    pens, rng = policy.lot.pens, generator(setting.seed, Stream.ORDERS)
    if isinstance(policy, NoTest):
        return Worst(np.arange(pens), Estimate(policy.exact_value()))
    if isinstance(policy, Posted) and policy.compiled:
        tries = affordable(
            15 + 0.02 * policy.table.prices.size + 0.1 * pens, 1, least=0, most=50 * pens**2
        )
        if len(policy.lot.ladders) == 1 and policy.table.by_position:
            order: Ints = np.arange(pens)
        elif pens <= 7:
            order = min(map(np.array, permutations(range(pens))), key=policy.value_in)
        else:
            order = improve_order(
                lambda order: -policy.value_in(order), _suspects(policy), tries, rng
            )
        return Worst(order, Estimate(policy.value_in(order)))
    orders = _suspects(policy)
    if pens <= 5 and math.factorial(pens) * policy.lot.values.outcomes * policy.cost < 3e6:
        orders = list(map(np.array, permutations(range(pens))))
    share = 2 / len(orders)
    order = min(
        orders, key=lambda order: _value(policy, setting, order, share, Stream.ORDERS).value
    )
    return Worst(order, _value(policy, setting, order, 1.5, Stream.REPORT))


def _suspects(policy: Policy) -> list[Ints]:
    """As listed and reversed, and by mean and by promise, each both ways."""
    lot = policy.lot
    means = lot.values.by_bidder([ladder.remaining[0] for ladder in lot.ladders])
    promise = lot.values.by_bidder(
        [float(ladder.ironed(np.array(1 / lot.pens))) for ladder in lot.ladders]
    )
    rising = [np.argsort(key, kind="stable") for key in (np.arange(lot.pens), means, promise)]
    return list(
        {each.tobytes(): each for order in rising for each in (order, order[::-1].copy())}.values()
    )


def _value(
    policy: Policy, setting: Setting, order: Ints, seconds: float, stream: Stream
) -> Estimate:
    if (value := exact_value(policy, order.tolist(), 2 * seconds)) is not None:
        return Estimate(value)
    task = Contest([policy], setting.lots.fine, with_best=False, arrival=order.tolist()).task(
        "Trying orders"
    )
    trials = affordable(task.cost, seconds, least=12, most=20_000)
    return run_trials(task, trials, setting.seed, stream).cautious(0)
