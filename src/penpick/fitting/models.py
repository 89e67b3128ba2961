"""The families that can be fitted, as distributions of y = ln(time) - centre.

`theta` holds a model's parameters, made unbounded: a shape is its logarithm, a location
is a value of y, and a share is its log-odds. `priors.families` has the same distributions in time.
The search needs them here in logarithms, which stay finite where those formulas underflow.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any, ClassVar, Literal

import numpy as np
from scipy import special

from penpick.fitting.likelihood import LEAST_EXPONENT, Likelihood
from penpick.priors.base import Prior
from penpick.priors.families import FAMILIES
from penpick.priors.family import Family
from penpick.support.arrays import Floats, floats

Kind = Literal["shape", "location", "share"]


class Model(ABC):
    kinds: ClassVar[tuple[Kind, ...]] = ("shape", "location")
    largest_shape: ClassVar[float] = 1e6  # In units of 1 / spread.
    head_start: ClassVar[float] = 0.0  # Added to the score by which `auto` chooses.
    some_never_fail: ClassVar[bool] = False
    is_log_concave: ClassVar[bool] = False  # Whether the density of y is, at any place and scale.

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def log_density(self, theta: Floats, y: Floats) -> Floats: ...

    @abstractmethod
    def log_survival(self, theta: Floats, y: Floats) -> Floats: ...

    @abstractmethod
    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Prior:
        """The life that `theta` describes, at least up to the horizon."""

    @abstractmethod
    def parameters(self, theta: Floats, centre: float) -> dict[str, Any]: ...

    def starts(self, data: Likelihood) -> list[list[float]]:
        """Weibulls of a few shapes, each at the scale that gives the failures seen."""
        has_one_peak = self.is_log_concave and not data.is_truncated
        shapes = floats([1] if has_one_peak else [0.3, 1, 3]) / data.spread
        return [[np.log(shape), data.weibull_location(shape)] for shape in shapes]

    def obstacle(self, data: Likelihood) -> str | None:
        """Why there is no fit, where that shows before any search."""
        if data.fits_one_age:
            return "no shape can be estimated, as every failure could be at one and the last age"
        return None

    def flaw(self, theta: Floats, data: Likelihood) -> str | None:
        """Why a maximum of the likelihood is of no use."""
        return None

    def steepness(self, theta: Floats) -> Floats:
        """How fast the log of the share failed rises with y. A mixture has a row for each part.

        Where few units fail, the data fix each location times this far better than the location.
        """
        return np.ones(theta.shape[1:])

    def in_order(self, theta: Floats) -> Floats:
        """The same life, with any parts that could change places in one fixed order."""
        return theta


class _Family(Model):
    """A model of the family in `priors.families` that has the same name."""

    def _log_parameters(self, theta: Floats, centre: float) -> list[float]:
        """The logarithms of the family's own parameters, in their order."""
        return [theta[0], theta[1] + centre]

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Family:
        logs = self._log_parameters(theta, centre)
        # Kept within what a problem file allows.
        return FAMILIES[self.name](*(math.exp(min(max(each, -340), 340)) for each in logs))

    def parameters(self, theta: Floats, centre: float) -> dict[str, Any]:
        life = self.prior(theta, centre)
        return {each.name: getattr(life, each.name) for each in fields(life)}

    def steepness(self, theta: Floats) -> Floats:
        return floats(np.exp(theta[0])) if "shape" in self.kinds else super().steepness(theta)


def _standardised(theta: Floats, y: Floats) -> Floats:
    return floats(np.exp(theta[0]) * (y - theta[1]))


class ExponentialModel(_Family):
    kinds = ("location",)

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return floats(y - theta[0] - np.exp(y - theta[0]))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return floats(-np.exp(y - theta[0]))

    def _log_parameters(self, theta: Floats, centre: float) -> list[float]:
        return [theta[0] + centre]

    def starts(self, data: Likelihood) -> list[list[float]]:
        return [[data.weibull_location(1.0)]]

    def obstacle(self, data: Likelihood) -> str | None:
        if len(data.left.count) == len(data.failures.count) and not len(data.running.count):
            return "no unit was seen alive"
        return None


class WeibullModel(_Family):
    is_log_concave = True

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        score = _standardised(theta, y)
        return floats(theta[0] + score - _hazard(score))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return -_hazard(_standardised(theta, y))


def _hazard(score: Floats) -> Floats:
    """exp(score), continued as a straight line past 20, so that the search never overflows."""
    hazard = floats(np.exp(np.maximum(np.minimum(score, 20), LEAST_EXPONENT)))
    return hazard * np.maximum(score - 19, 1) if (score > 20).any() else hazard


class LognormalModel(_Family):
    # Missing a long tail forgoes more life than assuming a false one wastes.
    head_start = 1.0
    is_log_concave = True

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return floats(theta[0] - (_standardised(theta, y) ** 2 + np.log(2 * np.pi)) / 2)

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return floats(special.log_ndtr(-_standardised(theta, y)))

    def _log_parameters(self, theta: Floats, centre: float) -> list[float]:
        return [-theta[0], theta[1] + centre]


class LoglogisticModel(_Family):
    is_log_concave = True

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return floats(theta[0] + _standardised(theta, y) + 2 * self.log_survival(theta, y))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return floats(-np.logaddexp(0, _standardised(theta, y)))


class GammaModel(_Family):
    """`theta` is ln(sqrt(shape)) and ln(mean), which vary much as a Weibull's parameters do."""

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        shape, log_x = np.exp(2 * theta[0]), y - theta[1] + 2 * theta[0]
        return floats(shape * log_x - np.exp(log_x) - special.gammaln(shape))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        shape, x = np.exp(2 * theta[0]), np.exp(y - theta[1] + 2 * theta[0])
        survival = special.gammaincc(shape, x)
        far = (shape - 1) * np.log(x) - x - special.gammaln(shape)
        return floats(np.where(survival > 1e-300, np.log(survival), far))

    def steepness(self, theta: Floats) -> Floats:
        """The shape where that is small, and its root where it is large."""
        return floats(np.exp(2 * theta[0]) / np.hypot(1, np.exp(theta[0])))

    def _log_parameters(self, theta: Floats, centre: float) -> list[float]:
        return [2 * theta[0], theta[1] + centre - 2 * theta[0]]
