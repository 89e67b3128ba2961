"""Finds one test time, among those that a bench can set."""

from collections.abc import Callable

import numpy as np

from penpick.ladders.times import candidate_times, quantile_grid
from penpick.planning.burn_in.outlook import Forecast
from penpick.priors.rounding import multiples, round_up, to_digits
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats

# A figure at each of some rising test times. Less is better.
Curve = Callable[[Floats], Floats]

DIGITS = 4
_SPACING = 0.02
_LEAST_YIELD = 0.01
# A test must save more than this share of the figure, and a rounder time may cost a tenth of it.
_NEGLIGIBLE = 1e-4
_ZOOMS = 3
_POINTS_A_ZOOM = 40


def trial_times(problem: Problem, mission: float) -> Floats:
    """Rising times from 0, dense enough that no dip of a curve lies wholly between two."""
    bench, priors = problem.testing, list(problem.kinds)
    stride = -(-len(priors) // budget.KINDS_FOR_TIMES)
    quantiles = quantile_grid(1, _SPACING)
    times = np.concatenate(
        [candidate_times(p, quantiles, bench, mission) for p in priors[::stride]]
    )
    # A target of a few ppm is met before the first of those quantiles.
    spread = settable(problem, mission / bench.factor * np.geomspace(1e-7, 1e3, 120))
    times = np.unique(np.concatenate([times, spread]))
    longest = min(bench.lives(prior).longest_seen for prior in priors)
    times = times[times <= min(longest, np.inf if bench.max_time is None else bench.max_time)]
    return times[Forecast(problem, times, mission).planned.passing >= _LEAST_YIELD]


def settable(problem: Problem, times: Floats, digits: int = DIGITS) -> Floats:
    """The least multiples of the step, or else the least round times, not below `times`."""
    step = problem.testing.step
    if step is None:
        return round_up(times, digits)
    return multiples(np.ceil(times / step * (1 - 1e-12)), step)


def shortest(problem: Problem, curve: Curve, times: Floats, limit: float) -> float | None:
    """The shortest time at which the curve is within the limit, if there is one."""
    for zoom in range(_ZOOMS + 1):
        within = np.flatnonzero(curve(times) <= limit)
        if not len(within):
            return None
        first = within[0]
        if first == 0 or zoom == _ZOOMS:
            break
        times = _between(problem, times[first - 1 : first + 1])
    return float(times[first])


def lowest(problem: Problem, curve: Curve, times: Floats) -> float:
    """A round time at which the curve is least, or 0 if no test saves anything to speak of."""
    figures = curve(times)
    untested, longest = figures[0], times[-1]
    if not figures.min() < untested * (1 - _NEGLIGIBLE):
        return 0.0
    tried = times
    for _ in range(_ZOOMS):
        least = int(figures.argmin())
        times = _between(problem, times[max(least - 1, 0) : least + 2])
        figures = curve(times)
    time = float(times[figures.argmin()])
    as_good = figures.min() * (1 + _NEGLIGIBLE / 10) + 1e-7 * untested
    # Where the curve levels off, its least may lie far past the last time that gains anything.
    if (enough := shortest(problem, curve, tried, as_good)) and enough < 0.7 * time:
        return enough
    rounder = settable(problem, to_digits(np.array([time]), DIGITS - 1))
    return float(rounder[0]) if rounder[0] <= longest and curve(rounder)[0] <= as_good else time


def _between(problem: Problem, ends: Floats) -> Floats:
    inner = settable(problem, np.linspace(ends[0], ends[-1], _POINTS_A_ZOOM))
    return np.union1d(ends, inner[(inner > ends[0]) & (inner < ends[-1])])
