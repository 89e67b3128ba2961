"""A population of lots that is learned from a history.

The pooled posterior gives the timing of failures, and the history the levels. A kind of lot is a
draw of each. What differs among lots is the share of weak units, where a draw has weak units beside
ones that wear out or last, and otherwise the level of the hazard.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from penpick.fitting.bounds import Bound
from penpick.fitting.fit import Fit
from penpick.fitting.fitted import Fitted
from penpick.fitting.lot_history import LEVELS, STEP, LotHistory
from penpick.fitting.population import Population
from penpick.fitting.posterior import Duty
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.lots import LotKinds, Lots
from penpick.priors.marked import OwnPace, Seen
from penpick.priors.mixture import Mixture
from penpick.support.arrays import Floats, floats

_TIMINGS = 200
_LEVELS_A_TIMING = 16
_KINDS_AS_PLANNED = 20
# The worst lots, up to this share of all, count as being of the level below them.
_LEFT_OUT = 1e-5
# Clean lots to come may show levels this far below those that are likely now.
_ROOM_BELOW = 4.0
_EDGES = np.append(LEVELS, LEVELS[-1] + STEP) - STEP / 2


class LearnedLots(Population):
    fit: Fit

    def __init__(self, pooled: Fitted, history: LotHistory) -> None:
        super().__init__([pooled], [1.0])
        self.fit = pooled.fit
        self.history = self._history = history
        self._pooled = pooled
        self.prior = self._as_planned()

    @property
    def is_known(self) -> bool:
        return False

    @cached_property
    def kinds(self) -> list[LotKinds]:
        timings = self._pooled.draws(_TIMINGS, np.random.default_rng(0))
        weights = self._weighed(self._history.spreads.next_lot).reshape(_TIMINGS, -1)
        levels = self._levels.reshape(-1, _TIMINGS).T
        return [self._kinds(*each) for each in zip(timings, levels, weights, strict=True)]

    def floor(self, duty: Duty) -> Bound:
        return self._pooled.floor(duty)

    def versions(self) -> list[Floats]:
        by_timing = np.repeat(np.eye(_TIMINGS), _LEVELS_A_TIMING, axis=1) * self.weights
        by_levels = floats([*map(self._weighed, self._history.spreads.drawn(_TIMINGS))])
        return [by_timing / by_timing.sum(axis=1, keepdims=True), by_levels]

    def after_clean_lots(self, counts: Sequence[int]) -> Floats:
        return floats([*map(self._weighed, self._history.after_clean_lots(list(counts)))])

    def to_dict(self) -> dict[str, Any]:
        return self._pooled.with_evidence(self.prior.to_dict())

    @cached_property
    def _levels(self) -> Floats:
        """Rising, and more evenly spread than lots are, so that rare ones are stood for too."""
        shares = self._history.spreads.next_lot
        low, high = np.searchsorted(shares.cumsum(), [0.01, 1 - _LEFT_OUT])
        density = np.sqrt(shares) + 0.01 * (LEVELS[low] - _ROOM_BELOW < LEVELS)
        density[high + 1 :] = 0
        return _quantiles(density, _TIMINGS * _LEVELS_A_TIMING)

    def _weighed(self, shares: Floats) -> Floats:
        """The weight of each kind. The levels are dealt out to the timings in turn."""
        between = (self._levels[1:] + self._levels[:-1]) / 2
        below = np.interp(between, _EDGES, np.append(0, shares.cumsum()) / shares.sum())
        return floats(np.diff(below, prepend=0, append=1).reshape(-1, _TIMINGS).T.ravel())

    def _kinds(self, timing: Prior, levels: Floats, weights: Floats) -> LotKinds:
        """At level 0, a kind would have given the history just the failures that it had."""
        counts, longest = self._history.counts, self.fit.longest
        ages = np.minimum(counts.ages * longest / counts.ages[-1], longest)
        hazard = -np.log(timing.survival(np.maximum(ages, 1e-300)).clip(1e-300, 1))
        exposure = self._history.factors @ counts.exposure / self._mean_factor
        due = max(exposure @ np.diff(hazard, prepend=0), 1e-12)
        factors = np.exp(levels) * self._history.due.sum() / due
        if parts := _weak_and_strong(timing):
            weak, strong = (part.survival(floats([longest / 2, longest])) for part in parts)
            does_not_fall = strong[1] <= strong[0] ** 1.9
            if does_not_fall and weak[1] < 0.99 * strong[1] and -np.log(strong[1]) < hazard[-1] / 2:
                shares = (strong[1] - np.exp(-factors * hazard[-1])) / (strong[1] - weak[1])
                return LotKinds(parts[0], parts[1], shares.clip(0, 1), weights)
        return LotKinds(timing, None, factors.clip(1e-100, 1e100), weights)

    @cached_property
    def _mean_factor(self) -> float:
        return float(np.average(self._history.factors, weights=self._history.due))

    def _as_planned(self) -> Lots:
        """Equally likely kinds, at the best guess of the timing."""
        levels = _quantiles(self._history.spreads.next_lot, _KINDS_AS_PLANNED)
        timing = self._pooled.prior
        if not self.fit.has_model:
            timing = Seen(self._pooled.draws(1, np.random.default_rng(0))[0], self.fit.longest)
        kinds = self._kinds(timing, levels, np.ones(len(levels)))
        return Lots([kinds.prior(at) for at in range(len(levels))], kinds.weights)


def _quantiles(density: Floats, count: int) -> Floats:
    below = np.append(0, density.cumsum()) / density.sum()
    return floats(np.interp((np.arange(count) + 0.5) / count, below, _EDGES))


def _weak_and_strong(prior: Prior) -> tuple[Prior, ...]:
    """The two parts of a mixture, each under the marks of the whole. Other priors have none."""
    if isinstance(prior, Capped):
        return tuple(Capped(part, prior.horizon) for part in _weak_and_strong(prior.whole))
    if isinstance(prior, Seen | OwnPace):
        return tuple(replace(prior, whole=part) for part in _weak_and_strong(prior.whole))
    return prior.parts if isinstance(prior, Mixture) and len(prior.parts) == 2 else ()
