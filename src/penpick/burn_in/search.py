"""Finds test times on the burn-in curves, among those that a bench can set."""

from typing import NamedTuple

import numpy as np

from penpick.burn_in.curves import DIGITS, BurnInCurves
from penpick.priors.rounding import round_off
from penpick.problem.objectives import PerPen
from penpick.support.arrays import Floats, floats

# Models that fit alike can part ways past the data, and the draws understate that. Holding back a
# third of the allowed risk makes up for it; see benchmarks/trust_burn_in.py.
_RISK_SPENT = 2 / 3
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


class Search(NamedTuple):
    """For the objective's figure, of which less is better, held to a `confidence` if any."""

    curves: BurnInCurves
    objective: PerPen
    confidence: float | None

    def best_time(self) -> float:
        """The shortest that meets the objective's limit, or else that of the least figure."""
        limit = self.objective.limit
        time = None if limit is None else self._time_to(limit)
        return self._lowest() if time is None else time

    def plausible(self, times: Floats) -> Floats:
        """The figure, by draws and times."""
        _, ppm, cost = self.curves.plausible(times)
        return self.objective.figure(ppm, cost)

    def assured(self, times: Floats) -> Floats:
        """The figure as planned; or, if higher, the one that holds with the confidence."""
        _, ppm, cost = self.curves.planned(times)
        planned = self.objective.figure(ppm, cost)
        if self.confidence is None or not self.curves.is_unsure:
            return planned
        level = 1 - _RISK_SPENT * (1 - self.confidence)
        bound = np.quantile(self.plausible(times), level, axis=0, method="higher")
        return floats(np.maximum(bound, planned))

    def shortest(self, limit: float) -> float | None:
        """The shortest time at which the assured figure is within the limit, if there is one."""
        times = self.curves.times
        for zoom in range(_ZOOMS + 1):
            within = np.flatnonzero(self.assured(times) <= limit)
            if not len(within):
                return None
            first = within[0]
            if first == 0 or zoom == _ZOOMS:
                break
            times = self._between(times[first - 1 : first + 1])
        return float(times[first])

    def _time_to(self, limit: float) -> float | None:
        """The curves take unlike pens to pass in their mean numbers, which flatters them."""
        aim = limit
        for _ in range(_MOST_TIGHTENINGS):
            time = self.shortest(aim)
            if time is None or (exact := self.curves.tally(time).ppm) <= limit:
                return time
            aim *= limit / exact * (1 - 1e-3)
        return None

    def _lowest(self) -> float:
        """A round time at which the figure is least, or 0 if no test saves anything to speak of."""
        times = self.curves.times
        figures = self.assured(times)
        untested, longest = figures[0], times[-1]
        if not figures.min() < untested * (1 - _NEGLIGIBLE):
            return 0.0
        for _ in range(_ZOOMS):
            least = int(figures.argmin())
            times = self._between(times[max(least - 1, 0) : least + 2])
            figures = self.assured(times)
        time = float(times[figures.argmin()])
        as_good = figures.min() * (1 + _NEGLIGIBLE / 10) + 1e-7 * untested
        # Where the curve levels off, its least may lie far past the last time that gains anything.
        if (enough := self.shortest(as_good)) and enough < 0.7 * time:
            return enough
        with self.curves.problem.testing.rounding():
            rounder = self.curves.settable(round_off(floats([time]), DIGITS - 1))
        is_as_good = rounder[0] <= longest and self.assured(rounder)[0] <= as_good
        return float(rounder[0]) if is_as_good else time

    def _between(self, ends: Floats) -> Floats:
        inner = self.curves.settable(np.linspace(ends[0], ends[-1], _POINTS_A_ZOOM))
        return np.union1d(ends, inner[(inner > ends[0]) & (inner < ends[-1])])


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
    if cuts_failures:
        shown = times[[np.argmax(cut >= share * cut.max()) for share in _CUTS]]
    else:
        shown = span * floats(_SPANS)
    shown = np.minimum(curves.settable(shown, digits=2), times[-1])
    return Landmarks(np.union1d([0.0], shown), cuts_failures)
