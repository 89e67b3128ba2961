"""Runs several policies on the same draws."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from penpick.evaluation.montecarlo import Figures, Task, weighted
from penpick.mechanisms.draws import Draws
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.support import budget
from penpick.support.arrays import Floats, floats


@dataclass(frozen=True)
class Contest:
    """Measures figures named (the policy's number, figure), and if asked the "best" sum of indices.

    The figures are `failed`, the fields of Usage, and two with the policy's value as their mean.
    `life` is the life expected in the pens kept. `index` is the sum of their true indices on the
    `fine` ladders, which moves with the benchmark draw by draw, so differences in it are precise.
    Both are net of the costs of testing.
    """

    policies: Sequence[Policy]
    fine: Lot
    with_best: bool = False
    arrival: list[int] | None = None

    @property
    def work(self) -> float:
        """For one trial."""
        drawing = budget.DRAWING.of(self.fine.pens)
        work = sum(policy.work + drawing for policy in self.policies)
        return work + drawing + self.with_best * self.fine.constraint.work

    def task(self, label: str, trials: int) -> Task:
        draws = self.fine.values.draws(trials, self.fine.constraint.keepable)
        slowest = max(self.policies, key=lambda policy: policy.work)
        measure = partial(self._measure, draws)
        return Task(measure, self.fine.pens, self.work, slowest.compiled, label)

    def _measure(self, draws: Draws, rng: np.random.Generator, rows: int) -> Figures:
        quantiles, weights = draws(rng, rows)
        indices = self.fine.values.at(quantiles)
        lottery_seed = rng.integers(2**63)
        figures: dict[Hashable, Floats] = {}
        for number, policy in enumerate(self.policies):
            tops = policy.lot.values.positions(quantiles)
            outcomes = policy.play_many(tops, np.random.default_rng(lottery_seed), self.arrival)
            kept = outcomes.total(indices - self._shortfalls[number][outcomes.position])
            own = {
                "life": outcomes.value(policy.lot),
                "index": kept - outcomes.cost(policy.lot),
                "failed": (~outcomes.alive).sum(axis=1),
                **outcomes.usage._asdict(),
            }
            figures |= {(number, name): figure for name, figure in own.items()}
        if self.with_best:
            figures["best"] = self.fine.constraint.best_totals(indices)
        return weighted(figures, weights)

    @cached_property
    def _shortfalls(self) -> list[Floats]:
        return [_shortfall(policy.lot, self.fine) for policy in self.policies]


def _shortfall(lot: Lot, fine: Lot) -> Floats:
    """How far each rung's remaining life lies below the mean true index of those that pass it."""
    pairs = zip(lot.ladders, fine.ladders, strict=True)
    gap = np.concatenate([hull.ironed(ladder.survival) for ladder, hull in pairs])
    gap -= lot.remaining * lot.survival if lot.is_charged else lot.worth
    return floats(np.divide(gap, lot.survival, out=np.zeros(len(gap)), where=lot.survival > 0))
