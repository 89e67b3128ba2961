"""Finds test times on the burn-in curves, among those that a bench can set."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from penpick.burn_in.curves import DIGITS, BurnInCurves
from penpick.burn_in.tally import MILLION
from penpick.priors.rounding import round_off
from penpick.problem.objectives import PerPen
from penpick.support.arrays import Floats, Mask, floats

# With no confidence asked: thin data are held to the one that is usual for a chi-square bound, and
# otherwise the best estimate counts, unless the odds are four to one against it.
THIN_CONFIDENCE = 0.6
_NOT_UNLIKELY = 0.2
# A test is offered if it cuts field failures under this share of the plausible truths.
_CLEARLY = 0.95
# A life table has a dip after any few failures that happen to come together.
_CLEARLY_WITH_NO_SHAPE = 0.98
# If it misses the target all the same, it must cut them by this share; and unless it loses hardly
# any units, it may lose only so many for each field failure that it spares.
_WORTHWHILE_CUT = 0.1
_SLIGHT_LOSS = 0.01
_MOST_LOST_A_FAILURE = 5
_BISECTIONS = 14
# A test must save more than this share of the figure, and a rounder time may cost a tenth of it.
_NEGLIGIBLE = 1e-4
_ZOOMS = 3
_POINTS_A_ZOOM = 40
_MOST_TIGHTENINGS = 8
# Shares of the greatest cut in failures; and of the mission, for when there is no cut.
_CUTS = (0.25, 0.5, 0.75, 0.9, 0.99)
_SPANS = (0.01, 0.03, 0.1, 0.3)
_WORTH_ASKING = 0.05
_SENSIBLE_YIELD = 0.2


class TimeSearch(NamedTuple):
    """For the objective's figure, of which less is better, held to a `confidence` if any."""

    curves: BurnInCurves
    objective: PerPen
    confidence: float | None

    def best_time(self) -> float:
        """The shortest that meets the objective's limit, or else that of the least figure.

        If only the confidence is out of reach, it is the time most likely to meet the limit. So
        more confidence never asks for a shorter test.
        """
        limit = self.objective.limit
        if limit is None:
            return self._lowest(self._is_offered)
        if (time := self._time_to(limit)) is not None:
            return time
        if self.curves.is_unsure and (time := self._likeliest(limit)) is not None:
            return time
        if self._has_seen_no_failure:
            return 0.0
        return self._lowest(self._is_worthwhile)

    def _likeliest(self, limit: float) -> float | None:
        """None unless the estimate can meet it. No test is made longer for less than even odds."""

        def is_hopeful(times: Floats) -> Mask:
            return np.asarray((self.planned(times) <= limit) & self._is_offered(times))

        times = self.curves.times[is_hopeful(self.curves.times)]
        if not len(times):
            return None
        chances = most_confidence(lambda level: self.curves.bound(times, level), limit, len(times))
        if chances.max() >= 0.5:
            likeliest = self._replace(confidence=chances.max() - 0.5**_BISECTIONS)._time_to(limit)
            return float(times[chances.argmax()]) if likeliest is None else likeliest
        if self._has_seen_no_failure or self.curves.problem.shapeless_fits:
            return None
        plain = self._replace(confidence=None)._time_to(limit)
        return self._first(is_hopeful) if plain is None else plain

    @property
    def _has_seen_no_failure(self) -> bool:
        """Then only a stated shape speaks for a test, which will do only if it shows the target."""
        fits = self.curves.problem.fits
        return bool(fits) and not any(fit.failures for fit in fits)

    @property
    def level(self) -> float | None:
        """The confidence to which the figure is in fact held."""
        if not self.curves.is_unsure:
            return None
        if self.confidence is not None or self.objective.limit is None:
            return self.confidence
        return THIN_CONFIDENCE if self.curves.is_thin else _NOT_UNLIKELY

    def plausible(self, times: Floats) -> Floats:
        """The figure, by draws and times."""
        _, ppm, cost = self.curves.plausible(times)
        return self.objective.figure(ppm, cost)

    def planned(self, times: Floats) -> Floats:
        _, ppm, cost = self.curves.planned(times)
        return self.objective.figure(ppm, cost)

    def assured(self, times: Floats) -> Floats:
        """The figure as planned; or, if higher, the bound on field failures."""
        if (level := self.level) is None:
            return self.planned(times)
        return np.maximum(self.planned(times), self.curves.bound(times, level))

    def shortest(self, limit: float) -> float | None:
        """The shortest test on offer whose assured figure is within the limit, if there is one."""

        def meets(times: Floats) -> Mask:
            """The bound is slow, so it is worked out only up to the first time that meets it."""
            within = np.zeros(len(times), bool)
            hopeful = np.flatnonzero(self.planned(times) <= limit)
            for start in range(0, len(hopeful), _POINTS_A_ZOOM):
                at = hopeful[start : start + _POINTS_A_ZOOM]
                within[at] = (self.assured(times[at]) <= limit) & self._is_offered(times[at])
                if within.any():
                    break
            return within

        return self._first(meets)

    def _first(self, holds: Callable[[Floats], Mask]) -> float | None:
        times = self.curves.times
        for zoom in range(_ZOOMS + 1):
            within = np.flatnonzero(holds(times))
            if not len(within):
                return None
            first = within[0]
            if first == 0 or zoom == _ZOOMS:
                break
            times = self._between(times[first - 1 : first + 1])
        return float(times[first])

    def _is_offered(self, times: Floats) -> Mask:
        """No test always is. A test is if it clearly cuts field failures, at a bearable yield."""
        curves = self.curves
        cuts: Mask | bool = True
        if curves.is_unsure:
            clearly = _CLEARLY_WITH_NO_SHAPE if curves.problem.shapeless_fits else _CLEARLY
            untested = curves.plausible(np.zeros(1)).ppm
            cuts = np.mean(curves.plausible(times).ppm < untested * (1 - 1e-9), axis=0) > clearly
        return np.asarray((times == 0) | (cuts & curves.is_harmless(times)))

    def _is_worthwhile(self, times: Floats) -> Mask:
        """For a test that misses its target."""
        passing, ppm, _ = self.curves.planned(times)
        untested = self.curves.planned(np.zeros(1)).ppm
        bearable = np.maximum(_MOST_LOST_A_FAILURE * (untested - ppm) / MILLION, _SLIGHT_LOSS)
        is_spare = not self.curves.problem.keeps_all
        pays = (ppm <= (1 - _WORTHWHILE_CUT) * untested) & (is_spare | (1 - passing <= bearable))
        return np.asarray((times == 0) | (pays & self._is_offered(times)))

    def _time_to(self, limit: float) -> float | None:
        """The curves take unlike pens to pass in their mean numbers, which flatters them."""
        aim = limit
        for _ in range(_MOST_TIGHTENINGS):
            time = self.shortest(aim)
            if time is None or (exact := self.curves.tally(time).ppm) <= limit:
                return time
            aim *= limit / exact * (1 - 1e-3)
        return None

    def _lowest(self, is_allowed: Callable[[Floats], Mask]) -> float:
        """A round time at which the figure is least, or 0 if no test saves anything to speak of."""

        def figures_at(times: Floats) -> Floats:
            return np.where(is_allowed(times), self.planned(times), np.inf)

        times = self.curves.times
        figures = figures_at(times)
        untested, longest = figures[0], times[-1]
        if not figures.min() < untested * (1 - _NEGLIGIBLE):
            return 0.0
        for _ in range(_ZOOMS):
            least = int(figures.argmin())
            times = self._between(times[max(least - 1, 0) : least + 2])
            figures = figures_at(times)
        time = float(times[figures.argmin()])
        as_good = figures.min() * (1 + _NEGLIGIBLE / 10) + 1e-7 * untested
        # Where the curve levels off, its least may lie far past the last time that gains anything.
        enough = self._first(lambda times: figures_at(times) <= as_good)
        if enough and enough < 0.7 * time:
            return enough
        with self.curves.problem.testing.rounding():
            rounder = self.curves.settable(round_off(floats([time]), DIGITS - 1))
        is_as_good = rounder[0] <= longest and figures_at(rounder)[0] <= as_good
        return float(rounder[0]) if is_as_good else time

    def _between(self, ends: Floats) -> Floats:
        inner = self.curves.settable(np.linspace(ends[0], ends[-1], _POINTS_A_ZOOM))
        return np.union1d(ends, inner[(inner > ends[0]) & (inner < ends[-1])])


