"""Runs several policies on the same draws."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from penpick.evaluation.montecarlo import Figures, Task, weighted
from penpick.mechanisms.draws import Draws
from penpick.mechanisms.values import Values
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.priors.discrete import Discrete
from penpick.support import budget
from penpick.support.arrays import Floats, floats


@dataclass(frozen=True)
class Contest:
    """Measures figures named (the policy's number, figure), and if asked the "best" sum of indices.

    The figures are `failed`, the fields of Usage, and two with the policy's value as their mean.
    `life` is the life expected in the pens kept. `index` is the sum of their true indices on the
    `fine` ladders, which moves with the benchmark draw by draw, so differences in it are precise.
    Both are net of the costs of testing.

    Given the pens' untested `worths`, it measures the "omniscient" total too, and a third figure
    with that mean. `drawn` is the drawn worth of the pens kept, less what their tests took on
    average, so in no trial is it above that total.
    """

    policies: Sequence[Policy]
    fine: Lot
    with_best: bool = False
    arrival: list[int] | None = None
    worths: Values | None = None

    @property
    def work(self) -> float:
        """For one trial."""
        drawing = budget.DRAWING.of(self.fine.pens)
        work = sum(policy.work + drawing for policy in self.policies)
        return work + drawing + (self.with_best + bool(self.worths)) * self.fine.constraint.work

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
        worths = self.worths.at(quantiles) if self.worths else None
        for number, policy in enumerate(self.policies):
            lottery = np.random.default_rng(lottery_seed)
            lot, outcomes = policy.on_quantiles(self.fine, quantiles, lottery, self.arrival)
            shortfall, taken = self._losses[number] if lot is policy.lot else self._losses_on(lot)
            cost = outcomes.cost(lot)
            own = {
                "life": outcomes.value(lot),
                "index": outcomes.total(indices - shortfall[outcomes.position]) - cost,
                "failed": (~outcomes.alive).sum(axis=1),
                **outcomes.usage._asdict(),
            }
            if worths is not None:
                own["drawn"] = outcomes.total(worths - taken[outcomes.position]) - cost
            figures |= {(number, name): figure for name, figure in own.items()}
        if self.with_best:
            figures["best"] = self.fine.constraint.most_totals(indices)
        if worths is not None:
            figures["omniscient"] = self.fine.constraint.most_totals(worths)
        return weighted(figures, weights)

    @cached_property
    def _losses(self) -> dict[int, tuple[Floats, Floats]]:
        """Only for the policies that have ladders of their own."""
        lots = enumerate(policy.lot for policy in self.policies)
        kinds = len(self.fine.ladders)
        return {number: self._losses_on(lot) for number, lot in lots if len(lot.ladders) == kinds}

    def _losses_on(self, lot: Lot) -> tuple[Floats, Floats]:
        """How far each rung's remaining life is below the mean index, and worth, of its passes."""
        if self.worths is None:
            known = self.fine.shortfalls
            if lot.ladders not in known:
                known[lot.ladders] = self._shortfall(lot)
            return known[lot.ladders], np.empty(0)
        priors = zip(lot.ladders, self.worths.priors, strict=True)
        worths = [_top_mass(prior, ladder.survival) for ladder, prior in priors]
        return self._shortfall(lot), _below(lot, worths)

    def _shortfall(self, lot: Lot) -> Floats:
        pairs = zip(lot.ladders, self.fine.ladders, strict=True)
        return _below(lot, [hull.ironed(ladder.survival) for ladder, hull in pairs])


def _top_mass(prior: Discrete, quantiles: Floats) -> Floats:
    """The part of the mean that the highest values hold, down to each quantile."""
    mass = np.append(0, (prior.values * prior.weights)[::-1].cumsum())
    return floats(np.interp(quantiles, np.append(0, prior.at_least[::-1]), mass))


def _below(lot: Lot, totals: list[Floats]) -> Floats:
    gap = np.concatenate(totals) - (lot.remaining * lot.survival if lot.is_charged else lot.worth)
    return floats(np.divide(gap, lot.survival, out=np.zeros(len(gap)), where=lot.survival > 0))
