"""An auction's bidders, who may bid more than their priors allow.

Nothing here sees a bid. If the prices on offer moved with the bids, a lie could pay.
"""

import math
from collections.abc import Sequence

import numpy as np

from penpick.mechanisms.values import Values
from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.priors.rounding import multiples, to_digits
from penpick.support import budget, limits
from penpick.support.arrays import Floats, Ints

_HIGHEST_PRICE = 1e150
_LOWEST_PRICE = 1e-12
_RAREST_LEVEL = 1e-6
_TICK_GROWTH = 1.05


class Bidders(Values):
    """Priors rounded down to the prices, which go on past them.

    Prices are multiples of `step`. By default that is about 0.1% of the largest mean.
    """

    def __init__(
        self, priors: Sequence[Prior], group_kinds: Ints, group_sizes: Ints, step: float | None
    ) -> None:
        even = budget.EVEN_PRICES_OF_STATED_STEP if step else budget.EVEN_PRICES
        step = step or _default_step(priors)
        levels = _levels(priors, step)
        rounded = [Discrete(levels, prior.survival(levels)) for prior in priors]
        super().__init__(rounded, group_kinds, group_sizes)
        self._prices = np.append(_price_list(step, even), np.inf)

    def next_prices(self, bidders: Ints, bar: Floats | float) -> Floats:
        place = self._prices[:-1].searchsorted(np.broadcast_to(bar, bidders.shape), side="right")
        return self._prices[place]

    def ticks(self, most: int) -> Floats:
        within = super().ticks(most)
        last, top = within[-1], self._prices[-2]
        count = math.ceil((math.log(top) - math.log(last)) / math.log(_TICK_GROWTH))
        beyond = self._prices[self._prices.searchsorted(np.geomspace(last, top, count + 1))]
        return np.union1d(within, beyond[beyond < np.inf])


class Strangers(Values):
    """Bidders of whom nothing is known. A clock for all rises by 5% a tick, from the step."""

    def __init__(self, bidders: int, step: float | None) -> None:
        super().__init__([], np.zeros(1, dtype=np.int64), np.array([bidders]))
        self._step = step or _LOWEST_PRICE

    def ticks(self, most: int) -> Floats:
        decades = math.log10(max(_HIGHEST_PRICE / self._step, 1))
        counts = 10 ** np.arange(0, decades + 1e-9, math.log10(_TICK_GROWTH))
        return np.unique(multiples(np.ceil(to_digits(counts, 3)), self._step))


def _default_step(priors: Sequence[Prior]) -> float:
    typical = max(prior.mean for prior in priors) or 1.0
    return 10.0 ** math.floor(math.log10(typical / 500))


def _levels(priors: Sequence[Prior], step: float) -> Floats:
    """The prices up to the first that is out of every prior's reach; fewer if priors are many."""
    prices = _price_list(step, budget.EVEN_PRICES)
    reach = max(float(prior.inverse_demand(_RAREST_LEVEL)) for prior in priors)
    levels = prices[: prices.searchsorted(reach, side="right") + 1]
    return levels[:: math.ceil(len(levels) * len(priors) / limits.CONSTRAINT_CELLS)]


def _price_list(step: float, even: int) -> Floats:
    """The first `even` multiples of the step, then ever rounder ones, so that a clock soon ends."""
    counts = [np.arange(even, dtype=np.float64)]
    for decade in range(4, 300):
        digits = 4 if decade < 5 else 3 if decade < 10 else 2
        counts.append(np.arange(10 ** (digits - 1), 10**digits) * 10.0 ** (decade + 1 - digits))
    every = np.unique(np.concatenate(counts))
    return multiples(every[every <= max(_HIGHEST_PRICE / step, 1)], step)
