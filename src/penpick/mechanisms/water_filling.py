"""Water filling (Christodoulou, Gkatzelis and Schoepflin), for any constraint.

While the active set is infeasible, raise the lowest prices outside the feasible set with the
largest sum of prices. The rule needs no prior: the priors only set the ticks of the clock.
"""

from dataclasses import dataclass

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.mechanisms.market import Market, Stages
from penpick.support.arrays import Floats

TICKS = 64


@dataclass(frozen=True, eq=False)
class WaterFilling:
    """`ticks` are the rising prices, from 0 to infinity."""

    ticks: Floats

    def __call__(self, market: Market) -> Stages:
        tick = np.zeros(market.bidders, dtype=np.int64)
        active = np.ones(market.bidders, dtype=np.bool_)
        # A bidder at price 0 weighs a little, so that a feasible active set leads whole.
        weights = np.maximum(self.ticks, min(self.ticks[1], 1e100) / 1000)
        while True:
            leaders = market.constraint.best(np.where(active, weights[tick], UNAVAILABLE))
            outsiders = np.flatnonzero(active & ~leaders)
            if not len(outsiders):
                return np.flatnonzero(leaders)
            lowest = outsiders[tick[outsiders] == tick[outsiders].min()]
            price = float(self.ticks[tick[lowest[0]] + 1])
            stayed = list((yield dict.fromkeys(lowest.tolist(), price)))
            active[lowest] = False
            active[stayed] = True
            tick[stayed] += 1


def water_filling(market: Market) -> WaterFilling:
    return WaterFilling(np.concatenate([[0], market.values.ticks(TICKS), [np.inf]]))
