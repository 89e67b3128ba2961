"""A life that counts up to a horizon only."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior, Strand
from penpick.support.arrays import Floats, floats


class Capped(Prior):
    """The prior of min(v, horizon)."""

    def __init__(self, whole: Prior, horizon: float) -> None:
        if isinstance(whole, Capped):
            horizon = min(whole.horizon, horizon)
            whole = whole.whole
        self.whole: Prior = whole
        self.horizon: float = horizon

    def survival(self, time: ArrayLike) -> Floats:
        return np.where(floats(time) <= self.horizon, self.whole.survival(time), 0.0)

    def density(self, time: ArrayLike) -> Floats:
        return np.where(floats(time) < self.horizon, self.whole.density(time), 0.0)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return self.whole.area(np.minimum(low, self.horizon), np.minimum(high, self.horizon))

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        return np.minimum(self.whole.inverse_demand(quantile), self.horizon)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        return np.minimum(self.whole.sample(rng, size), self.horizon)

    @property
    def atoms(self) -> Floats:
        below = self.whole.atoms[self.whole.atoms < self.horizon]
        return np.append(below, self.horizon) if self.whole.survival(self.horizon) > 0 else below

    @property
    def longest_seen(self) -> float:
        return self.whole.longest_seen

    def strands(self) -> list[Strand]:
        return [
            each.changed(partial(Capped, horizon=self.horizon)) for each in self.whole.strands()
        ]

    def grid(self, quantiles: Floats) -> Floats:
        times = self.whole.grid(quantiles)
        return times[times < self.horizon]

    def _aged(self, age: float) -> Prior:
        return Capped(self.whole.aged(age), self.horizon - age)

    def to_dict(self) -> dict[str, Any]:
        return {**self.whole.to_dict(), "horizon": self.horizon}
