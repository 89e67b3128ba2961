"""Runs several policies on the same draws."""

from collections.abc import Sequence

import numpy as np

from penpick.evaluation.montecarlo import Task
from penpick.policies.base import USAGE, Policy
from penpick.policies.lot import Lot
from penpick.support.arrays import Floats

FIGURES = ("life", "index", *USAGE, "failed")


class Contest:
    """Measures FIGURES for each policy, and in its last column the best sum of indices.

    `life` is the life expected in the pens kept. `index` has the same mean, but it is the sum of
    their true indices on the `fine` ladders, so it moves with the benchmark draw by draw and
    differences in it are far more precise.
    """

    def __init__(
        self,
        policies: Sequence[Policy],
        fine: Lot,
        *,
        with_best: bool,
        arrival: list[int] | None = None,
    ) -> None:
        self._policies, self._fine, self._with_best, self._arrival = (
            policies,
            fine,
            with_best,
            arrival,
        )
        self._shortfalls = [_shortfall(policy.lot, fine) for policy in policies]

    def column(self, policy: int, figure: str) -> int:
        return policy * len(FIGURES) + FIGURES.index(figure)

    @property
    def best_column(self) -> int:
        return len(self._policies) * len(FIGURES)

    def task(self, label: str) -> Task:
        pens = self._fine.pens
        cost = sum(policy.cost + 0.1 * pens for policy in self._policies)
        cost += 0.1 * pens + self._with_best * self._fine.constraint.cost
        slowest = max(self._policies, key=lambda policy: policy.cost)
        return Task(self, pens, cost, slowest.compiled, label)

    def __call__(self, rng: np.random.Generator, rows: int) -> Floats:
        quantiles = rng.random((rows, self._fine.pens))
        indices, columns = self._fine.values.at(quantiles), []
        lottery_seed = rng.integers(2**63)
        for policy, shortfall in zip(self._policies, self._shortfalls, strict=True):
            tops = policy.lot.values.positions(quantiles)
            outcomes = policy.play_many(tops, np.random.default_rng(lottery_seed), self._arrival)
            columns += [
                outcomes.total(policy.lot.remaining[outcomes.position]),
                outcomes.total(indices - shortfall[outcomes.position]),
                outcomes.usage,
                (~outcomes.alive).sum(axis=1),
            ]
        best = self._fine.constraint.best_totals(indices) if self._with_best else np.zeros(rows)
        return np.column_stack([*columns, best])


def _shortfall(lot: Lot, fine: Lot) -> Floats:
    """How far each rung's remaining life lies below the mean true index of those that pass it."""
    gaps = []
    for ladder, hull in zip(lot.ladders, fine.ladders, strict=True):
        gap = hull.ironed(ladder.survival) - ladder.worth
        gaps.append(
            np.divide(gap, ladder.survival, out=np.zeros(len(gap)), where=ladder.survival > 0)
        )
    return np.concatenate(gaps)
