"""Priors that leave a life as it is, and add a fact about testing it."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior, Strand
from penpick.support.arrays import Floats


@dataclass(frozen=True)
class _Marked(Prior):
    whole: Prior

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

    @property
    def longest_seen(self) -> float:
        return self.whole.longest_seen

    def grid(self, quantiles: Floats) -> Floats:
        return self.whole.grid(quantiles)


@dataclass(frozen=True)
class Seen(_Marked):
    """A life that the data show up to the age `longest` only. No test may go past that."""

    longest: float

    @property
    def longest_seen(self) -> float:
        return min(self.longest, self.whole.longest_seen)

    def strands(self) -> list[Strand]:
        return [each.changed(partial(Seen, longest=self.longest)) for each in self.whole.strands()]

    def _aged(self, age: float) -> Prior:
        return Seen(self.whole.aged(age), max(self.longest - age, 0.0))

    def to_dict(self) -> dict[str, Any]:
        return {**self.whole.to_dict(), "longest_seen": self.longest_seen}


@dataclass(frozen=True)
class OwnPace(_Marked):
    """A life in use, which the bench speeds up by a `factor` of its own in place of the lot's."""

    factor: float

    def strands(self) -> list[Strand]:
        return [each.paced(self.factor) for each in self.whole.strands()]

    def _aged(self, age: float) -> Prior:
        return OwnPace(self.whole.aged(age), self.factor)

    def to_dict(self) -> dict[str, Any]:
        return {**self.whole.to_dict(), "acceleration": self.factor}
