"""The paper's two knapsack mechanisms. The better in expectation has half the best surplus."""

from dataclasses import replace
from typing import cast

import numpy as np

from penpick.constraints.knapsack import Knapsack
from penpick.constraints.quotas import Laminar
from penpick.mechanisms.clock import Standing, clock
from penpick.mechanisms.market import Market, Mechanism, Stages
from penpick.support import budget
from penpick.support.arrays import Floats, Mask


def bang_per_buck(market: Market) -> Stages:
    """Serves bidders by falling value per size, up to the first who does not fit."""
    knapsack, standing = cast(Knapsack, market.constraint), Standing(market.values)
    while True:
        # Bidders who left keep their place in the line, so that none behind them moves up.
        leaders = _greedy_prefix(knapsack, standing.shown[None])[0]
        outsiders = standing.outside(leaders)
        if not len(outsiders):
            return np.flatnonzero(leaders & standing.active)
        bar = np.where(knapsack.keepable[outsiders], standing.shown[outsiders], np.inf)
        yield from standing.raise_above(outsiders, bar)


def highest_value(market: Market) -> Stages:
    """The paper's Max: the one bidder of highest value, beside those who take no room."""
    knapsack = cast(Knapsack, market.constraint)
    quota = np.where(knapsack.sizes == 0, -1, np.where(knapsack.keepable, 0, 1))
    just_one = Laminar(quota.tolist(), parent=[-1, -1], room=[1, 0])
    return clock(replace(market, constraint=just_one))


def better_of_two(market: Market) -> tuple[Mechanism, bool]:
    """The one with more expected surplus, and whether the expectations were exact."""
    knapsack = cast(Knapsack, market.constraint)
    rows = budget.KNAPSACK_DRAWS.count(budget.DRAWING.of(market.bidders))
    quantiles, chances, exhaustive = market.values.scenarios(market.rng, rows, most_listed=65_536)
    values = market.values.at(quantiles) * (knapsack.keepable & (knapsack.sizes > 0))
    by_ratio = (values * _greedy_prefix(knapsack, values)).sum(axis=1)
    chosen = bang_per_buck if chances @ by_ratio >= chances @ values.max(axis=1) else highest_value
    return chosen, exhaustive


def _greedy_prefix(knapsack: Knapsack, values: Floats) -> Mask:
    sizes = knapsack.sizes
    ratio = np.where(
        sizes == 0, np.inf, np.where(knapsack.keepable, values / np.maximum(sizes, 1), -1)
    )
    order = np.argsort(-ratio, axis=1, kind="stable")
    chosen = np.empty(values.shape, dtype=np.bool_)
    np.put_along_axis(chosen, order, sizes[order].cumsum(axis=1) <= knapsack.capacity, axis=1)
    return chosen
