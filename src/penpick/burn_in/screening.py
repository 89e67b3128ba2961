"""One burn-in time applied to a lot: the pens that it loads, its figures, and how sure they are."""

from concurrent.futures import Executor
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from penpick.burn_in.curves import BurnInCurves, Outlook
from penpick.burn_in.search import THIN_CONFIDENCE, TimeSearch, landmarks, most_confidence
from penpick.burn_in.tally import MILLION, Tally
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Stream, Task, run_trials
from penpick.fitting.posterior import Chances
from penpick.ladders.ladder import ladder_at
from penpick.policies.burn_in import BurnIn
from penpick.policies.lot import Lot
from penpick.problem.bench import Bench
from penpick.problem.objectives import PerPen
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.support.text import plural

USUAL_CONFIDENCE = 0.9
_NEAR = 1.3
_SHARES_OF_THE_TIME = np.concatenate(
    [np.geomspace(1e-3, 0.03, 6), np.linspace(0, 1, 25), np.geomspace(1.05, 1000, 36)]
)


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


class BurnInBound(NamedTuple):
    """The least yield, and the most failures and cost, that hold with the `confidence`."""

    confidence: float
    passing: float
    ppm: float
    cost: float

    @property
    def per_10_000(self) -> float:
        return self.ppm / 100


