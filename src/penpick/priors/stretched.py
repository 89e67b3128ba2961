"""Lives on another clock: the bench's, where stress makes a pen age faster."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.priors.rounding import round_down, roundest, to_digits
from penpick.support.arrays import Floats, floats


class Stretched(Prior):
    """The prior of `factor` times a life."""

    def __init__(self, whole: Prior, factor: float) -> None:
        self.whole = whole
        self.factor = factor

    def unstretched(self, time: ArrayLike) -> Floats:
        """Rounded, so that a time that lands on an atom does not miss it by a last digit."""
        time = floats(time) / self.factor
        if not len(self.whole.atoms):
            return time
        return np.where(np.isfinite(time), to_digits(np.minimum(time, 1e300), 14), time)

    def survival(self, time: ArrayLike) -> Floats:
        return self.whole.survival(self.unstretched(time))

    def density(self, time: ArrayLike) -> Floats:
        return self.whole.density(floats(time) / self.factor) / self.factor

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return self.factor * self.whole.area(floats(low) / self.factor, floats(high) / self.factor)

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        return self.factor * self.whole.inverse_demand(quantile)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.factor * self.whole.sample(rng, size)

    @property
    def atoms(self) -> Floats:
        return self.factor * self.whole.atoms

    @property
    def longest_seen(self) -> float:
        longest = self.factor * self.whole.longest_seen
        return (
            float(round_down(to_digits(floats(longest), 12), 4))
            if np.isfinite(longest)
            else longest
        )

    def grid(self, quantiles: Floats) -> Floats:
        return roundest(self.factor * self.whole.grid(quantiles))

    def _aged(self, age: float) -> Prior:
        return Stretched(self.whole.aged(float(self.unstretched(age))), self.factor)

    def to_dict(self) -> dict[str, Any]:
        """Only lives that were measured under the test's stress are stretched in a problem."""
        return {**self.whole.to_dict(), "at_test": True}
