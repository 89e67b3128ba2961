"""The families that can be fitted, as distributions of y = ln(time) - centre.

Parameters are unbounded: a shape is its logarithm, a location is a value of y, and a share is its
log-odds.
"""

from abc import ABC, abstractmethod
from dataclasses import asdict
from typing import ClassVar, Literal

import numpy as np
from scipy import special

from penpick.fitting.likelihood import Likelihood
from penpick.priors import families
from penpick.priors.base import Prior
from penpick.priors.family import Family
from penpick.support.arrays import Floats, floats

Kind = Literal["shape", "location", "share"]


class Model(ABC):
    name: ClassVar[str]
    kinds: ClassVar[tuple[Kind, ...]] = ("shape", "location")
    largest_shape: ClassVar[float] = 1e6  # In units of 1 / spread.

    @abstractmethod
    def log_density(self, theta: Floats, y: Floats) -> Floats: ...

    @abstractmethod
    def log_survival(self, theta: Floats, y: Floats) -> Floats: ...

    @abstractmethod
    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Prior:
        """The life that `theta` describes, at least up to the horizon."""

    @abstractmethod
    def parameters(self, theta: Floats, centre: float) -> dict[str, object]: ...

    def starts(self, data: Likelihood) -> list[list[float]]:
        """Weibulls of three shapes, each at the scale that gives the failures seen."""
        shapes = np.array([0.3, 1, 3]) / data.spread
        return [[np.log(shape), _weibull_location(shape, data)] for shape in shapes]

    def obstacle(self, data: Likelihood) -> str | None:
        """Why there is no fit, where that shows before any search."""
        if data.fits_one_age:
            return "no shape can be estimated, as every failure could be at one and the last age"
        return None

    def flaw(self, theta: Floats, data: Likelihood) -> str | None:
        """Why a maximum of the likelihood is of no use."""
        return None


class _Family(Model):
    @abstractmethod
    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Family:
        """The member of the family."""

    def parameters(self, theta: Floats, centre: float) -> dict[str, object]:
        return asdict(self.prior(theta, centre))


def _weibull_location(shape: float, data: Likelihood) -> float:
    y = np.append(data.failures.y, data.running.y)
    exposure = special.logsumexp(shape * y, b=np.append(data.failures.count, data.running.count))
    return float((exposure - np.log(data.failures.count.sum())) / shape)


def _score(theta: Floats, y: Floats) -> Floats:
    return floats(np.exp(theta[0]) * (y - theta[1]))


def _exp(power: float) -> float:
    return float(np.exp(np.clip(power, -340, 340)))  # The range that a problem file can hold.


class Exponential(_Family):
    name = "exponential"
    kinds = ("location",)

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return floats(y - theta[0] - np.exp(y - theta[0]))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return floats(-np.exp(y - theta[0]))

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Family:
        return families.Exponential(_exp(theta[0] + centre))

    def starts(self, data: Likelihood) -> list[list[float]]:
        return [[_weibull_location(1.0, data)]]

    def obstacle(self, data: Likelihood) -> str | None:
        if len(data.left.count) == len(data.failures.count) and not len(data.running.count):
            return "no unit was seen alive"
        return None


class Weibull(_Family):
    name = "weibull"

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        score = _score(theta, y)
        return floats(theta[0] + score - _hazard(score))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return -_hazard(_score(theta, y))

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Family:
        return families.Weibull(_exp(theta[0]), _exp(theta[1] + centre))


def _hazard(score: Floats) -> Floats:
    """exp(score), carried on as a line where it is absurd, so that a search can find a way back."""
    return floats(np.exp(np.minimum(score, 20)) * np.maximum(score - 19, 1))


class Lognormal(_Family):
    name = "lognormal"

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return floats(theta[0] - (_score(theta, y) ** 2 + np.log(2 * np.pi)) / 2)

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return floats(special.log_ndtr(-_score(theta, y)))

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Family:
        return families.Lognormal(_exp(-theta[0]), _exp(theta[1] + centre))


class Loglogistic(_Family):
    name = "loglogistic"

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return floats(theta[0] + _score(theta, y) + 2 * self.log_survival(theta, y))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return floats(-np.logaddexp(0, _score(theta, y)))

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Family:
        return families.Loglogistic(_exp(theta[0]), _exp(theta[1] + centre))


class Gamma(_Family):
    """Searched by the root of its shape and by its mean, which act as the other families' do."""

    name = "gamma"

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        shape, log_x = np.exp(2 * theta[0]), y - theta[1] + 2 * theta[0]
        return floats(shape * log_x - np.exp(log_x) - special.gammaln(shape))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        shape, x = np.exp(2 * theta[0]), np.exp(y - theta[1] + 2 * theta[0])
        survival = special.gammaincc(shape, x)
        far = (shape - 1) * np.log(x) - x - special.gammaln(shape)
        return floats(np.where(survival > 1e-300, np.log(survival), far))

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Family:
        return families.Gamma(_exp(2 * theta[0]), _exp(theta[1] + centre - 2 * theta[0]))
