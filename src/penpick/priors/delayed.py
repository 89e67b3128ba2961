"""A life that cannot end before some age."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.support.arrays import Floats, floats


@dataclass(frozen=True)
class Delayed(Prior):
    """The prior of `delay` plus a life from `rest`."""

    rest: Prior
    delay: float

    def _since(self, time: ArrayLike) -> Floats:
        return np.maximum(floats(time) - self.delay, 0)

    def survival(self, time: ArrayLike) -> Floats:
        return self.rest.survival(self._since(time))

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        before = np.minimum(high, self.delay) - np.minimum(low, self.delay)
        return floats(before + self.rest.area(self._since(low), self._since(high)))

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        return np.where(floats(quantile) < 1, self.delay + self.rest.inverse_demand(quantile), 0.0)

    def _aged(self, age: float) -> Prior:
        if age < self.delay:
            return Delayed(self.rest, self.delay - age)
        return self.rest.aged(age - self.delay)

    def to_dict(self) -> dict[str, Any]:
        return {**self.rest.to_dict(), "delay": self.delay}
