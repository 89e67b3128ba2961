"""Sealed-bid mechanisms. They see every value, which no test plan can."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from penpick.constraints.base import UNAVAILABLE, Constraint
from penpick.support.arrays import Floats, Ints


def vcg(constraint: Constraint, values: Floats) -> dict[int, float]:
    """The winners of most surplus, each paying the harm that it does to the others."""
    chosen = constraint.best(values)
    payments = {}
    for winner in np.flatnonzero(chosen).tolist():
        others = values.copy()
        others[winner] = UNAVAILABLE
        alone, beside = constraint.best(others), chosen & (others >= 0)
        harm = others[alone & ~beside].sum() - others[beside & ~alone].sum()
        payments[winner] = float(np.clip(harm, 0, values[winner]))
    return payments


def lowest_winning_levels(
    constraint: Constraint, levels: Sequence[Floats], reached: Ints, rng: np.random.Generator
) -> dict[int, int]:
    """The winners by `levels[i][reached[i]]`, each with the lowest level at which it still wins.

    Ties are broken by a draw that ignores the bids, which keeps the rule monotone.
    """
    scale = max(float(own[len(own) // 2]) for own in levels) or 1.0
    jitter = 1e-9 * scale * rng.random(len(levels))
    weights = np.array([own[level] for own, level in zip(levels, reached, strict=True)]) + jitter

    def lowest(winner: int) -> int:
        def wins(level: int) -> bool:
            changed = weights.copy()
            changed[winner] = levels[winner][level] + jitter[winner]
            return bool(constraint.best(changed)[winner])

        return bisect_left(range(reached[winner]), True, key=wins)

    return {winner: lowest(winner) for winner in np.flatnonzero(constraint.best(weights)).tolist()}
