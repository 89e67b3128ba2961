"""The survival curve that the data show by themselves.

For failures at known times this is Kaplan and Meier's product. Failures known only to an interval
are shared among the times inside it, in proportion to the curve's own drops, until the two agree:
Turnbull's self-consistent estimate.
"""

from dataclasses import dataclass

import numpy as np

from penpick.lifedata.sample import Sample
from penpick.priors.base import Prior
from penpick.priors.delayed import Delayed
from penpick.priors.discrete import Discrete
from penpick.priors.families import Exponential
from penpick.priors.mixture import Mixture
from penpick.support.arrays import Floats, Ints, floats

_MOST_ROUNDS = 5000
_MOST_ROW_VISITS = 100_000_000


@dataclass(frozen=True, eq=False)
class Curve:
    """P(v > time) at each rising time of failure, and the units then at risk."""

    times: Floats
    survival: Floats
    at_risk: Floats

    @property
    def final(self) -> float:
        """The share of units that outlive the last failure."""
        return float(self.survival[-1]) if len(self.times) else 1.0

    def thinned(self, steps: int) -> "Curve":
        """At most 2 * `steps` of the times, closer together in the tail."""
        size = len(self.times)
        if size <= 2 * steps:
            return self
        places = np.append(np.linspace(0, size - 1, steps), size - np.geomspace(1, size, steps))
        kept = np.unique(np.rint(places).astype(np.int64))
        return Curve(
            self.times[kept], self.survival[kept], self.at_risk[np.append(0, kept[:-1] + 1)]
        )

    def departure(self, modelled: Floats) -> float:
        """The most standard errors (Greenwood's) by which survivals at `times` miss the steps."""
        before, hazard = np.append(1.0, self.survival[:-1]), self._hazard
        gap = np.maximum(modelled - before, self.survival - modelled)
        variance = np.cumsum(hazard / np.maximum(self.at_risk * (1 - hazard), 1e-9))
        sound = (np.cumsum(self.at_risk * hazard) >= 15) & (self.at_risk * (1 - hazard) >= 15)
        return float(np.max(gap[sound] / (self.survival * np.sqrt(variance))[sound], initial=0.0))

    @property
    def _hazard(self) -> Floats:
        return floats(1 - self.survival / np.maximum(np.append(1.0, self.survival[:-1]), 1e-300))

    def prior(self, longest: float) -> Discrete:
        """The curve as a prior, in which units that outlive every failure end at `longest`."""
        return Discrete.of(np.append(self.times, longest), -np.diff([1, *self.survival, 0]))

    def continued(self, longest: float, reach: float) -> Prior:
        """The curve, whose survivors go on failing at its average hazard.

        This is the tail of Brown, Hollander and Korwar. A constant hazard is no reason to test.
        """
        if self.final <= 1e-9:
            return self.prior(longest)
        at_start = float(self.survival[0]) if len(self.times) and self.times[0] == 0 else 1.0
        hazard = float(np.log(at_start / self.final))
        if hazard <= 0:
            return self.prior(reach)
        failed = Discrete.of(self.times, -np.diff([1, *self.survival]))
        survivors = Delayed(Exponential(longest / hazard), longest)
        return Mixture([failed, survivors], [1 - self.final, self.final])


def observed_curve(sample: Sample) -> Curve:
    """An interval's share of failures is placed at its right end."""
    sample = sample.rows(np.argsort(sample.lower))  # Looking up rising times is far quicker.
    times = _failure_times(sample)
    size, exact = len(times), sample.lower == sample.upper
    vague = sample.rows(sample.failed & ~exact)
    # Each row is at risk at the times numbered from `entered` up to, not including, `cleared`.
    entered = np.where(sample.entry > 0, np.searchsorted(times, sample.entry, "right"), 0)
    cleared = np.searchsorted(times, sample.lower, "right")
    entered = np.minimum(entered, cleared - exact)
    known = _tally(cleared[exact] - 1, sample.count[exact], size)
    flow = _tally(entered, sample.count, size)
    flow -= _tally(cleared[~sample.failed], sample.count[~sample.failed], size)
    present = np.cumsum(flow)

    start, end = (np.searchsorted(times, side, "right") for side in (vague.lower, vague.upper))
    survival = 1 - np.arange(size + 1) / (size + 1)
    for _ in range(min(_MOST_ROUNDS, 20 + _MOST_ROW_VISITS // (len(start) + size + 1))):
        rate = vague.count / np.maximum(survival[start] - survival[end], 1e-12)
        cover = np.cumsum(_tally(start, rate, size) - _tally(end, rate, size))
        deaths = known + np.maximum(cover, 0) * -np.diff(survival)
        at_risk = present - np.cumsum(deaths) + deaths
        hazard = np.where(at_risk > deaths + 1e-9, deaths / np.maximum(at_risk, 1e-9), deaths > 0)
        before, survival = survival, np.append(1.0, np.cumprod(1 - hazard))
        if not len(start) or np.abs(survival - before).max() < 1e-10:
            break
    return Curve(times, survival[1:], np.maximum(at_risk, 0))


def _failure_times(sample: Sample) -> Floats:
    """The right ends that can hold failures: those with a left end since the one before."""
    times = np.unique(sample.upper[sample.failed])
    if sample.entry.any() or not len(times):
        return times
    exact = sample.lower == sample.upper
    following = np.searchsorted(times, sample.lower, "right") - exact
    return times[np.bincount(following, minlength=len(times))[: len(times)] > 0]


def _tally(positions: Ints, counts: Floats, size: int) -> Floats:
    return floats(np.bincount(positions, counts, size + 1)[:size])
