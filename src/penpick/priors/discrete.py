"""A prior on finitely many lives: a table, a sample, or the indices of a ladder."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError


class Discrete(Prior):
    """A prior on the rising `values`. `at_least[i]` is the chance of `values[i]` or more."""

    def __init__(self, values: Floats, at_least: Floats) -> None:
        self.values = values
        self.at_least = at_least

    @classmethod
    def of(cls, values: ArrayLike, weights: ArrayLike | None = None) -> "Discrete":
        """Lives in any order, equally likely unless `weights` are given."""
        lives = _checked(values, "values", "life")
        if weights is None:
            lives = np.sort(lives)
            at_least = np.arange(len(lives), 0, -1, dtype=np.float64)
            at_least /= len(lives)
        else:
            mass = _checked(weights, "weights", "weight")
            if len(mass) != len(lives):
                raise InputError(f"there are {len(lives)} values but {len(mass)} weights")
            if not mass.any():
                raise InputError("weights are all 0")
            order = np.argsort(lives)
            order = order[mass[order] > 0]
            lives = lives[order]
            total = np.cumsum(mass[order][::-1])[::-1]
            at_least = total / total[0]
        first = np.append(True, lives[1:] > lives[:-1])
        return cls(lives, at_least) if first.all() else cls(lives[first], at_least[first])

    @cached_property
    def weights(self) -> Floats:
        """The chance of each value."""
        return self.at_least - self._padded[1:]

    @cached_property
    def excess_at_values(self) -> Floats:
        """E[(v - value)+] for each value."""
        excess = np.zeros(len(self.values))  # Filled in place, which matters for a large sample.
        np.subtract(self.values[1:], self.values[:-1], out=excess[:-1])
        excess[:-1] *= self.at_least[1:]
        np.cumsum(excess[::-1], out=excess[::-1])
        return excess

    @cached_property
    def _padded(self) -> Floats:
        return np.append(self.at_least, 0.0)

    def survival(self, time: ArrayLike) -> Floats:
        return floats(self._padded[np.searchsorted(self.values, floats(time))])

    def density(self, time: ArrayLike) -> Floats:
        return np.zeros_like(floats(time))

    def excess(self, time: ArrayLike) -> Floats:
        time = np.minimum(floats(time), self.values[-1])
        following = np.searchsorted(self.values, time)
        lead = (self.values[following] - time) * self.at_least[following]
        return floats(self.excess_at_values[following] + lead)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return self.excess(low) - self.excess(high)

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        quantile = floats(quantile)
        position = np.searchsorted(-self._padded[1:], -quantile)
        return np.where(quantile < 1, self.values[position], 0.0)

    @property
    def atoms(self) -> Floats:
        return self.values

    def grid(self, quantiles: Floats) -> Floats:
        return np.empty(0)

    def _aged(self, age: float) -> Prior:
        left = self.values >= age
        return Discrete(self.values[left] - age, self.at_least[left] / self.at_least[left][0])

    def to_dict(self) -> dict[str, Any]:
        return {
            "family": "discrete",
            "values": self.values.tolist(),
            "weights": self.weights.tolist(),
        }


def _checked(numbers: ArrayLike, key: str, noun: str) -> Floats:
    try:
        array = np.asarray(numbers)
        if array.dtype.kind not in "iufO" or array.ndim != 1:
            raise TypeError
        checked = floats(array)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{key} must be a flat list of numbers") from None
    if not len(checked):
        raise InputError(f"{key} is empty")
    if not (checked.min() >= 0 and checked.max() <= 1e150):
        at = int(np.argmin((checked >= 0) & (checked <= 1e150)))
        fault = "cannot be negative" if checked[at] < 0 else "must be a finite number"
        raise InputError(f"{key}[{at}] is {checked[at]:g}: a {noun} {fault}")
    return checked
