"""A life that the data show up to some age only."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.support.arrays import Floats


@dataclass(frozen=True)
class Seen(Prior):
    """The life `whole`, unchanged, which no test may take past the age `longest`."""

    whole: Prior
    longest: float

    @property
    def longest_seen(self) -> float:
        return min(self.longest, self.whole.longest_seen)

    def survival(self, time: ArrayLike) -> Floats:
        return self.whole.survival(time)

    def density(self, time: ArrayLike) -> Floats:
        return self.whole.density(time)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return self.whole.area(low, high)

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        return self.whole.inverse_demand(quantile)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return self.whole.sample(rng, size)

    @property
    def atoms(self) -> Floats:
        return self.whole.atoms

    def grid(self, quantiles: Floats) -> Floats:
        return self.whole.grid(quantiles)

    def _aged(self, age: float) -> Prior:
        return Seen(self.whole.aged(age), max(self.longest - age, 0.0))

    def to_dict(self) -> dict[str, Any]:
        return {**self.whole.to_dict(), "longest_seen": self.longest_seen}