class Screening:
    """A `time` of 0 is no test. The *figure* is the objective's, of which less is better."""

    def __init__(self, curves: BurnInCurves, objective: PerPen, time: float) -> None:
        self.curves = curves
        self.problem = curves.problem
        self.objective = objective
        self.time = time
        self._search = TimeSearch(curves, objective, objective.assurance)

    @cached_property
    def tally(self) -> Tally:
        return self.curves.tally(self.time)

    @property
    def figure(self) -> float:
        cost = self.tally.cost_each(self.problem.testing.costs)
        return float(self.objective.figure(floats(self.tally.ppm), floats(cost)))

    @property
    def outlook(self) -> Outlook:
        """The tally's own figures, each with one entry."""
        tally, costs = self.tally, self.problem.testing.costs
        return Outlook(*floats([[tally.passing], [tally.ppm], [tally.cost_each(costs)]]))

    @property
    def drawn(self) -> Outlook:
        """An entry for each plausible truth, and none if the lives are known."""
        if not self.curves.is_unsure:
            return Outlook(*np.empty((3, 0)))
        at = floats([self.time])
        passing, ppm, cost = (figure[:, 0] for figure in self.curves.plausible(at))
        # The tally also pays for the spare pens that make it sure to fill the places.
        return Outlook(passing, ppm, cost + self.outlook.cost - self.curves.planned(at).cost)

    @cached_property
    def bound(self) -> BurnInBound | None:
        """With the objective's confidence, or else the usual one. None if the lives are known."""
        if not self.curves.is_unsure:
            return None
        usual = THIN_CONFIDENCE if self.curves.is_thin else USUAL_CONFIDENCE
        confidence = self.objective.assurance or usual
        ppm = max(float(self._shown(confidence)[0]), self.tally.ppm)
        passing = self.curves.quantile(self.drawn.passing, 1 - confidence)
        if self.problem.shapeless_fits and self.time:
            # The test is a mission too, and all the failures before a readout may fall in it.
            pace = max(max(self.problem.testing.factors(prior)) for prior in self.problem.kinds)
            on_test = BurnInCurves(self.problem, pace * self.time).bound(np.zeros(1), confidence)
            passing = np.minimum(passing, 1 - on_test[0] / MILLION)
        # The bound on failures allows for more than the draws do, and so must that on their cost.
        unseen = max(ppm - float(self.curves.quantile(self.drawn.ppm, confidence)), 0) / MILLION
        cost = self.curves.quantile(self.drawn.cost, confidence)
        cost += unseen * self.problem.testing.costs.field_failure
        return BurnInBound(
            confidence,
            passing=min(float(passing), self.tally.passing),
            ppm=ppm,
            cost=max(float(cost), float(self.outlook.cost[0])),
        )

    @property
    def oven_time(self) -> float:
        """That of all the loads, one after another."""
        return self.tally.rounds * self.time

    @property
    def level(self) -> float | None:
        """The confidence to which the figure is held."""
        return self._search.level

    @cached_property
    def shown_figure(self) -> float:
        """The least that may be claimed."""
        if self.level is None:
            return self.figure
        return max(self.figure, float(self._shown(self.level)[0]))

    def bounds_by_time(self) -> list[list[float]]:
        """Bench times around this one, with the ppm of `bound` and of `shown_figure` at each.

        They end where the data do.
        """
        if self.bound is None:
            return []
        bench = self.problem.testing
        seen = min(bench.lives(prior).longest_seen for prior in self.problem.kinds)
        times = np.unique(self.time * _SHARES_OF_THE_TIME)
        times = times[times <= max(seen, _NEAR * self.time)]
        planned = self.curves.planned(times).ppm
        bound = np.maximum(planned, self.curves.bound(times, self.bound.confidence))
        shown = planned
        if self.level is not None:
            shown = np.maximum(planned, self.curves.bound(times, self.level))
        return [each.tolist() for each in (times, bound, shown)]

    def _shown(self, confidence: Floats | float) -> Floats:
        return self.curves.bound(floats([self.time]), confidence)

    @cached_property
    def sureness(self) -> Sureness | None:
        if not self.curves.is_unsure:
            return None
        low, high = float(self.curves.quantile(self.drawn.ppm, 0.05)), float(self._shown(0.95)[0])
        interval = min(low, self.tally.ppm), max(high, self.tally.ppm)
        if (limit := self.objective.limit) is None:
            return Sureness(*interval)
        confidence = self.objective.assurance or USUAL_CONFIDENCE
        time = self._search._replace(confidence=confidence).shortest(limit)
        chance = round(float(most_confidence(self._shown, limit)[0]), 3)
        return Sureness(*interval, chance, confidence, time)

    def true_savings(self) -> Floats:
        """The share of the figure that this test saves, under each plausible truth."""
        before, after = self._search.plausible(floats([0, self.time])).T
        return _saved(before, after)

    def best_savings(self) -> Floats:
        """The most that any time saves under each. Nothing is saved by passing a target."""
        figures = self._search.plausible(self.curves.harmless_times)
        best = figures.min(axis=1).clip(min=self.objective.limit or 0)
        return _saved(figures[:, 0], best).clip(min=0)

    def beside_other_times(self) -> dict[float, "Screening"]:
        """This time, today's, no test, and the landmarks that are not too near, in rising order."""
        times = landmarks(self.curves).times
        stated = floats([0.0, self.time, self.problem.testing.current or 0.0])
        others = times[(np.abs(times[:, None] - stated) > 0.1 * stated).all(axis=1)]
        return {
            t: Screening(self.curves, self.objective, t)
            for t in np.union1d(others, stated).tolist()
        }

    @cached_property
    def policy(self) -> BurnIn:
        """The test as a run plays it, which is on ladders."""
        problem, bench = self.problem, self.problem.testing
        if self.time:
            self._require_room()
        times = np.unique([0.0, self.time])
        ladders = tuple(ladder_at(prior, times, self.objective, bench) for prior in problem.kinds)
        sizes = np.array(problem.ids.counts)
        lot = Lot(ladders, self.curves.group_kinds, sizes, problem.constraint, bench)
        kinds, counts = self.curves.load(self.time)
        turns = np.full(len(ladders), len(kinds))
        turns[kinds] = np.arange(len(kinds))
        chosen = np.argsort(turns[lot.values.kinds], kind="stable")[: counts.sum()]
        return BurnIn(lot=lot, name="single-threshold" if self.time else "no-test", chosen=chosen)

    def simulate(self, pens: Ints, trials: int, seed: int, executor: Executor | None) -> Estimate:
        """A check on the tally, with these pens loaded: the figure over all kept in all trials."""
        loaded = np.repeat(self.curves.group_kinds, self.problem.ids.counts)[pens]
        kinds, firsts, sizes = np.unique(loaded, return_index=True, return_counts=True)
        kinds, sizes = kinds[firsts.argsort()], sizes[firsts.argsort()]
        passing, failing = self.curves.by_kind(floats([self.time]))
        each = Chances(passing[kinds, 0].clip(0, 1), failing[kinds, 0])
        bench, places = self.problem.testing, self.problem.constraint.places or 0
        measure = partial(_play, bench, self.objective, places, self.time, sizes, each)
        task = Task(measure, len(passing), budget.COUNTED_RUN, False, "Simulating")
        moments = run_trials(task, trials, seed, Stream.SIMULATE, executor)
        kept = moments.mean("kept").value or 1
        value = moments.mean("sum").value / kept
        return Estimate(value, moments.mix({"sum": 1, "kept": -value}).stderr / kept)

    def _require_room(self) -> None:
        bench, places = self.problem.testing, self.problem.constraint.places or 0
        if bench.max_rounds is None or bench.loads(places) <= bench.max_rounds:
            return
        raise InputError(
            Notice(
                "chamber-too-small",
                "a chamber of {chamber:,} needs {loads:,} loads to test {pens}, and {--max-rounds} "
                "allows {rounds:,}; raise it, or raise {--chamber} to {enough:,}",
                chamber=bench.chamber,
                loads=bench.loads(places),
                pens=plural(places, "pen"),
                rounds=bench.max_rounds,
                enough=-(-places // bench.max_rounds),
            ).within("testing")
        )


def _saved(before: Floats, after: Floats) -> Floats:
    return floats(1 - np.divide(after, before, out=np.ones(len(before)), where=before > 0))


def _play(
    bench: Bench,
    objective: PerPen,
    places: int,
    time: float,
    sizes: Ints,
    each: Chances,
    rng: np.random.Generator,
    rows: int,
) -> Figures:
    passes = rng.binomial(sizes, each.passing, (rows, len(sizes)))
    kept = np.diff(np.minimum(passes.cumsum(axis=1), places), axis=1, prepend=0)
    returned = floats(rng.binomial(kept, each.failing).sum(axis=1))
    tests = int(sizes.sum()) if time else 0
    cost = bench.costs.of_bench(tests, tests * time, bench.loads(tests))
    cost += bench.costs.bench_failure * (sizes - passes).sum(axis=1)
    cost += bench.costs.field_failure * returned
    return {"sum": objective.figure(MILLION * returned, cost), "kept": floats(kept.sum(axis=1))}
