"""The `rounds` policy for unlike pens or other constraints: a heuristic, tuned by simulation.

Each round posts one price per unit of going rate, as high as still leaves a chosen load of pens
expected to pass. That load falls round by round to a little more than can be kept. A pen that
cannot reach its price stays untested as a reserve, and the last round holds back some of the best.
"""

from typing import NamedTuple

import numpy as np

from penpick.mechanisms.market import affordable
from penpick.policies.lot import Lot
from penpick.policies.wholesale import Wholesale
from penpick.support.arrays import Floats, Ints, Mask

_PRICES = 128
_MOST_ROUNDS = 10


class Pace(NamedTuple):
    """The last round's load and the load held, as shares of a full set; how gently to start."""

    spare: float = 1.35
    hold: float = 0.3
    gentleness: float = 0.5


class PriceScale:
    """For each of some rising prices, the rung that each pen needs and its chance of passing."""

    def __init__(self, lot: Lot, rates: Floats, rng: np.random.Generator) -> None:
        values, flat = lot.values, lot.values.flat
        self.rates = np.where(np.isfinite(rates), rates, 0)
        rows = affordable(lot.constraint.cost + lot.pens / 10, 0.05, least=2, most=50)
        drawn = values.at(rng.random((rows, lot.pens)))
        self.full_load = float((lot.constraint.solve(drawn).chosen @ self.rates).mean())
        pens = np.arange(lot.pens)
        self.needs = np.array(
            [values.first_above(pens, p * self.rates, or_equal=True) for p in self._prices(lot)]
        )
        reachable = (self.needs < flat.end) & np.isfinite(rates)
        self.needs = np.where(reachable, self.needs, flat.first)
        self.passing = flat.at_least[self.needs] * reachable

    def _prices(self, lot: Lot) -> Floats:
        flat, priced = lot.values.flat, np.flatnonzero(self.rates)
        some = priced[:: 1 + len(priced) // 200]
        ratios = [flat.levels[flat.first[pen] : flat.end[pen]] / self.rates[pen] for pen in some]
        prices = np.unique(np.concatenate([np.zeros(1), *ratios]))
        chosen = np.unique(np.linspace(0, len(prices) - 1, _PRICES).astype(np.int64))
        return prices[chosen] * (1 - 1e-12)


class Waves(Wholesale):
    name = "rounds"

    def __init__(self, lot: Lot, scale: PriceScale, rounds: int, pace: Pace) -> None:
        super().__init__(lot)
        self._scale, self.rounds, self.pace = scale, min(rounds, _MOST_ROUNDS), pace

    @property
    def cost(self) -> float:
        return super().cost + 0.1 * self.lot.pens * self.rounds

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        scale, later = self._scale, self.rounds - played - 1
        last_load = max(self.pace.spare * scale.full_load, 1e-300)
        crowding = max(scale.rates.sum() / last_load, 1)
        wanted = last_load * crowding ** (self.pace.gentleness * later / self.rounds)
        reached = self.lot.values.flat.at_least[position]
        load = np.where(alive, scale.rates, 0.0)
        low, high = np.zeros(len(alive), dtype=np.int64), np.full(len(alive), len(scale.needs))
        for _ in range(len(scale.needs).bit_length()):
            middle = (low + high) // 2
            enough = (load * np.minimum(scale.passing[middle] / reached, 1)).sum(axis=1) >= wanted
            low, high = np.where(enough, middle, low), np.where(enough, high, middle)
        if later or not self.pace.hold:
            return scale.needs[low]
        return np.where(self._held(position, load), position, scale.needs[low])

    def _held(self, position: Ints, load: Floats) -> Mask:
        merit = np.divide(
            self.lot.remaining[position], load, out=np.zeros(load.shape), where=load > 0
        )
        order = np.argsort(-merit, axis=1, kind="stable")
        within = np.take_along_axis(load, order, axis=1).cumsum(axis=1)
        held = np.empty(load.shape, dtype=np.bool_)
        np.put_along_axis(held, order, within <= self.pace.hold * self._scale.full_load, axis=1)
        return held
