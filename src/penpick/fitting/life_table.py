"""Lives with no model: a constant failure rate between the ages at which failures were found.

A stretch in which nothing failed still has a rate, since no data can show that it has none.
"""

from dataclasses import dataclass

import numpy as np

from penpick.fitting.draws import LifeDraws, with_dead
from penpick.fitting.observed import Curve
from penpick.lifedata.sample import Sample
from penpick.priors.base import Prior
from penpick.priors.piecewise import Piecewise
from penpick.support.arrays import Floats, Ints, floats

_DRAWS = 1000
_MOST_STEPS = 100
# Where none failed, as many are expected as make that an even chance.
UNSEEN_FAILURES = float(np.log(2))
# The first failures may have come at any age before they were found: as by a Weibull of any shape
# in this range, which is followed at these shares of that age.
_EARLY_SHAPES = (0.15, 3.0)
_EARLY_AGES = floats([0, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3, 0.6, 1])
# Past the data the rate is in doubt by this deviation in its logarithm.
_TAIL_DOUBT = 0.7
_LEAST_HAZARD = 1e-15


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Between each two `ages`, so many `failed` of those `at_risk`."""

    ages: Floats
    failed: Floats
    at_risk: Floats
    dead_share: float

    @classmethod
    def of(cls, sample: Sample, curve: Curve) -> "LifeTable":
        curve = curve.thinned(_MOST_STEPS)
        # The start of an interval counts too, where it shows that nothing failed just before.
        starts = np.unique(sample.lower[sample.failed & (sample.lower < sample.upper)])
        ages = np.union1d([0.0, sample.longest, *starts[:_MOST_STEPS]], curve.times)
        survival = np.append(1.0, curve.survival)[np.searchsorted(curve.times, ages, "right")]
        share = 1 - survival[1:] / np.maximum(survival[:-1], 1e-300)
        watched = np.diff(sample.exposure(ages)) / np.diff(ages)
        ends = np.minimum(np.searchsorted(curve.times, ages[1:]), len(curve.times) - 1)
        has_failures = (share > 1e-12) & (survival[:-1] > 0)
        at_risk = np.where(has_failures, curve.at_risk[ends] if len(curve.times) else 0, watched)
        return cls(ages, has_failures * share * at_risk, at_risk, 1 - float(survival[0]))

    def prior(self) -> Prior:
        """The observed curve at each age of failure, but for the rate where none failed."""
        outliving = np.maximum(self.at_risk - self.failed, 0.5)
        hazards = np.log1p(self.failed / outliving) + UNSEEN_FAILURES * self._unseen
        rates = np.maximum(hazards, _LEAST_HAZARD) / np.diff(self.ages)
        return with_dead(Piecewise(self.ages[:-1], rates), self.dead_share)

    @property
    def _unseen(self) -> Floats:
        """The hazard in each stretch for one failure among all the stretches that have none."""
        spans = np.diff(self.ages)
        quiet = self.failed == 0
        exposure = spans * self.at_risk
        # A short quiet stretch is no sign of a rate above the average.
        least = exposure.sum() * UNSEEN_FAILURES / max(self.failed.sum(), UNSEEN_FAILURES)
        return floats(quiet * spans / max(exposure[quiet].sum(), least, 1e-300))

    def draws(self, coefficients: Floats) -> "TableDraws":
        """Other tables that the same data could have come from: the Bayesian bootstrap."""
        rng, size = np.random.default_rng(0), (_DRAWS, len(self.failed))
        outliving = rng.gamma(self.at_risk - self.failed + 0.5, size=size)
        hazards = np.log1p(rng.gamma(self.failed, size=size) / np.maximum(outliving, 1e-9))
        hazards += rng.gamma(UNSEEN_FAILURES, size=(_DRAWS, 1)) * self._unseen
        shapes = rng.permutation(np.geomspace(_EARLY_SHAPES[0], _EARLY_SHAPES[1], _DRAWS))[:, None]
        hazards = np.hstack([hazards[:, :1] * np.diff(_EARLY_AGES**shapes), hazards[:, 1:]])
        ages = np.append(self.ages[1] * _EARLY_AGES, self.ages[2:])
        rates = np.maximum(hazards, _LEAST_HAZARD) / np.diff(ages)
        tail = rates[:, -1:] * rng.lognormal(0, _TAIL_DOUBT, (_DRAWS, 1))
        return TableDraws(
            ages,
            np.hstack([rates, tail]),
            self.dead_share,
            np.tile(coefficients, (_DRAWS, 1)),
            np.full(_DRAWS, 1 / _DRAWS),
        )


@dataclass(frozen=True, eq=False)
class TableDraws(LifeDraws):
    """`rates` has a row for each draw, and a column for each of the `ages` from which they hold."""

    ages: Floats
    rates: Floats
    dead_share: float
    coefficients: Floats
    weights: Floats

    def prior(self, draw: int, reach: float) -> Prior:
        return with_dead(Piecewise(self.ages, self.rates[draw]), self.dead_share)

    def chosen(self, at: Ints) -> "TableDraws":
        evenly = np.full(len(at), 1 / len(at))
        return TableDraws(self.ages, self.rates[at], self.dead_share, self.coefficients[at], evenly)

    def log_survival(self, ages: Floats) -> Floats:
        ages = np.broadcast_to(ages, (len(self.rates), ages.shape[-1]))
        at = np.searchsorted(self.ages, ages, "right") - 1
        reached = np.pad(
            np.cumsum(self.rates[:, :-1] * np.diff(self.ages), axis=1), [(0, 0), (1, 0)]
        )
        before, rates = (np.take_along_axis(each, at, axis=1) for each in (reached, self.rates))
        return floats(np.log1p(-self.dead_share) - before - rates * (ages - self.ages[at]))