def most_confidence(bound: Callable[[Floats], Floats], limit: float, size: int = 1) -> Floats:
    """The greatest with which each of `size` bounds is within the limit, by bisection."""
    confidence = np.full(size, 0.5)
    for halving in range(2, _BISECTIONS + 2):
        confidence += np.where(bound(confidence) <= limit, 1, -1) * 0.5**halving
    return confidence


class Landmarks(NamedTuple):
    """A few round `times` from 0 that show the whole story, and whether a test does much."""

    times: Floats
    cuts_failures: bool


def landmarks(curves: BurnInCurves) -> Landmarks:
    times = curves.times
    span = curves.mission / curves.problem.testing.factor
    passing, ppm, _ = curves.planned(times)
    shortest_test = times[min(1, len(times) - 1)]
    sensible = (passing >= _SENSIBLE_YIELD) & (times <= max(3 * span, shortest_test))
    cut = np.where(sensible, ppm[0] - ppm, 0)
    cuts_failures = bool(cut.max() > _WORTH_ASKING * ppm[0] > 0)
    if curves.problem.shapeless_fits:
        return Landmarks(np.union1d([0.0], curves.covered_times()), cuts_failures)
    if cuts_failures:
        shown = times[[np.argmax(cut >= share * cut.max()) for share in _CUTS]]
    else:
        shown = span * floats(_SPANS)
    shown = np.minimum(curves.settable(shown, digits=2), times[-1])
    return Landmarks(np.union1d([0.0], shown), cuts_failures)
