"""A life whose failure rate is constant between some ages, as in a life table."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError


class Piecewise(Prior):
    """Each of `rates` holds from its entry of `ages` to the next, and the last for ever."""

    def __init__(self, ages: ArrayLike, rates: ArrayLike) -> None:
        self.ages, self.rates = floats(ages), floats(rates)
        if len(self.ages) != len(self.rates):
            raise InputError("needs one rate for each age")
        if self.ages[0] != 0 or (np.diff(self.ages) <= 0).any():
            raise InputError("the ages must rise from 0")
        if (self.rates <= 0).any():
            raise InputError("each rate must be greater than 0")

    @cached_property
    def _hazards(self) -> Floats:
        """The cumulative hazard at each of the ages."""
        return np.append(0.0, np.cumsum(self.rates[:-1] * np.diff(self.ages)))

    def _piece(self, time: Floats) -> Any:
        return np.searchsorted(self.ages, time, "right") - 1

    def survival(self, time: ArrayLike) -> Floats:
        time = np.maximum(floats(time), 0)
        at = self._piece(time)
        with np.errstate(over="ignore"):
            return floats(np.exp(-self._hazards[at] - self.rates[at] * (time - self.ages[at])))

    def density(self, time: ArrayLike) -> Floats:
        return floats(self.rates[self._piece(np.maximum(floats(time), 0))] * self.survival(time))

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return floats(np.maximum(self._area_to(floats(high)) - self._area_to(floats(low)), 0))

    def _area_to(self, time: Floats) -> Floats:
        def within(at: Any, span: Floats) -> Floats:
            with np.errstate(over="ignore"):
                spent = -np.expm1(-self.rates[at] * span)
            return floats(np.exp(-self._hazards[at]) * spent / self.rates[at])

        before = np.append(0.0, np.cumsum(within(slice(-1), np.diff(self.ages))))
        at = self._piece(time)
        return floats(before[at] + within(at, time - self.ages[at]))

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            hazard = np.maximum(-np.log(floats(quantile)), 0)
        at = np.searchsorted(self._hazards, hazard, "right") - 1
        return floats(self.ages[at] + (hazard - self._hazards[at]) / self.rates[at])

    def _aged(self, age: float) -> Prior:
        at = int(self._piece(floats(age)))
        return Piecewise(np.maximum(self.ages[at:] - age, 0), self.rates[at:])

    def to_dict(self) -> dict[str, Any]:
        return {"family": "piecewise", "ages": self.ages.tolist(), "rates": self.rates.tolist()}
