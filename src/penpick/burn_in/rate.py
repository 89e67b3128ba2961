"""The bound that engineers quote from one life test: chi-square, Weibayes or JESD74A's.

With N units tested for T in use, f failures, a Weibull shape b and a confidence c, the cumulative
hazard within a mission M is at most (M / T)^b chi2(c, 2f + 2) / 2N.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from penpick.burn_in.tally import MILLION
from penpick.fitting.bounds import with_no_shape
from penpick.lifedata.sample import Sample
from penpick.support.arrays import floats

_BILLION = 1e9
_LARGEST_LOG = 600


@dataclass(frozen=True)
class LifeTest:
    """`time` and `mission` are in use. `hours` are those in one unit of time, if it is a time."""

    units: int
    failures: int
    time: float
    mission: float | None
    confidence: float
    shape: float
    hours: float | None

    @property
    def is_binomial(self) -> bool:
        """Whether so many failed that the formula would give less than was seen."""
        most_failures = special.gammaincinv(self.failures + 1, max(self.confidence, 0.5))
        return bool(-math.expm1(-most_failures / self.units) < self.failures / self.units)

    @property
    def _hazard(self) -> float:
        """Within the mission, or with none within the test."""
        log_ratio = self.shape * (math.log(self.mission or self.time) - math.log(self.time))
        most_failures = float(special.gammaincinv(self.failures + 1, self.confidence))
        hazard = most_failures / self.units
        if self.is_binomial:
            share = special.betaincinv(
                self.failures + 1, self.units - self.failures, self.confidence
            )
            hazard = -math.log1p(-share)
        return math.exp(min(log_ratio, _LARGEST_LOG)) * hazard

    @property
    def ppm(self) -> float | None:
        return None if self.mission is None else -MILLION * math.expm1(-self._hazard)

    @property
    def fit(self) -> float | None:
        """The mean rate over the mission. Only a constant rate needs none."""
        if self.hours is None or (self.mission is None and self.shape != 1):
            return None
        return _BILLION * self._hazard / ((self.mission or self.time) * self.hours)

    @property
    def ppm_with_no_shape(self) -> float | None:
        """Clopper and Pearson's, for a mission that ends within the test."""
        if self.mission is None or self.mission >= self.time:
            return None
        count = floats([self.failures, self.units - self.failures])
        sample = Sample(floats([0, self.time]), floats([self.time, np.inf]), np.zeros(2), count)
        bound = with_no_shape(sample.rows(count > 0), 0.0, np.zeros(1), self.mission)
        return MILLION * float(bound(self.confidence)[0])

    def units_needed(self, max_ppm: float | None, max_fit: float | None) -> int | None:
        """To show the target in the same test, with the same number of failures."""
        if max_ppm is not None:
            excess = self._hazard / -math.log1p(-max_ppm / MILLION)
        elif max_fit is not None and self.fit is not None:
            excess = self.fit / max_fit
        else:
            return None
        return max(math.ceil(min(self.units * excess, 1e300) * (1 - 1e-12)), self.failures, 1)
