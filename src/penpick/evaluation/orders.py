"""The worst order of arrival that can be found for an oblivious policy."""

import math
from itertools import permutations
from typing import NamedTuple

import numpy as np

from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Stream, generator, run_trials
from penpick.evaluation.value import exact_value
from penpick.mechanisms.ordering import improve_order
from penpick.policies.base import OrderFormula, Policy
from penpick.policies.lot import Lot
from penpick.support import budget
from penpick.support.arrays import Ints


class Worst(NamedTuple):
    order: Ints
    expected: Estimate


def worst_order(policy: Policy, fine: Lot, seed: int, effort: float) -> Worst:
    """Every order where that is quick; otherwise a search from orders that tend to be bad."""
    pens = policy.lot.pens
    if formula := policy.order_formula():
        order = _worst_by_formula(policy, formula, generator(seed, Stream.ORDERS))
        return Worst(order, Estimate(formula.value(order)))

    def value(order: Ints, seconds: float, stream: Stream) -> Estimate:
        if (exact := exact_value(policy, order.tolist(), 5 * seconds)) is not None:
            return Estimate(exact)
        return _simulated(policy, fine, seed, order, seconds, stream)

    orders = _suspects(policy)
    each_order = policy.lot.values.outcomes * policy.work
    if pens <= 5 and math.factorial(pens) * each_order < budget.EVERY_ORDER:
        orders = list(map(np.array, permutations(range(pens))))
    seconds = effort * budget.SUSPECT_ORDERS_SECONDS / len(orders)
    order = min(orders, key=lambda order: value(order, seconds, Stream.ORDERS).value)
    return Worst(order, value(order, effort * budget.ORDER_VALUE.seconds, Stream.REPORT))


def falls_below(policy: Policy, floor: float, fine: Lot, seed: int) -> bool:
    """Whether a few runs put its value a standard error under `floor`, in some suspect order."""

    def is_below(order: Ints) -> bool:
        value = _simulated(policy, fine, seed, order, 0, Stream.ORDERS)
        return value.value + value.stderr <= floor

    return any(map(is_below, _suspects(policy)))


def _simulated(
    policy: Policy, fine: Lot, seed: int, order: Ints, seconds: float, stream: Stream
) -> Estimate:
    contest = Contest([policy], fine, arrival=order.tolist())
    trials = budget.ORDER_VALUE.count(contest.work, seconds=seconds)
    task = contest.task("Trying orders", trials)
    return run_trials(task, trials, seed, stream).cautious((0, "life"))


def _worst_by_formula(policy: Policy, formula: OrderFormula, rng: np.random.Generator) -> Ints:
    pens = policy.lot.pens
    if formula.same_in_every_order:
        return np.arange(pens)
    if pens <= 7:
        return min(map(np.array, permutations(range(pens))), key=formula.value)
    tries = budget.ORDER_SEARCH.count(formula.work, most=50 * pens**2)
    return improve_order(lambda order: -formula.value(order), _suspects(policy), tries, rng)


def _suspects(policy: Policy) -> list[Ints]:
    """As listed and reversed, and both ways by mean and by worth at a chance of 1 in n."""
    lot = policy.lot
    means = lot.values.by_bidder([ladder.remaining[0] for ladder in lot.ladders])
    promise = lot.values.by_bidder(
        [float(ladder.ironed(np.array(1 / lot.pens))) for ladder in lot.ladders]
    )
    rising = [np.argsort(key, kind="stable") for key in (np.arange(lot.pens), means, promise)]
    return list(
        {each.tobytes(): each for order in rising for each in (order, order[::-1].copy())}.values()
    )
