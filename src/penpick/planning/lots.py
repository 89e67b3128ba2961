"""From a problem's priors to the ladders that its policies see."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from penpick.constraints.matroid import Matroid
from penpick.constraints.select import Select
from penpick.ladders.ladder import Ladder, build_ladder, ladder_at
from penpick.ladders.thinning import thin
from penpick.ladders.times import FINE_SPACING, candidate_times, quantile_grid
from penpick.policies.lot import Lot
from penpick.priors.base import Prior
from penpick.priors.rounding import is_round
from penpick.priors.top_sum import capped_binomial, expected_top_sum
from penpick.problem.model import Problem
from penpick.support.arrays import Floats
from penpick.support.errors import located
from penpick.support.progress import tracked

# The share of the optimum that leaving rungs out may cost.
TOLERANCE = 7e-4
# A short ladder of a table or of bench steps is kept whole, which makes its plan exact.
_SHORT_TABLE, _SHORT_STEPS = 32, 8


class Lots:
    """`fine` has every corner and gives the benchmarks. The others, with few rungs, give plans."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        kinds: dict[Prior, int] = {}
        self._names: list[str] = []
        for group in problem.groups:
            if kinds.setdefault(group.prior, len(kinds)) == len(self._names):
                self._names.append(group.name)
        self.priors = list(kinds)
        self._group_kinds = np.array([kinds[group.prior] for group in problem.groups])

    @cached_property
    def fine(self) -> Lot:
        problem, ladders = self.problem, []
        # The error grows as the square of the spacing: 3e-7 at the finest, 3e-5 at the widest.
        spacing = FINE_SPACING * min(max(len(self.priors) / 10, 1) ** 0.5, 10)
        named = zip(self._names, self.priors, strict=True)
        for name, prior in tracked(named, "Building ladders", len(self.priors)):
            with located(f"the prior of {name!r}"):
                ladders.append(
                    build_ladder(
                        prior, len(problem.ids), problem.objective, problem.testing.limits, spacing
                    )
                )
        sizes = np.array(problem.ids.counts)
        return Lot(
            tuple(ladders), self._group_kinds, sizes, problem.constraint, problem.testing.order
        )

    @cached_property
    def general(self) -> Lot:
        """For any policy: close to the hull at every quantile that a lot of this size can reach."""
        exacting = isinstance(self.problem.constraint, Matroid)
        relevance = [
            np.minimum(self.fine.pens * ladder.survival, 1) for ladder in self.fine.ladders
        ]
        return self._thinned(relevance, TOLERANCE if exacting else 2 * TOLERANCE)

    @cached_property
    def for_clock(self) -> Lot:
        """For select k: close only where the clock is likely to stop, checked by exact value."""
        fine, constraint = self.fine, self.fine.constraint
        if not isinstance(constraint, Select) or not 0 < constraint.k < fine.pens:
            return self.general
        relevance, tolerance = self._near_the_cut(constraint.k), TOLERANCE
        while True:
            lot = self._thinned(relevance, tolerance)
            value = expected_top_sum(lot.values.priors, lot.values.counts, constraint.k)
            if value >= (1 - TOLERANCE) * self.select_optimum or tolerance < TOLERANCE / 100:
                return lot
            tolerance /= 3

    @cached_property
    def select_optimum(self) -> float:
        assert isinstance(self.fine.constraint, Select)
        return expected_top_sum(
            self.fine.values.priors, self.fine.values.counts, self.fine.constraint.k
        )

    @cached_property
    def best_common_time(self) -> float:
        """For identical pens. One time for all cannot mix rungs, so it may lie between two."""
        (prior,), problem = self.priors, self.problem
        quantiles, objective = quantile_grid(self.fine.pens), problem.objective
        times = candidate_times(prior, quantiles, problem.testing.limits, objective.mission)
        return float(times[self._best_for_all(ladder_at(prior, times, objective))])

    def _best_for_all(self, points: Ladder) -> int:
        """The best point to test every pen up to. A round time wins if it is all but as good."""
        assert isinstance(self.fine.constraint, Select)
        passed = capped_binomial(self.fine.pens, points.survival, self.fine.constraint.k)
        bonus = np.where(is_round(points.until) & self._thinnable(0), 1 + TOLERANCE / 4, 1)
        value = points.remaining * passed * bonus
        return int(np.argmax(value >= value.max() * (1 - 1e-10)))

    @cached_property
    def for_identical(self) -> Lot:
        """For few rounds: the best common rung, and none that would leave far fewer than k."""
        (ladder,), constraint = self.fine.ladders, self.fine.constraint
        assert isinstance(constraint, Select)
        relevance = np.minimum(self.fine.pens * ladder.survival / max(constraint.k, 1), 1) ** 3
        times = self._thinned([relevance], TOLERANCE).ladders[0].until
        rungs = np.union1d(np.searchsorted(ladder.until, times), [self._best_for_all(ladder)])
        return self.fine.with_ladders([ladder.subset(rungs)])

    def at_time(self, time: float) -> Lot:
        """Ladders of one test time for all. A pen's level is 0 before the test, and 1 after."""
        times, objective = np.array([0, time]), self.problem.objective
        points = [ladder_at(prior, times, objective) for prior in self.priors]
        return replace(
            self.fine, ladders=tuple(_Gate(p.until, p.survival, p.worth) for p in points)
        )

    def _thinnable(self, kind: int) -> bool:
        rungs = len(self.fine.ladders[kind])
        if rungs > _SHORT_TABLE:
            return True
        smooth = len(self.priors[kind].grid(np.array([0.999, 0.5]))) > 0
        return smooth and (self.problem.testing.step is None or rungs > _SHORT_STEPS)

    def _thinned(self, relevance: list[Floats], tolerance: float) -> Lot:
        ladders = [
            thin(ladder, relevance[kind], tolerance)
            if len(ladder) > 1 and self._thinnable(kind)
            else ladder
            for kind, ladder in enumerate(self.fine.ladders)
        ]
        return self.fine.with_ladders(ladders)

    def _near_the_cut(self, k: int) -> list[Floats]:
        """About the chance that the k-th highest index falls beside each rung."""
        levels, counts = self.fine.values.ranking
        rising, relevance = -levels, []
        for ladder in self.fine.ladders:
            # The expected count of pens at or above each index, taken as the mean of a Poisson.
            reaching = counts[np.searchsorted(rising, -ladder.index, side="right") - 1]
            high_enough = special.gammainc(k, np.append(self.fine.pens, reaching[:-1]))
            low_enough = special.gammaincc(k + 1, np.append(reaching[1:], 0))
            relevance.append(np.minimum(2.5 * np.minimum(high_enough, low_enough), 1) ** 0.7)
        return relevance


class _Gate(Ladder):
    @cached_property
    def index(self) -> Floats:
        return np.array([0.0, 1.0])
