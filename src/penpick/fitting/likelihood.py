"""The log-likelihood of censored and truncated lives.

Everything here is in y = ln(time) - centre, so that no result depends on the unit of time.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats, floats

IMPOSSIBLE = -1e100
# An exponential that underflows is very slow to compute.
LEAST_EXPONENT = -700.0
# Work on about this many numbers at a time stays in the processor's cache.
_BLOCK = 12_000
# Below this, rounding in the chance of being listed would make false peaks in the likelihood.
_LEAST_CHANCE_LISTED = 1e-10


class LogLife(Protocol):
    """A distribution of y. `theta[i]` is a column, with one row for each set of parameters."""

    def log_density(self, theta: Floats, y: Floats) -> Floats: ...

    def log_survival(self, theta: Floats, y: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Points:
    """Distinct points with their counts. `y` has one row, or two for the ends of intervals."""

    y: Floats
    count: Floats

    @classmethod
    def merged(cls, y: Floats, count: Floats) -> "Points":
        keys, cell = np.unique(y[0] if len(y) == 1 else y[0] + 1j * y[1], return_inverse=True)
        ends = np.stack([keys.real, keys.imag][: len(y)])
        return cls(ends, floats(np.bincount(cell, count, len(keys))))

    def binned(self, bins: int) -> "Points":
        """Neighbours replaced by their mean, which errs only in the square of a bin's width."""
        if len(self.count) <= bins:
            return self
        across = bins if len(self.y) == 1 else 3 * int(np.sqrt(bins))
        place = np.floor((self.y - self.y.min()) / np.ptp(self.y) * (across - 0.5))
        _, cell = np.unique(place[0] * across + place[-1], return_inverse=True)
        count = floats(np.bincount(cell, self.count))
        return Points(np.stack([np.bincount(cell, y * self.count) for y in self.y]) / count, count)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The sample's positive lives, sorted by the term that each adds to the log-likelihood.

    `exact` failed at a known age, `left` before one, and `between` within an interval. `running`
    had not failed, and `entered` holds the ages from which units were watched. `listed` holds
    the ages by which right-truncated units had to fail, and `listed_late` the entry and that age
    for those not watched from new.
    """

    centre: float
    exact: Points
    left: Points
    between: Points
    running: Points
    entered: Points
    listed: Points
    listed_late: Points

    @classmethod
    def of(cls, sample: Sample) -> "Likelihood":
        """Needs a failure at a positive age."""
        failed = sample.failed & (sample.upper > 0)
        centre = float(np.average(np.log(sample.upper[failed]), weights=sample.count[failed]))
        lower, upper = sample.lower, sample.upper
        terms = [
            (failed & (lower == upper), [upper]),
            (failed & (lower == 0), [upper]),
            (failed & (lower > 0) & (lower < upper), [lower, upper]),
            (~sample.failed & (lower > 0), [lower]),
            (sample.entry > 0, [sample.entry]),
            (sample.right_truncated & (sample.entry == 0), [sample.cutoff]),
            (sample.right_truncated & (sample.entry > 0), [sample.entry, sample.cutoff]),
        ]
        points = (
            Points.merged(np.log([end[rows] for end in ends]) - centre, sample.count[rows])
            for rows, ends in terms
        )
        return cls(centre, *points)

    def binned(self, bins: int) -> "Likelihood":
        """An approximation with about `bins` points a term, or `self` if none has more."""
        terms = ("exact", "left", "between", "running", "entered", "listed", "listed_late")
        if all(len(getattr(self, term).count) <= bins for term in terms):
            return self
        return replace(self, **{term: getattr(self, term).binned(bins) for term in terms})

    @cached_property
    def failures(self) -> Points:
        """One rising point for each distinct failure: its time, or the middle of its interval."""
        y = np.concatenate([self.exact.y[0], self.left.y[0] - 0.7, self.between.y.mean(axis=0)])
        count = np.concatenate([self.exact.count, self.left.count, self.between.count])
        order = np.argsort(y, kind="stable")  # Quick, as each term is in order already.
        return Points(y[None, order], count[order])

    @cached_property
    def spread(self) -> float:
        """The rough width of the data in y."""
        y = np.concatenate([self.failures.y[0], np.maximum(self.running.y[0], 0)])
        count = np.concatenate([self.failures.count, self.running.count])
        return float(np.sqrt(np.average(y**2, weights=count))) or 1.0

    @cached_property
    def fits_one_age(self) -> bool:
        """Whether every unit could have the same life, so that a free shape grows without end."""
        after = np.concatenate([self.exact.y[0], self.between.y[0], self.running.y[0], [-np.inf]])
        before = np.concatenate([self.exact.y[0], self.between.y[1], self.left.y[0]])
        return bool(after.max() <= before.min())

    @cached_property
    def offset(self) -> float:
        """What turns the likelihood of y into that of time."""
        return -float((self.exact.y[0] + self.centre) @ self.exact.count)

    def __call__(self, life: LogLife, thetas: Floats) -> Floats:
        """The log-likelihood of y, for each row of `thetas`."""
        rows = max(_BLOCK // (len(self.failures.count) + len(self.running.count)), 16)
        blocks = range(0, len(thetas), rows)
        return np.concatenate([self._of_block(life, thetas[at : at + rows]) for at in blocks])

    def _of_block(self, life: LogLife, thetas: Floats) -> Floats:
        theta, total = thetas.T[:, :, None], np.zeros(len(thetas))
        with np.errstate(all="ignore"):
            if len(self.exact.count):
                total += life.log_density(theta, self.exact.y) @ self.exact.count
            if len(self.running.count):
                total += life.log_survival(theta, self.running.y) @ self.running.count
            if len(self.entered.count):
                total -= life.log_survival(theta, self.entered.y) @ self.entered.count
            if len(self.left.count):
                total += log_drop(0.0, life.log_survival(theta, self.left.y)) @ self.left.count
            if len(self.between.count):
                start, end = (life.log_survival(theta, y) for y in self.between.y)
                total += log_drop(start, end) @ self.between.count
            if len(self.listed.count):
                total -= _log_listed(life.log_survival(theta, self.listed.y)) @ self.listed.count
            if len(self.listed_late.count):
                start, end = (life.log_survival(theta, y) for y in self.listed_late.y)
                total -= _log_listed(end - start) @ self.listed_late.count
        return np.where(np.isfinite(total), np.maximum(total, IMPOSSIBLE), IMPOSSIBLE)

    def share_shown(self, life: LogLife, theta: Floats) -> float:
        """The share of units that fail by the last age of right truncation, or 1 with none."""
        cutoffs = np.append(self.listed.y[0], self.listed_late.y[1])
        if not len(cutoffs):
            return 1.0
        with np.errstate(all="ignore"):
            return -float(np.expm1(life.log_survival(theta, cutoffs.max(keepdims=True))[0]))


def _log_listed(log_outliving: Floats) -> Floats:
    return floats(np.log(np.maximum(-np.expm1(log_outliving), _LEAST_CHANCE_LISTED)))


def log_sum(first: Floats, second: Floats | float) -> Floats:
    """ln(exp(first) + exp(second)). On long arrays it is several times as fast as `logaddexp`."""
    larger = np.maximum(first, second)
    ratio = np.exp(np.maximum(np.minimum(first, second) - larger, LEAST_EXPONENT))
    return floats(larger + np.log1p(ratio))


def log_drop(start: Floats | float, end: Floats) -> Floats:
    """ln(exp(start) - exp(end))."""
    return floats(start + np.log(np.maximum(-np.expm1(end - start), 1e-300)))
