"""The figures of a burn-in, and how sure the data make them."""

from concurrent.futures import Executor
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Stream, Task, run_trials
from penpick.planning.approach import Judgement
from penpick.planning.burn_in.figures import bill, ppm
from penpick.planning.burn_in.loading import SURE_TO_FILL, burn_in
from penpick.planning.burn_in.outlook import MILLION
from penpick.planning.burn_in.prospects import Prospects
from penpick.planning.burn_in.tally import Tally, one_test_tally
from penpick.planning.planner import Planner
from penpick.planning.verdict import Assessment, Gain, assess
from penpick.policies.burn_in import BurnIn
from penpick.priors.binomial import fewest_to_fill
from penpick.problem.model import Problem
from penpick.problem.objectives import PerPen
from penpick.support import budget
from penpick.support.arrays import Floats, floats
from penpick.wording.phrases import burn_in as say

USUAL_CONFIDENCE = 0.9
_LOW_YIELD = 0.5


class Sureness(NamedTuple):
    """From data: a 90% interval on the ppm after the test.

    With a target, also the `chance` that it holds, and the shortest test that would give the
    `confidence`, which is None if none would.
    """

    ppm_low: float
    ppm_high: float
    chance: float | None = None
    confidence: float | None = None
    confident_time: float | None = None


class PerPenFigure(Judgement):
    def __init__(self, planner: Planner, policy: BurnIn) -> None:
        self._problem = planner.problem
        self._policy = policy
        self.chosen = policy.chosen
        self._prospects = Prospects.of(planner)
        self._objective = self._prospects.objective

    @property
    def only_time(self) -> float:
        return self._policy.time

    @cached_property
    def tally(self) -> Tally:
        return self._tally_of(self._policy)

    @cached_property
    def untested(self) -> Tally:
        return self._tally_of(burn_in(self._problem, 0.0, self._objective.mission))

    @property
    def expected(self) -> Estimate:
        return Estimate(self._figure(self.tally))

    @cached_property
    def target_met(self) -> bool | None:
        if (limit := self._objective.limit) is None:
            return None
        return max(self.expected.value, self._assured) <= limit

    @cached_property
    def sureness(self) -> Sureness | None:
        if not self._prospects.truths:
            return None
        after = floats([each.ppm[0] for each in self._prospects.outlooks(floats([self.only_time]))])
        low, high = np.quantile(after, [0.05, 0.95]).tolist()
        interval = min(low, ppm(self.tally)), max(high, ppm(self.tally))
        if (limit := self._objective.limit) is None:
            return Sureness(*interval)
        confidence = self._objective.assurance or USUAL_CONFIDENCE
        time = self._prospects.shortest(limit, confidence)
        return Sureness(*interval, float(np.mean(after <= limit)), confidence, time)

    def details(self) -> dict[str, Any]:
        return {"sureness": self.sureness and self.sureness._asdict()}

    @cached_property
    def assessment(self) -> Assessment:
        assessment = assess(self._problem, self._policy, self).noting(*self._notes())
        return assessment._replace(warnings=(*self._cautions(), *assessment.warnings))

    def planned_gain(self) -> Gain:
        return Gain.between(-self._figure(self.untested), Estimate(-self.expected.value))

    def true_gains(self, problem: Problem) -> Floats:
        before, after = self._prospects.plausible(floats([0, self.only_time])).T
        return _saved(before, after)

    def forgone_gains(self, problem: Problem) -> Floats:
        """Nothing is gained by passing a target."""
        figures = self._prospects.plausible(self._prospects.times)
        best = figures.min(axis=1).clip(min=self._objective.limit or 0)
        return _saved(figures[:, 0], best).clip(min=0)

    def open_gain(self) -> None:
        """Every time was tried."""

    def simulate(self, trials: int, seed: int, executor: Executor | None) -> Estimate:
        """The sum of the figure over all the pens kept in all trials, over their number."""
        measure = partial(_play_by_counts, self._policy, self._objective)
        task = Task(measure, len(self._policy.lot.ladders), budget.COUNTED_RUN, False, "Simulating")
        moments = run_trials(task, trials, seed, Stream.SIMULATE, executor)
        kept = moments.mean("kept").value or 1
        value = moments.mean("sum").value / kept
        return Estimate(value, moments.mix({"sum": 1, "kept": -value}).stderr / kept)

    @property
    def _assured(self) -> float:
        return float(self._prospects.curve(self._objective.assurance)(floats([self.only_time]))[0])

    def _tally_of(self, policy: BurnIn) -> Tally:
        aims, none = policy.lot.end[policy.chosen] - 1, policy.chosen[:0]
        tested, spare = (none, aims) if policy.never_tests else (aims, none)
        return one_test_tally(self._problem, policy.lot, tested, spare)

    def _figure(self, tally: Tally) -> float:
        cost = bill(tally, self._problem.testing.costs).total / (tally.kept or 1)
        return float(self._objective.figure(floats(ppm(tally)), floats(cost)))

    def _notes(self) -> list[str]:
        problem, tally, notes = self._problem, self.tally, []
        passing = 1 - tally.failed / (tally.tests or 1)
        if passing < _LOW_YIELD:
            notes.append(say.low_yield(passing))
        if self.only_time > self._objective.mission:
            notes.append(say.longer_than_mission())
        if not problem.keeps_all and tally.filled < SURE_TO_FILL:
            places = problem.constraint.places or 0
            needed = fewest_to_fill(passing, places, SURE_TO_FILL)
            notes.append(say.too_few_to_fill(int(tally.tests), places, tally.filled, needed))
        return notes

    def _cautions(self) -> list[str]:
        cautions = []
        if self.target_met is False:
            cautions.append(
                say.target_missed(self._objective.limit or 0, self._objective.assurance)
            )
        if self._objective.assurance and not self._prospects.truths:
            cautions.append(say.confidence_needs_data())
        if self._objective.assumes_hours(self._problem.testing):
            cautions.append(say.fit_assumes_hours())
        if self._objective.limit is None and not self._problem.testing.costs.field_failure:
            cautions.append(say.field_failures_are_free())
        return cautions


def _saved(before: Floats, after: Floats) -> Floats:
    return floats(1 - np.divide(after, before, out=np.ones(len(before)), where=before > 0))


def _play_by_counts(
    policy: BurnIn, objective: PerPen, rng: np.random.Generator, rows: int
) -> Figures:
    lot, costs = policy.lot, policy.lot.bench.costs
    aims = lot.end[policy.chosen] - 1
    positions, firsts, sizes = np.unique(aims, return_index=True, return_counts=True)
    positions, sizes = positions[firsts.argsort()], sizes[firsts.argsort()]
    passes = rng.binomial(sizes, lot.survival[positions].clip(0, 1), (rows, len(sizes)))
    taken = np.minimum(passes.cumsum(axis=1), lot.constraint.places or 0)
    kept = np.diff(taken, axis=1, prepend=0)
    returned = floats(rng.binomial(kept, (1 - lot.remaining[positions]).clip(0, 1)).sum(axis=1))
    tests = 0 if policy.never_tests else len(aims)
    cost = costs.of_bench(tests, tests * policy.time, lot.bench.loads(tests))
    cost += costs.bench_failure * (len(aims) - passes.sum(axis=1)) + costs.field_failure * returned
    return {"sum": objective.figure(MILLION * returned, cost), "kept": floats(kept.sum(axis=1))}
