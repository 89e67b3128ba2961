"""How crowded a matroid is: its principal partition, found as the base of least norm (Wolfe).

In the mixture of bases whose chances have the least sum of squares, a pen's chance is 1 over its
density. The greatest density, b, is the largest |X| / rank(X).
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from penpick.constraints.base import UNAVAILABLE, Constraint
from penpick.support.arrays import Floats, Mask, floats

_ROUNDING = 1e-10


class BaseMixture(NamedTuple):
    """Row i of `bases` is drawn with chance `weights[i]`."""

    bases: Floats
    weights: Floats

    @property
    def chances(self) -> Floats:
        return floats(self.weights @ self.bases)


def evenest_mixture(matroid: Constraint, among: Mask, most_steps: int = 100_000) -> BaseMixture:
    """For the pens `among`. If it is cut short, it is still a mixture of their bases."""

    def lightest_base(chances: Floats) -> Floats:
        return floats(matroid.best(np.where(among, 2 - chances, UNAVAILABLE)))

    mixture = BaseMixture(lightest_base(np.zeros(len(among)))[None], np.ones(1))
    for _ in range(most_steps):
        chances = mixture.chances
        base = lightest_base(chances)
        if chances @ (chances - base) <= _ROUNDING:
            break
        bases = np.vstack([mixture.bases, base])
        # Least squares toward 0, with a sum toward 1, gives the weights up to a factor.
        weights, _ = nnls(np.vstack([bases.T, np.ones(len(bases))]), np.append(0 * base, 1))
        mixture = BaseMixture(bases[weights > 0], weights[weights > 0] / weights.sum())
    return mixture


def greatest_density(matroid: Constraint, most_steps: int = 100_000) -> float:
    """b, leaving out the loops. If it is cut short, it is a bound above b."""
    usable = matroid.keepable
    if not usable.any():
        return 1.0
    least = evenest_mixture(matroid, usable, most_steps).chances[usable].min()
    return max(float(1 / max(least, 1 / usable.sum())), 1.0)
