"""The burn-in curves: yield, field failures and cost over test time."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from penpick.burn_in.tally import MILLION, SURE_TO_FILL, Chances, Tally, chances, exact_tally
from penpick.evaluation.true_gain import truth_generator
from penpick.ladders.times import candidate_times, quantile_grid
from penpick.priors.base import Prior
from penpick.priors.binomial import places_taken
from penpick.priors.rounding import multiples, round_up
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats

DIGITS = 4
_NOISE = 1e-12
_SPACING = 0.02
_LEAST_YIELD = 0.01
_CELLS_AT_ONCE = 50_000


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

    def __init__(self, problem: Problem, mission: float, seed: int = 0) -> None:
        self.problem = problem
        self.mission = mission
        self._seed = seed
        self._planned: dict[bytes, Outlook] = {}
        self._plausible: dict[bytes, Outlook] = {}

    @cached_property
    def times(self) -> Floats:
        """Rising times from 0, dense enough that no dip of a curve lies wholly between two."""
        with self.problem.testing.rounding():
            times = self._allowed_times()
        return times[self.planned(times).passing >= _LEAST_YIELD]

    def settable(self, times: Floats, digits: int = DIGITS) -> Floats:
        """The least multiples of the step, or else the least round times, not below `times`."""
        step = self.problem.testing.step
        if step is None:
            with self.problem.testing.rounding():
                return round_up(times, digits)
        return multiples(np.ceil(times / step * (1 - _NOISE)), step)

    def planned(self, times: Floats) -> Outlook:
        """An entry for each time."""
        if (key := times.tobytes()) not in self._planned:
            each = self.by_kind(times)
            self._planned[key] = self._outlook(times, each, _best_first(each))
        return self._planned[key]

    @cached_property
    def is_unsure(self) -> bool:
        """Whether the lives rest on data, so that other truths are plausible."""
        return bool(self._truths)

    def plausible(self, times: Floats) -> Outlook:
        """Arrays of draws by times, if unsure. Kinds keep the ranking that was planned."""
        if (key := times.tobytes()) not in self._plausible:
            ranking = _best_first(self.by_kind(times))
            parts = [self._outlook(times, each, ranking) for each in self._drawn_chances(times)]
            self._plausible[key] = Outlook(*map(np.concatenate, zip(*parts, strict=True)))
        return self._plausible[key]

    def quantile(self, drawn: Floats, share: float) -> Floats:
        """What this share of the plausible truths stay within. The draws are the first axis."""
        return floats(np.quantile(drawn, share, axis=0))

    def by_kind(self, times: Floats) -> Chances:
        """Arrays of kinds by times."""
        return self._chances(self.problem.kinds, times)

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
        return times[times <= longest * (1 + _NOISE)]

    @cached_property
    def _truths(self) -> list[list[Prior]]:
        if self.problem.is_certain:
            return []
        count = budget.BURN_IN_TRUTHS.count(budget.DRAWN_CURVE.of(len(self.problem.kinds)))
        return list(self.problem.truths(count, truth_generator(self._seed)))

    def _drawn_chances(self, times: Floats) -> Iterator[Chances]:
        """Arrays of draws by kinds by times, with as many draws in each as memory allows."""
        together = max(_CELLS_AT_ONCE // (len(self._sizes) * len(times)), 1)
        for start in range(0, len(self._truths), together):
            truths = self._truths[start : start + together]
            drawn = floats([self._chances(truth, times) for truth in truths])
            yield Chances(drawn[:, 0], drawn[:, 1])

    def _chances(self, priors: Iterable[Prior], times: Floats) -> Chances:
        rows = floats([chances(self.problem.testing, p, times, self.mission) for p in priors])
        return Chances(rows[:, 0], rows[:, 1])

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
