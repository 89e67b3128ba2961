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


def from_draws(failing: Floats, weights: Floats) -> Bound:
    """Both have a row for each draw. The caller has put the one more failure into `weights`."""
    order = np.argsort(failing, axis=0)
    rising = np.take_along_axis(failing, order, axis=0)
    below = np.take_along_axis(np.maximum(weights, 1e-300), order, axis=0).cumsum(axis=0)

    def bound(confidence: Floats | float) -> Floats:
        place = np.minimum((below < confidence * below[-1]).sum(axis=0), len(rising) - 1)
        return floats(rising[place, np.arange(rising.shape[1])])

    return bound


def with_no_shape(sample: Sample, starts: Floats, ends: Floats) -> Bound:
    """Clopper and Pearson's bound on the failures in a window of the data.

    The window runs from the last failure found before the start, up to the end or that of the data.
    If the rate does not rise with age, it is no higher from the start to the end than in there.
    """
    failures = sample.rows(sample.failed)
    found = np.unique(np.append(0.0, failures.upper[failures.upper < sample.longest]))
    first = found[np.searchsorted(found, starts * (1 + 1e-9), "right") - 1]
    last = np.minimum(ends, sample.longest)
    is_new = starts == 0
    # Those dead on arrival fail a unit that is new, and no other.
    later = np.where(
        is_new, failures.units, failures.units - _up_to(failures.upper, failures, first)
    )
    inside = later - (failures.units - _up_to(failures.lower, failures, last * (1 - 1e-12)))
    running = sample.rows(~sample.failed)
    units = later + (running.exposure(last) - running.exposure(first)) / (last - first)
    units = np.minimum(units, _up_to(sample.entry, sample, first))
    spans = (ends - starts) / (last - first)
    if rate_rises(sample):
        spans = np.where(ends > last * (1 + 1e-12), np.inf, np.maximum(spans, 1))
    # A window that opens after a failure was chosen for being quiet, so that failure counts too.
    return _binomial(inside + (first > 0), units, spans)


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
