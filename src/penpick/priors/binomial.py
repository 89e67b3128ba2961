"""How many of some identical pens pass a test."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from penpick.support.arrays import Floats, Ints, floats


def at_least(pens: ArrayLike, passing: ArrayLike, count: ArrayLike) -> Floats:
    """The chance that `count` or more of the pens pass."""
    pens, count = floats(pens), floats(count)
    chance = special.betainc(np.maximum(count, 1), np.maximum(pens - count + 1, 1), passing)
    return np.where(count <= 0, 1.0, np.where(count > pens, 0.0, chance))


def mean_capped(pens: ArrayLike, passing: ArrayLike, cap: ArrayLike) -> Floats:
    """The mean of the number that pass, counted up to `cap`."""
    pens, cap = floats(pens), floats(cap)
    below = pens * floats(passing) * (1 - at_least(pens - 1, passing, cap))
    return floats(below + cap * at_least(pens, passing, cap + 1))


def likely_counts(pens: int, passing: float) -> tuple[Ints, Floats]:
    """The numbers that may pass, leaving out a chance under 1e-15, and the chance of each."""
    mean = pens * passing
    reach = 9 * (mean * (1 - passing)) ** 0.5 + 25
    counts = np.arange(max(int(mean - reach), 0), min(int(mean + reach), pens) + 1)
    return counts, at_least(pens, passing, counts) - at_least(pens, passing, counts + 1)
