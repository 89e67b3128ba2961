"""The harmonic clock, which needs no prior.

A lottery fixes how crowded the pens may be. A clock rises on those that are more crowded than that,
until none is, and a second lottery shares the places among the rest. The ratios below bound the
omniscient benchmark over the life left, on a bench that sees each failure as it happens.

*Select k: R = 1 + H_n - H_k.* Sort the lives v_1 >= ... >= v_n, with gaps d_i = v_i - v_(i+1) and
v_(n+1) = 0. Draw m from k to n, with weight 1 / (m + 1), and 1 for m = n. Run all pens until at
most m live, and keep k at random. Each of the top i <= m earns gap i with chance k / m or more.
The weights sum to R, and divided by m >= max(i, k) to 1 / max(i, k). So the value is at least the
sum of min(i, k) d_i / R. Exponential lives hold every policy to that.

*Matroids: 1 + ln b*, where b is the largest |X| / rank(X), leaving out loops. Draw t from 1 to b
with weight dt / t, and 1 for t = b. Among the living, run only the smallest set that maximises
|X| - t rank(X), until it is empty. Then keep a base from the evenest mixture of bases, which holds
each survivor with chance 1 / t or more. That smallest set only shrinks, and does not depend on the
pens outside it. So take the pens that outlive a time s, and their principal partition. One of
density r there is spared by s if t >= r, so it is spared and kept with chance at least
1 / (r (1 + ln b)). The 1 / r sum to the rank of those pens, whose integral over s is the benchmark.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from penpick.constraints.base import Constraint
from penpick.constraints.density import BaseMixture, evenest_mixture, greatest_density
from penpick.support.arrays import Floats, Mask, floats

_ROUNDING = 1e-6
_MOST_REMEMBERED = 4096

# For a life, the first time at which a bench sees that it is over.
FoundBy = Callable[[float], float]


def at_once(life: float) -> float:
    return float(np.nextafter(life, np.inf))


class Harmonic(ABC):
    def __init__(self, constraint: Constraint) -> None:
        self.constraint = constraint

    @abstractmethod
    def draw(self, rng: np.random.Generator) -> float:
        """How crowded the pens may be."""

    @abstractmethod
    def crowded(self, alive: Mask, allowed: float) -> Mask:
        """The pens on which the clock goes on rising."""

    @abstractmethod
    def share_out(self, alive: Mask, rng: np.random.Generator) -> Mask:
        """The pens kept."""

    def run(
        self, lives: Floats, allowed: float, found_by: FoundBy = at_once
    ) -> tuple[Floats, Mask]:
        """Each pen's time on the clock, and whether it lives. A time that stalls ends the clock."""
        ages, alive = np.zeros(len(lives)), np.ones(len(lives), dtype=np.bool_)
        while (running := self.crowded(alive, allowed)).any():
            ages[running] = found_by(self._next_stop(lives[running], allowed))
            if not (failed := running & (lives < ages)).any():
                break
            alive &= ~failed
        return ages, alive

    def _next_stop(self, lives: Floats, allowed: float) -> float:
        """The first of these lives whose end could change which pens are crowded."""
        return float(lives.min())


class ForSelect(Harmonic):
    """m pens may live, for m from k to n, with weight 1 / (m + 1), and 1 for m = n."""

    @cached_property
    def odds(self) -> dict[int, float]:
        pens, places = self.constraint.pens, self.constraint.places or 0
        weights = {m: 1 / (m + 1) for m in range(places, pens)} | {pens: 1.0}
        total = sum(weights.values())
        return {m: weight / total for m, weight in weights.items()}

    @cached_property
    def _up_to(self) -> Floats:
        return floats(np.cumsum(list(self.odds.values())))

    def draw(self, rng: np.random.Generator) -> float:
        if not self.constraint.places:
            return self.constraint.pens
        return self.constraint.places + int(self._up_to[:-1].searchsorted(rng.random()))

    def crowded(self, alive: Mask, allowed: float) -> Mask:
        return alive if alive.sum() > allowed else np.zeros_like(alive)

    def share_out(self, alive: Mask, rng: np.random.Generator) -> Mask:
        order = rng.permutation(len(alive))
        return self.constraint.mask(order[alive[order]][: self.constraint.places].tolist())

    def _next_stop(self, lives: Floats, allowed: float) -> float:
        last_to_go = len(lives) - int(allowed) - 1
        return float(np.partition(lives, last_to_go)[last_to_go])


class ForMatroid(Harmonic):
    """The density t is allowed, for t from 1 to b, with weight dt / t, and 1 for t = b."""

    def __init__(self, constraint: Constraint) -> None:
        super().__init__(constraint)
        self._mixtures: dict[bytes, BaseMixture] = {}

    @cached_property
    def density(self) -> float:
        return greatest_density(self.constraint)

    def draw(self, rng: np.random.Generator) -> float:
        return min(float(np.exp(rng.uniform(0, 1 + np.log(self.density)))), self.density)

    def crowded(self, alive: Mask, allowed: float) -> Mask:
        is_dense = self.mixture(alive).chances * allowed < 1 - _ROUNDING
        return alive & self.constraint.keepable & is_dense

    def share_out(self, alive: Mask, rng: np.random.Generator) -> Mask:
        bases, weights = self.mixture(alive)
        return np.asarray(rng.choice(bases, p=weights) > 0)

    def mixture(self, alive: Mask) -> BaseMixture:
        if len(self._mixtures) > _MOST_REMEMBERED:
            self._mixtures.clear()
        key = alive.tobytes()
        if (found := self._mixtures.get(key)) is None:
            found = self._mixtures[key] = evenest_mixture(self.constraint, alive)
        return found


def harmonic_for(matroid: Constraint) -> Harmonic:
    return ForMatroid(matroid) if matroid.places is None else ForSelect(matroid)


def harmonic_auction(
    matroid: Constraint, values: Floats, rng: np.random.Generator
) -> dict[int, float]:
    """The winners and their prices, under a clock that rises without steps."""
    clock = harmonic_for(matroid)
    prices, staying = clock.run(values, clock.draw(rng))
    winners = np.flatnonzero(clock.share_out(staying, rng)).tolist()
    return {winner: float(np.nextafter(prices[winner], 0)) for winner in winners}
