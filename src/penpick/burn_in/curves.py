"""The burn-in curves: yield, field failures and cost over test time."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from penpick.burn_in.tally import MILLION, SURE_TO_FILL, Tally, chances, exact_tally
from penpick.fitting.bounds import Bound
from penpick.fitting.posterior import Chances, Duty, Posterior
from penpick.ladders.times import candidate_times, quantile_grid
from penpick.priors.binomial import places_taken
from penpick.priors.rounding import round_up, up_to_step
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats
from penpick.support.units import ratio

DIGITS = 4
_NOISE = 1e-12
_SPACING = 0.02
_LEAST_YIELD = 0.01
_CELLS_AT_ONCE = 500_000
# A test that leaves less than this share of the units wanted is ruinous.
_LEAST_FILL = 0.5
_COVERED = 4


class Outlook(NamedTuple):
    """The curves at some times, along the last axis: the yield, and for each pen kept the rest."""

    passing: Floats
    ppm: Floats
    cost: Floats


class BurnInCurves:
    """What one test of each length gives a lot, as planned and under each plausible truth.

    Where there are fewer places than pens, the most reliable kinds are loaded first. The curves
    give each kind just its mean number of passes, and `tally` is exact. For a lot that is kept
    whole the two agree.
    """

    def __init__(self, problem: Problem, mission: float) -> None:
        self.problem = problem
        self.mission = mission
        self._planned: dict[bytes, Outlook] = {}
        self._plausible: dict[bytes, Outlook] = {}
        self._bounds: dict[bytes, Bound] = {}
        self._floors: dict[bytes, Bound] = {}

    @cached_property
    def times(self) -> Floats:
        """Rising times from 0, dense enough that no dip of a curve lies wholly between two."""
        with self.problem.testing.rounding():
            times = self._allowed_times()
        return times[self.planned(times).passing >= _LEAST_YIELD]

    @cached_property
    def harmless_times(self) -> Floats:
        return self.times[self.is_harmless(self.times)]

    def is_harmless(self, times: Floats) -> Mask:
        """Whether the yield is not ruinous."""
        wanted = (self.problem.constraint.places or 0) / len(self.problem.ids)
        return self.planned(times).passing >= _LEAST_FILL * wanted

    def settable(self, times: Floats, digits: int = DIGITS) -> Floats:
        """The least multiples of the step, or else the least round times, not below `times`."""
        step = self.problem.testing.step
        if step is None:
            with self.problem.testing.rounding():
                return round_up(np.where(times > 0, np.maximum(times, self._least_time), 0), digits)
        return up_to_step(times, step)

    def planned(self, times: Floats) -> Outlook:
        """An entry for each time."""
        if (key := times.tobytes()) not in self._planned:
            each = self.by_kind(times)
            self._planned[key] = self._outlook(times, each, _best_first(each))
        return self._planned[key]

    @property
    def is_unsure(self) -> bool:
        """Whether the lives rest on data, so that other truths are plausible."""
        return not self.problem.is_certain

    @cached_property
    def is_thin(self) -> bool:
        """Whether some data have too few failures for an estimate, so that only a bound counts."""
        return any(group.posterior.is_thin for group in self.problem.kinds.values())

    @property
    def gives_only_bounds(self) -> bool:
        """Whether some data are so thin that an estimate of field failures would be invented."""
        return bool(self.problem.shapeless_fits) or (
            self.is_thin and not any(fit.failures for fit in self.problem.fits)
        )

    def is_between_readouts(self, time: float) -> bool:
        """Whether data that show no shape leave it open which failures come within this test."""
        for fit in self.problem.shapeless_fits:
            group, sample = self.problem.fits[fit], fit.evidence.sample
            age = group.age + self.problem.pace_of(fit, group) * time
            # A time that was rounded for the bench still counts as its readout.
            spans_it = (sample.lower < 0.999 * age) & (sample.upper > 1.001 * age)
            if time and (sample.failed & spans_it).any():
                return True
        return False

    def covered_times(self) -> Floats:
        """A few bench times at which data that show no shape found failures, or ended."""
        fit = self.problem.shapeless_fits[0]
        group, ages = self.problem.fits[fit], fit.evidence.table.ages[1:]
        some = ages[np.linspace(0, len(ages) - 1, _COVERED).astype(int)] - group.age
        pace = self.problem.pace_of(fit, group)
        return self.settable(some[some > 0] / pace * (1 - 1e-9)).clip(max=self.times[-1])

    def plausible(self, times: Floats) -> Outlook:
        """Arrays of draws by times, if unsure. Kinds keep the ranking that was planned."""
        if (key := times.tobytes()) not in self._plausible:
            kinds = len(self._sizes)
            count = budget.BURN_IN_TRUTHS.count(budget.DRAWN_CURVE.of(kinds))
            batches = np.array_split(times, -(-len(times) * kinds * count // _CELLS_AT_ONCE))
            parts = [self._drawn(some, count) for some in batches if len(some)]
            self._plausible[key] = Outlook(*map(np.hstack, zip(*parts, strict=True)))
        return self._plausible[key]

    def bound(self, times: Floats, confidence: Floats | float) -> Floats:
        """The ppm that holds with this confidence, which may be one for each time."""
        return np.maximum(self.own_bound(times, confidence), self.floor(times, confidence))

    def own_bound(self, times: Floats, confidence: Floats | float) -> Floats:
        """That of the posterior alone."""
        if (key := times.tobytes()) not in self._bounds:
            self._bounds[key] = self._of_lot(times, lambda known, duty: known.bound(duty))
        return self._bounds[key](confidence)

    def floor(self, times: Floats, confidence: Floats | float) -> Floats:
        """The least ppm that so many units can show with this confidence, whatever a model says."""
        if (key := times.tobytes()) not in self._floors:
            self._floors[key] = self._of_lot(times, lambda known, duty: known.floor(duty))
        return self._floors[key](confidence)

    def is_refuted(self, time: float) -> bool:
        """Whether some data show more failures after this test than their own model allows."""
        return any(known.refutes(duty)[0] for known, duty in self._duties(floats([time])))

    def quantile(self, drawn: Floats, share: float) -> Floats:
        """What this share of the plausible truths stay within. The draws are the first axis."""
        return floats(np.quantile(drawn, share, axis=0))

    def by_kind(self, times: Floats) -> Chances:
        """Arrays of kinds by times."""
        bench = self.problem.testing
        rows = floats([chances(bench, prior, times, self.mission) for prior in self.problem.kinds])
        return Chances(rows[:, 0], rows[:, 1])

    def load(self, time: float) -> tuple[Ints, Ints]:
        """The kinds, most reliable first, and how many of each to load so as to fill the places."""
        each = self.by_kind(floats([time]))
        kinds = _best_first(each)[:, 0]
        sizes, passing = self._sizes[kinds], each.passing[kinds, 0]
        bench, places = self.problem.testing, self.problem.constraint.places or 0

        def first(count: int) -> Ints:
            return np.asarray(np.clip(count - (sizes.cumsum() - sizes), 0, sizes))

        def fills(count: int) -> bool:
            return places_taken(floats(first(count)), passing, places)[1] >= SURE_TO_FILL

        count = places + bisect_left(range(places, int(sizes.sum())), True, key=fills)
        if time and bench.chamber and bench.max_rounds:
            count = min(count, max(bench.chamber * bench.max_rounds, places))
        loaded = first(count)
        return kinds[loaded > 0], loaded[loaded > 0]

    def tally(self, time: float) -> Tally:
        kinds, sizes = self.load(time)
        passing, failing = self.by_kind(floats([time]))
        each = Chances(passing[kinds, 0], failing[kinds, 0])
        return exact_tally(self.problem, sizes, np.full(len(sizes), time), each)

    @cached_property
    def group_kinds(self) -> Ints:
        numbers = {prior: number for number, prior in enumerate(self.problem.kinds)}
        return np.array([numbers[group.prior] for group in self.problem.groups])

    @cached_property
    def _least_time(self) -> float:
        """A few seconds, unless the whole mission is a matter of minutes on the bench."""
        bench = self.problem.testing
        hour = (ratio("h", bench.unit) if bench.unit else None) or np.inf
        return 1e-3 * hour if self.mission / bench.factor > hour else 0.0

    @cached_property
    def _sizes(self) -> Ints:
        return np.bincount(self.group_kinds, self.problem.ids.counts).astype(np.int64)

    def _allowed_times(self) -> Floats:
        bench, priors = self.problem.testing, list(self.problem.kinds)
        stride = -(-len(priors) // budget.KINDS_FOR_TIMES)
        quantiles = quantile_grid(1, _SPACING)
        suggested = [candidate_times(p, quantiles, bench, self.mission) for p in priors[::stride]]
        # A target of a few ppm is met before the first of those quantiles.
        spread = self.settable(self.mission / bench.factor * np.geomspace(1e-7, 1e3, 120))
        times = np.unique(np.concatenate([*suggested, spread]))
        longest = min(bench.lives(prior).longest_seen for prior in priors)
        longest = min(longest, np.inf if bench.max_time is None else bench.max_time)
        is_too_short = (times > 0) & (times < self._least_time) & (bench.step is None)
        return times[(times <= longest * (1 + _NOISE)) & ~is_too_short]

    def _duties(self, times: Floats) -> list[tuple[Posterior, Duty]]:
        bench, mission = self.problem.testing, self.mission
        of_prior = partial(chances, bench, times=times, mission=mission)
        return [
            (group.posterior, Duty(group.age, times, bench.factor, mission, of_prior))
            for group in self.problem.kinds.values()
        ]

    def _drawn(self, times: Floats, count: int) -> Outlook:
        drawn = np.stack(
            [known.chances(duty, count) for known, duty in self._duties(times)], axis=2
        )
        return self._outlook(times, Chances(*drawn), _best_first(self.by_kind(times)))

    def _of_lot(self, times: Floats, bound_of: Callable[[Posterior, Duty], Bound]) -> Bound:
        """Every kind at its own bound at once, which errs on the safe side."""
        planned = self.by_kind(times)
        bounds = [bound_of(known, duty) for known, duty in self._duties(times)]

        def bound(confidence: Floats | float) -> Floats:
            failing = floats([each(confidence) for each in bounds])
            return self._outlook(times, planned._replace(failing=failing), _best_first(planned)).ppm

        return bound

    def _outlook(self, times: Floats, each: Chances, ranking: Ints) -> Outlook:
        """The last two axes of `each` are for kinds and times."""
        bench, sizes = self.problem.testing, floats(self._sizes)[ranking]
        ranking = np.broadcast_to(ranking, each.passing.shape)
        passing, failing = (np.take_along_axis(chance, ranking, axis=-2) for chance in each)
        passes = sizes * passing
        room = (self.problem.constraint.places or 0) - (passes.cumsum(axis=-2) - passes)
        kept_by_kind = np.clip(room, 0, passes)
        loaded_by_kind = np.divide(
            kept_by_kind, passing, out=sizes * (room > 0), where=passing > 1e-200
        )
        kept = np.maximum(kept_by_kind.sum(axis=-2), 1e-200)
        loaded = loaded_by_kind.sum(axis=-2)
        # Where nothing passes, no pen outlasts the mission.
        returns = np.where(kept > 1e-200, (kept_by_kind * failing).sum(axis=-2) / kept, 1)
        loads = np.ceil(loaded / (bench.chamber or np.inf) - 1e-9).clip(min=1)
        testing = bench.costs.of_bench(loaded, loaded * times, loads)
        testing += bench.costs.bench_failure * (loaded - kept)
        cost = (times > 0) * testing / kept + bench.costs.field_failure * returns
        return Outlook(kept / loaded, MILLION * returns, cost)


def _best_first(each: Chances) -> Ints:
    return np.argsort(each.failing, axis=0, kind="stable")
