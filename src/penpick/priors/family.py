"""What the parametric families share: checked parameters, and safe values at 0 and infinity."""

import math
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError


@dataclass(frozen=True)
class Family(Prior):
    """A subclass supplies `_survival`, and any closed forms of `_inverse` and `_area`.

    These formulas may overflow or divide by 0 silently.
    """

    family: ClassVar[str]

    def __post_init__(self) -> None:
        for parameter in fields(self):
            value = getattr(self, parameter.name)
            if not math.isfinite(value):
                raise InputError(f"{parameter.name} must be finite, not {value}")
            if value <= 0 and parameter.metadata.get("positive", True):
                raise InputError(f"{parameter.name} must be greater than 0, not {value:g}")

    def _survival(self, time: Floats) -> Any:
        raise NotImplementedError

    def _density(self, time: Floats) -> Any:
        return Prior.density(self, time)

    def _inverse(self, quantile: Floats) -> Any:
        return Prior.inverse_demand(self, quantile)

    def _area(self, low: Floats, high: Floats) -> Any:
        return Prior.area(self, low, high)

    def survival(self, time: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return floats(self._survival(np.maximum(floats(time), 0)))

    def density(self, time: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return floats(self._density(floats(time)))

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        quantile = floats(quantile)
        with np.errstate(all="ignore"):
            return np.where(quantile < 1, np.maximum(self._inverse(quantile), 0), 0.0)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return floats(np.maximum(self._area(floats(low), floats(high)), 0))

    def to_dict(self) -> dict[str, Any]:
        parameters = {each.name: getattr(self, each.name) for each in fields(self)}
        return {"family": self.family, **parameters}


class SplitMean(Family):
    """A family whose areas under the survival curve have a closed form, by integration by parts.

    For a life v, `_share_below(t)` is E[v; v <= t] / E[v], and `_share_above(t)` is the rest.
    """

    def _mean(self) -> Any:
        raise NotImplementedError

    def _share_below(self, time: Floats) -> Any:
        raise NotImplementedError

    def _share_above(self, time: Floats) -> Any:
        raise NotImplementedError

    @property
    def has_finite_mean(self) -> bool:
        with np.errstate(all="ignore"):
            return bool(np.isfinite(self._mean()).all())

    def _area(self, low: Floats, high: Floats) -> Any:
        mean = self._mean()
        if not np.isfinite(mean).all():
            return np.where(np.isinf(high), np.inf, Prior.area(self, low, high))
        ends = np.where(np.isinf(high), 0, high * self._survival(high)) - low * self._survival(low)
        above_low, below_high = self._share_above(low), self._share_below(high)
        share = above_low - self._share_above(high)
        if np.any(below_high < above_low):  # Subtract the smaller pair, to keep the digits.
            share = np.where(below_high < above_low, below_high - self._share_below(low), share)
        return mean * share + ends
