"""One model, fitted to all levels at once: ln(life) falls by `coefficient` for each unit of x."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from penpick.fitting.chains import VAGUENESS, metropolis
from penpick.fitting.stress.likelihood import LinearLikelihood
from penpick.fitting.stress.maximum import Form, Peak
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats, floats

# With more distinct rows than this, draws come from the posterior's normal approximation.
_MOST_ROWS_FOR_CHAINS = 1000


@dataclass(frozen=True, eq=False)
class Study:
    """The likelihood of all levels. Its covariates are 1 and (x - `middle`) / `width`."""

    data: LinearLikelihood
    middle: float
    width: float

    @classmethod
    def of(cls, sample: Sample, x: Floats) -> "Study":
        """`x` is each row's stress on the law's scale, and is 0 in use."""
        sample, x = _merged(sample, x)
        middle = float(np.average(x, weights=sample.count * sample.failed))
        width = float(np.ptp(x)) / 2
        covariates = np.column_stack([np.ones(len(x)), (x - middle) / width])
        return cls(LinearLikelihood.of(sample, covariates), middle, width)


def _merged(sample: Sample, x: Floats) -> tuple[Sample, Floats]:
    """Equal rows as one."""
    keys = np.stack([sample.lower, sample.upper, sample.entry, x])
    order = np.lexsort(keys)
    keys = keys[:, order]
    first = np.flatnonzero(np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0)))
    lower, upper, entry, x = keys[:, first]
    return Sample(lower, upper, entry, np.add.reduceat(sample.count[order], first)), x


@dataclass(frozen=True, eq=False)
class Regression:
    """A *point* is (ln beta[0], beta[1] / beta[0], beta[2] / beta[0]), and so is unbounded.

    An *estimate* is the logarithm of the shape, that of the scale in use, and the coefficient.
    """

    form: Form
    study: Study
    peak: Peak

    @cached_property
    def estimate(self) -> Floats:
        return floats(self._estimates(self._point[None])[0])

    @property
    def coefficient(self) -> float:
        return float(self.estimate[2])

    @property
    def coefficient_error(self) -> float:
        """The standard error, from the curvature at the maximum."""
        return float(np.sqrt(self._covariance[2, 2])) * self.study.data.spread / self.study.width

    @property
    def estimate_covariance(self) -> Floats:
        slopes = self._estimates(np.eye(3)) - self._estimates(np.zeros((1, 3)))
        return floats(slopes.T @ self._covariance @ slopes)

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Estimates from the posterior, one a row."""
        data, free = self.study.data, self.form.free
        centre = self._point[free]
        deviation = VAGUENESS * floats([1, *[max(1 / data.spread, 1)] * 2])[free]
        relative = self._covariance[free, free] / np.outer(deviation, deviation)
        variances, axes = np.linalg.eigh(relative)
        root = (axes * np.sqrt(np.abs(variances) / (1 + np.abs(variances)))).T * deviation

        def whole(sought: Floats) -> Floats:
            return np.hstack([np.tile(self._point[: free.start], (count, 1)), sought])

        def log_posterior(sought: Floats) -> Floats:
            points = whole(sought)
            betas = np.exp(points[:, :1]) * np.column_stack([np.ones(count), points[:, 1:]])
            distance = (((sought - centre) / deviation) ** 2).sum(axis=1)
            return floats(data(self.form.standard, betas) - distance / 2)

        sought = centre + rng.standard_normal((count, len(centre))) @ root
        if data.size <= _MOST_ROWS_FOR_CHAINS:
            sought = metropolis(log_posterior, sought, root, rng)
        return self._estimates(whole(sought))

    @cached_property
    def _point(self) -> Floats:
        beta = self.peak.beta
        return np.append(np.log(beta[0]), beta[1:] / beta[0])

    @cached_property
    def _covariance(self) -> Floats:
        jacobian = np.eye(3)
        jacobian[1:, 0] = -self._point[1:]
        return floats(jacobian @ self.peak.covariance @ jacobian.T / self.peak.beta[0] ** 2)

    def _estimates(self, points: Floats) -> Floats:
        data = self.study.data
        coefficient = points[:, 2] * data.spread / self.study.width
        log_scale = data.centre - points[:, 1] * data.spread + coefficient * self.study.middle
        return np.column_stack([points[:, 0] - np.log(data.spread), log_scale, coefficient])
