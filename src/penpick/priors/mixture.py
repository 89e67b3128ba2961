"""A life drawn from one of several priors."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import LEAST_SURVIVAL, Prior, Strand
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError


class Mixture(Prior):
    """A life from one of `parts`, which is picked with chances in proportion to `weights`."""

    def __init__(self, parts: Sequence[Prior], weights: ArrayLike) -> None:
        weights = floats(weights)
        if not weights.sum() > 0:
            raise InputError("a mixture needs a part with a positive weight")
        self.parts = tuple(part for part, weight in zip(parts, weights, strict=True) if weight > 0)
        self.weights: Floats = weights[weights > 0] / weights.sum()

    def _blend(self, measure: Callable[[Prior], Floats]) -> Floats:
        terms = [w * measure(part) for w, part in zip(self.weights, self.parts, strict=True)]
        # The weights sum to 1 only up to rounding, and survival must start at exactly 1.
        return floats(sum(terms) / sum(self.weights))

    def survival(self, time: ArrayLike) -> Floats:
        return self._blend(lambda part: part.survival(time))

    def density(self, time: ArrayLike) -> Floats:
        return self._blend(lambda part: part.density(time))

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return self._blend(lambda part: part.area(low, high))

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        chosen = rng.choice(len(self.parts), size, p=self.weights)
        lives = np.empty(chosen.shape)
        for number, part in enumerate(self.parts):
            lives[chosen == number] = part.sample(rng, int((chosen == number).sum()))
        return lives

    @cached_property
    def atoms(self) -> Floats:
        return np.unique(np.concatenate([part.atoms for part in self.parts]))

    @property
    def longest_seen(self) -> float:
        return max(part.longest_seen for part in self.parts)

    def strands(self) -> list[Strand]:
        if not any(part.has_own_pace for part in self.parts):
            return super().strands()
        return [
            each._replace(weight=weight * each.weight)
            for weight, part in zip(self.weights.tolist(), self.parts, strict=True)
            for each in part.strands()
        ]

    def grid(self, quantiles: Floats) -> Floats:
        return np.unique(np.concatenate([part.grid(quantiles) for part in self.parts]))

    def _aged(self, age: float) -> Prior:
        reached = floats([part.survival(age) for part in self.parts])
        left = np.flatnonzero(reached >= LEAST_SURVIVAL)
        return Mixture([self.parts[i].aged(age) for i in left], (self.weights * reached)[left])

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self.parts, self.weights.tolist(), strict=True)
        return {"family": "mixture", "parts": [{**p.to_dict(), "weight": w} for p, w in pairs]}
