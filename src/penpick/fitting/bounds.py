"""Upper bounds on the share of units that fail between two ages.

Each allows for one failure more than was seen, as the chi-square bound does. That is what makes
confidence a promise about repeated use, however few units failed.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats, floats

# From a confidence, one for all or one for each pair of ages, to the bound for each pair.
Bound = Callable[[Floats | float], Floats]

# Fewer failures than this give a bound, and no estimate.
LEAST_FAILURES = 5
# Laplace's test of trend must pass this many standard errors to show a rising rate.
_RISING = 2.0
_MOST_WINDOWS = 50
# The chance that the least share seen is more than the true one.
_SURELY = 0.001


def from_draws(failing: Floats, weights: Floats) -> Bound:
    """Both have a row for each draw. The caller has put the one more failure into `weights`."""
    order = np.argsort(failing, axis=0)
    rising = np.take_along_axis(failing, order, axis=0)
    below = np.take_along_axis(np.maximum(weights, 1e-300), order, axis=0).cumsum(axis=0)

    def bound(confidence: Floats | float) -> Floats:
        place = np.minimum((below < confidence * below[-1]).sum(axis=0), len(rising) - 1)
        return floats(rising[place, np.arange(rising.shape[1])])

    return bound


def with_no_shape(sample: Sample, age: float, starts: Floats, mission: float) -> Bound:
    """For units of this `age`, which tests take on to each of the `starts`.

    If the rate does not rise, a bound on the mission that follows one age holds for every later age
    too. So each start takes the least of those from the age itself and from each failure before
    it, and a test earns nothing by going on past the last failure found.
    """
    if rate_rises(sample):
        inside = _in_window(sample, age, starts, mission, least_spans=1)
        is_past = starts + mission > sample.longest * (1 + 1e-12)
        return lambda confidence: np.where(is_past, 1.0, inside(confidence))
    found = _ages_found(sample)
    ages = np.append(age, found[found > age][:_MOST_WINDOWS])
    if age == 0 and sample.dead_on_arrival:  # Any test at all finds those.
        ages = np.append(ages, 1e-300)
    windows = _in_window(sample, age, ages, mission, least_spans=0)
    is_earlier = ages <= starts[:, None] * (1 + 1e-9)

    def bound(confidence: Floats | float) -> Floats:
        each = windows(np.reshape(confidence, (-1, 1)))
        return floats(np.where(is_earlier, each, 1.0).min(axis=1))

    return bound


def _ages_found(sample: Sample) -> Floats:
    """0, and those before the end of the data by which failures were found."""
    return np.unique(np.append(0.0, sample.upper[sample.failed & (sample.upper < sample.longest)]))


def _in_window(
    sample: Sample, age: float, starts: Floats, mission: float, least_spans: float
) -> Bound:
    """Clopper and Pearson's bound on the failures in a window of the data, scaled to the mission.

    The window runs from the last failure found by the start, to the mission's end or the data's.
    """
    failures, running = sample.rows(sample.failed), sample.rows(~sample.failed)
    found = _ages_found(sample)
    first = found[np.searchsorted(found, starts * (1 + 1e-9), "right") - 1]
    last = np.minimum(starts + mission, sample.longest)
    # Those dead on arrival fail a unit that is new, and no other.
    later = failures.units - (starts > 0) * _up_to(failures.upper, failures, first)
    inside = later - (failures.units - _up_to(failures.lower, failures, last * (1 - 1e-12)))
    units = later + (running.exposure(last) - running.exposure(first)) / (last - first)
    units = np.minimum(units, _up_to(sample.entry, sample, first))
    spans = np.maximum(mission / (last - first), least_spans)
    # A window that opens after a failure was chosen for being quiet, so that failure counts too.
    return _binomial(inside + (first > age), units, spans)


def least_seen(sample: Sample, starts: Floats, ends: Floats) -> Floats:
    """A share that surely fails between each two ages, from the failures seen to lie between."""
    failures = sample.rows(sample.failed)
    in_time = _up_to(failures.upper, failures, ends)
    too_soon = _up_to(failures.lower, failures, starts * (1 - 1e-12)) * (starts > 0)
    inside = np.maximum(in_time - too_soon, 1e-9)
    return floats(special.betaincinv(inside, sample.units - inside + 1, _SURELY))


def with_no_failure(sample: Sample, starts: Floats, ends: Floats) -> Bound:
    """What the same units would show if none had failed. No model can show less."""
    last = np.minimum(ends, sample.longest)
    return _binomial(np.zeros(len(last)), sample.exposure(last) / last, (ends - starts) / last)


def _binomial(failures: Floats, units: Floats, spans: Floats) -> Bound:
    """For a span of time that is `spans` times that in which so many of the units failed."""

    def bound(confidence: Floats | float) -> Floats:
        with np.errstate(all="ignore"):
            share = special.betaincinv(failures + 1, units - failures, confidence)
            return np.where(units > failures, -np.expm1(spans * np.log1p(-share)), 1.0)

    return bound


def _up_to(ages: Floats, sample: Sample, limits: Floats) -> Floats:
    """How many of the sample's units have their entry of `ages` at most each limit."""
    order = np.argsort(ages)
    below = np.append(0.0, sample.count[order].cumsum())
    return floats(below[np.searchsorted(ages[order], limits, "right")])


def rate_rises(sample: Sample) -> bool:
    """Whether the failures come later in the units' total time on test than chance explains."""
    failures = sample.rows(sample.failed & (sample.upper > 0))
    if not failures.units:
        return False
    total = float(sample.exposure(floats([sample.longest]))[0])
    places = (sample.exposure(failures.lower) + sample.exposure(failures.upper)) / (2 * total)
    lateness = float((places - 0.5) @ failures.count)
    return bool(lateness > _RISING * np.sqrt(failures.units / 12))
