"""The `rounds` policy for unlike pens or other constraints: a heuristic, tuned by simulation.

Terms:

- A pen's *rate* is the room that it takes: its size in a knapsack, and elsewhere the index that it
  typically needs in order to be kept (see `mechanisms.rates`).
- The *load* of some pens is the sum of their rates. The *full load* is that of a typical best set.
- A *price* is an index for each unit of rate. A pen meets it by passing its lowest rung whose index
  is at least the price times its rate.
- A *wave* is one round, in which every pen is tested against one price.

Each wave has the highest price at which a wanted load of pens is still expected to pass. That load
falls from wave to wave, and ends a little above the full load. A pen with no rung that meets the
price stays untested as a reserve, and the last wave also holds back some of the best pens.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from penpick.policies.base import Counter, Truth
from penpick.policies.fixed_rounds import FixedRounds
from penpick.policies.headcount import Headcount
from penpick.policies.lot import Lot
from penpick.policies.procedure import Method
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats

_PRICES = 128
_PRICES_BY_KIND = 2048
MOST_WAVES = 10


class Tempo(NamedTuple):
    """How fast the waves thin the lot out."""

    # The load wanted after the last wave, as a share of the full load.
    spare: float = 1.35
    # The load held back from the last wave, as a share of the full load.
    hold: float = 0.3
    # At 1 each wave cuts the load by one factor. At 0 the first goes straight to the last load.
    gentleness: float = 0.5


class PriceScale:
    """For each of some rising prices: the position that a pen `needs`, and its chance of `passing`.

    These tables have a column for each pen, or one for each kind where the rates are all alike.
    `columns` picks the pens' own.
    """

    def __init__(self, lot: Lot, rates: Floats, rng: np.random.Generator) -> None:
        self.rates = np.where(np.isfinite(rates), rates, 0)
        self.columns: Ints | slice
        if lot.is_countable:
            self.columns = lot.values.kinds
            self.full_load = float(self.rates[: lot.constraint.places].sum())
            pens = np.unique(lot.values.kinds, return_index=True)[1]
        else:
            self.columns = slice(None)
            self.full_load = self._typical_load(lot, rng)
            pens = np.arange(lot.pens)
        bars = self._prices(lot, pens)[:, None] * self.rates[pens]
        needs = np.array([lot.values.first_above(pens, bar, or_equal=True) for bar in bars])
        reachable = (needs < lot.end[pens]) & np.isfinite(rates[pens])
        self.needs = np.where(reachable, needs, lot.first[pens])
        self.passing = lot.survival[self.needs] * reachable

    def _typical_load(self, lot: Lot, rng: np.random.Generator) -> float:
        rows = budget.LOAD_DRAWS.count(lot.constraint.work + budget.DRAWING.of(lot.pens))
        drawn = lot.values.at(rng.random((rows, lot.pens)))
        return float((lot.constraint.solve(drawn).chosen @ self.rates).mean())

    def _prices(self, lot: Lot, pens: Ints) -> Floats:
        priced = pens[self.rates[pens] > 0]
        some = priced[:: 1 + len(priced) // 200]
        ratios = [lot.index[lot.first[pen] : lot.end[pen]] / self.rates[pen] for pen in some]
        prices = np.unique(np.concatenate([np.zeros(1), *ratios]))
        most = _PRICES_BY_KIND if lot.is_countable else _PRICES
        chosen = np.unique(np.linspace(0, len(prices) - 1, most).astype(np.int64))
        return prices[chosen] * (1 - 1e-12)  # So that rounding never lifts one above its own rung.


@dataclass(frozen=True, eq=False, kw_only=True)
class Waves(FixedRounds):
    name: str = "rounds"
    method: Method | None = Method.WAVES
    scale: PriceScale
    pace: Tempo

    @property
    def work(self) -> float:
        return super().work + budget.DRAWING.of(self.lot.pens) * self.rounds

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        later = self.rounds - played - 1
        load = np.where(alive, self.scale.rates, 0.0)
        price = self._highest_price(position, load, later, self.scale.columns)
        needs = self.scale.needs[price][:, self.scale.columns]
        if later or not self.pace.hold:
            return needs
        return np.where(self._held(position, load), position, needs)

    def counter(self, truth: Truth | None = None) -> Counter | None:
        if not self.lot.is_countable or self.lot.is_crowded:
            return None
        return partial(self._count, truth or self.lot.ladders)

    def _count(self, truth: Truth, rng: np.random.Generator, runs: int) -> dict[str, Floats]:
        """Every rate is 1 here, and the living pens of a kind move as one until some are held."""
        headcount = Headcount(self.lot, truth, runs)
        for later in reversed(range(self.rounds)):
            price = self._highest_price(
                headcount.position, floats(headcount.living), later, slice(None)
            )
            if not later:
                headcount.hold_best(int(self.pace.hold * self.scale.full_load))
            headcount.test(self.scale.needs[price], rng)
        return headcount.figures()

    def _wanted_load(self, later_waves: int) -> float:
        last_load = max(self.pace.spare * self.scale.full_load, 1e-300)
        crowding = max(self.scale.rates.sum() / last_load, 1)
        return float(last_load * crowding ** (self.pace.gentleness * later_waves / self.rounds))

    def _highest_price(
        self, position: Ints, load: Floats, later_waves: int, columns: Ints | slice
    ) -> Ints:
        """For each run, by bisection: the place on the scale that still leaves the wanted load."""
        wanted = self._wanted_load(later_waves)
        reached = self.lot.survival[position]
        low = np.zeros(len(load), dtype=np.int64)
        high = np.full(len(load), len(self.scale.needs))
        for _ in range(len(self.scale.needs).bit_length()):
            middle = (low + high) // 2
            passing = np.minimum(self.scale.passing[middle][:, columns] / reached, 1)
            enough = (load * passing).sum(axis=1) >= wanted
            low = np.where(enough, middle, low)
            high = np.where(enough, high, middle)
        return low

    def _held(self, position: Ints, load: Floats) -> Mask:
        """The pens with the most life left for their rate, up to the load to be held."""
        remaining = self.lot.remaining[position]
        merit = np.divide(remaining, load, out=np.zeros(load.shape), where=load > 0)
        order = np.argsort(-merit, axis=1, kind="stable")
        within = np.take_along_axis(load, order, axis=1).cumsum(axis=1)
        held = np.empty(load.shape, dtype=np.bool_)
        np.put_along_axis(held, order, within <= self.pace.hold * self.scale.full_load, axis=1)
        return held
