"""The parametric families, with parameters named as in scipy.stats."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from penpick.priors.base import LEAST_SURVIVAL
from penpick.priors.family import Family, SplitMean
from penpick.priors.quadrature import power_area
from penpick.support.arrays import Floats
from penpick.support.errors import InputError

_ROOT_TWO_PI = np.sqrt(2 * np.pi)


@dataclass(frozen=True)
class Exponential(Family):
    scale: float
    family = "exponential"

    def _survival(self, time: Floats) -> Any:
        return np.exp(-time / self.scale)

    def _density(self, time: Floats) -> Any:
        return self._survival(time) / self.scale

    def _inverse(self, quantile: Floats) -> Any:
        return -self.scale * np.log(quantile)

    def _area(self, low: Floats, high: Floats) -> Any:
        return -self.scale * self._survival(low) * np.expm1((low - high) / self.scale)


@dataclass(frozen=True)
class Weibull(SplitMean):
    shape: float
    scale: float
    family = "weibull"

    def _hazard(self, time: Floats) -> Any:
        return (time / self.scale) ** self.shape

    def _survival(self, time: Floats) -> Any:
        return np.exp(-self._hazard(time))

    def _density(self, time: Floats) -> Any:
        rate = self.shape / self.scale * (time / self.scale) ** (self.shape - 1)
        return rate * self._survival(time)

    def _inverse(self, quantile: Floats) -> Any:
        return self.scale * (-np.log(quantile)) ** (1 / self.shape)

    def _mean(self) -> Any:
        return self.scale * special.gamma(1 + 1 / self.shape)

    def _share_below(self, time: Floats) -> Any:
        return special.gammainc(1 + 1 / self.shape, self._hazard(time))

    def _share_above(self, time: Floats) -> Any:
        return special.gammaincc(1 + 1 / self.shape, self._hazard(time))


@dataclass(frozen=True)
class Gamma(SplitMean):
    shape: float
    scale: float
    family = "gamma"

    def _survival(self, time: Floats) -> Any:
        return special.gammaincc(self.shape, time / self.scale)

    def _density(self, time: Floats) -> Any:
        x = time / self.scale
        return (
            np.exp(special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)) / self.scale
        )

    def _inverse(self, quantile: Floats) -> Any:
        return self.scale * special.gammainccinv(self.shape, quantile)

    def _mean(self) -> Any:
        return self.shape * self.scale

    def _share_below(self, time: Floats) -> Any:
        return special.gammainc(self.shape + 1, time / self.scale)

    def _share_above(self, time: Floats) -> Any:
        return special.gammaincc(self.shape + 1, time / self.scale)


@dataclass(frozen=True)
class Lognormal(SplitMean):
    sigma: float
    scale: float
    family = "lognormal"

    def _score(self, time: Floats) -> Any:
        return np.log(time / self.scale) / self.sigma

    def _survival(self, time: Floats) -> Any:
        return special.ndtr(-self._score(time))

    def _density(self, time: Floats) -> Any:
        bell = np.exp(-(self._score(time) ** 2) / 2) / _ROOT_TWO_PI
        return np.where(time > 0, bell / (self.sigma * time), 0)

    def _inverse(self, quantile: Floats) -> Any:
        return self.scale * np.exp(-self.sigma * special.ndtri(quantile))

    def _mean(self) -> Any:
        return self.scale * np.exp(self.sigma**2 / 2)

    def _share_below(self, time: Floats) -> Any:
        return special.ndtr(self._score(time) - self.sigma)

    def _share_above(self, time: Floats) -> Any:
        return special.ndtr(self.sigma - self._score(time))


@dataclass(frozen=True)
class Loglogistic(SplitMean):
    shape: float
    scale: float
    family = "loglogistic"

    def _odds(self, time: Floats) -> Any:
        return (time / self.scale) ** self.shape

    def _survival(self, time: Floats) -> Any:
        return 1 / (1 + self._odds(time))

    def _density(self, time: Floats) -> Any:
        rate = self.shape / self.scale * (time / self.scale) ** (self.shape - 1)
        return rate * self._survival(time) ** 2

    def _inverse(self, quantile: Floats) -> Any:
        return self.scale * ((1 - quantile) / quantile) ** (1 / self.shape)

    def _mean(self) -> Any:
        return self.scale / np.sinc(1 / self.shape) if self.shape > 1 else np.inf

    def _share_below(self, time: Floats) -> Any:
        return special.betainc(
            1 + 1 / self.shape, 1 - 1 / self.shape, 1 / (1 + 1 / self._odds(time))
        )

    def _share_above(self, time: Floats) -> Any:
        return special.betainc(1 - 1 / self.shape, 1 + 1 / self.shape, self._survival(time))


@dataclass(frozen=True)
class Lomax(Family):
    shape: float
    scale: float
    family = "lomax"

    def _survival(self, time: Floats) -> Any:
        return np.exp(-self.shape * np.log1p(time / self.scale))

    def _density(self, time: Floats) -> Any:
        return self.shape / (self.scale + time) * self._survival(time)

    def _inverse(self, quantile: Floats) -> Any:
        return self.scale * np.expm1(-np.log(quantile) / self.shape)

    def _area(self, low: Floats, high: Floats) -> Any:
        return self.scale * power_area(self.shape, 1 + low / self.scale, 1 + high / self.scale)


@dataclass(frozen=True)
class Pareto(Family):
    shape: float
    scale: float
    family = "pareto"

    def _survival(self, time: Floats) -> Any:
        return np.maximum(time / self.scale, 1) ** -self.shape

    def _density(self, time: Floats) -> Any:
        return np.where(time >= self.scale, self.shape / time * self._survival(time), 0)

    def _inverse(self, quantile: Floats) -> Any:
        return self.scale * quantile ** (-1 / self.shape)

    def _area(self, low: Floats, high: Floats) -> Any:
        sure = np.minimum(high, self.scale) - np.minimum(low, self.scale)
        start, end = np.maximum(low / self.scale, 1), np.maximum(high / self.scale, 1)
        return sure + self.scale * power_area(self.shape, start, end)


@dataclass(frozen=True)
class Uniform(Family):
    low: float = field(metadata={"positive": False})
    high: float
    family = "uniform"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.low < self.high:
            raise InputError(f"needs 0 <= low < high, not low {self.low:g} and high {self.high:g}")

    def _survival(self, time: Floats) -> Any:
        return np.clip((self.high - time) / (self.high - self.low), 0, 1)

    def _density(self, time: Floats) -> Any:
        return ((self.low <= time) & (time <= self.high)) / (self.high - self.low)

    def _inverse(self, quantile: Floats) -> Any:
        return self.high - quantile * (self.high - self.low)

    def _area(self, low: Floats, high: Floats) -> Any:
        sure = np.minimum(high, self.low) - np.minimum(low, self.low)
        start, end = np.clip(low, self.low, self.high), np.clip(high, self.low, self.high)
        return sure + (end - start) * self._survival((start + end) / 2)


@dataclass(frozen=True)
class Normal(Family):
    """A normal life given that it is positive. Files call `location` the mean."""

    location: float = field(metadata={"positive": False, "key": "mean"})
    sd: float
    family = "normal"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._positive < LEAST_SURVIVAL:
            raise InputError(f"a mean of {self.location:g} leaves no positive life")

    @property
    def _positive(self) -> Any:
        return special.ndtr(self.location / self.sd)

    def _survival(self, time: Floats) -> Any:
        return special.ndtr((self.location - time) / self.sd) / self._positive

    def _density(self, time: Floats) -> Any:
        score = (time - self.location) / self.sd
        return np.exp(-(score**2) / 2) / (_ROOT_TWO_PI * self.sd * self._positive)

    def _inverse(self, quantile: Floats) -> Any:
        return self.location - self.sd * special.ndtri(quantile * self._positive)

    def _excess(self, time: Floats) -> Any:
        excess = self.sd**2 * self._density(time) + (self.location - time) * self._survival(time)
        return np.where(np.isinf(time), 0, excess)

    def _area(self, low: Floats, high: Floats) -> Any:
        return self._excess(low) - self._excess(high)

    def to_dict(self) -> dict[str, Any]:
        return {"family": self.family, "mean": self.location, "sd": self.sd}


FAMILIES: dict[str, type[Family]] = {
    family.family: family
    for family in (
        Exponential,
        Weibull,
        Gamma,
        Lognormal,
        Loglogistic,
        Lomax,
        Pareto,
        Uniform,
        Normal,
    )
}
