"""The log-likelihood of censored and truncated lives, at any levels of stress.

Everything here is in y = ln(time) - centre, so that no result depends on the unit of time. Stress
speeds up a row's clock, and so adds `slopes . x` to its y, where x is its scaled covariates.
A burn-in that the row's units had passed adds its own time, sped up likewise, to all their ages.
A *point* is a model's own parameters `theta`, followed by the slopes.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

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
_TERMS = ("exact", "left", "between", "running", "entered", "listed", "listed_late")


class LogLife(Protocol):
    """A distribution of y. `theta[i]` is a column, with one row for each set of parameters."""

    def log_density(self, theta: Floats, y: Floats) -> Floats: ...

    def log_survival(self, theta: Floats, y: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Points:
    """Distinct rows with their counts.

    `y` has one line, or two for the ends of intervals, and `x` has one for each covariate.
    If some units had an earlier burn-in, `earlier` has a line for its y and one for each of its x.
    """

    y: Floats
    x: Floats
    count: Floats
    earlier: Floats = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def merged(cls, y: Floats, x: Floats, count: Floats, earlier: Floats | None = None) -> "Points":
        rows, count = distinct_rows(
            np.vstack([y, x] if earlier is None else [y, x, earlier]), count
        )
        return cls._of_lines(rows, len(y), len(x), count)

    @classmethod
    def _of_lines(cls, lines: Floats, ends: int, covariates: int, count: Floats) -> "Points":
        return cls(lines[:ends], lines[ends : ends + covariates], count, lines[ends + covariates :])

    def binned(self, bins: int) -> "Points":
        """Neighbours replaced by their mean, which errs only in the square of a bin's width."""
        if len(self.count) <= bins:
            return self
        root = int(np.sqrt(bins))
        across = bins if len(self.y) == 1 else 3 * root
        places = _places(self.y, across)
        cell = places[0] * across + places[-1]
        for covariate in (*self.x, *self.earlier):
            cell = np.unique(cell, return_inverse=True)[1] * root + _places(covariate, root)
        cell = np.unique(cell, return_inverse=True)[1]
        count = floats(np.bincount(cell, self.count))
        lines = (*self.y, *self.x, *self.earlier)
        means = np.stack([np.bincount(cell, line * self.count) for line in lines]) / count
        return self._of_lines(means, len(self.y), len(self.x), count)

    def watched(self, slopes: Floats) -> list[Floats]:
        """Each line of `y`, moved by each row of `slopes`."""
        if not len(self.x):
            return [line[None] for line in self.y]
        shift = slopes @ self.x
        return [line + shift for line in self.y]

    def ends(self, slopes: Floats) -> list[Floats]:
        """As `watched`, with the age that any earlier burn-in gave."""
        if not len(self.earlier):
            return self.watched(slopes)
        earlier = self.earlier[0] + slopes @ self.earlier[1:]
        return [log_sum(line, earlier) for line in self.watched(slopes)]


def distinct_rows(lines: Floats, count: Floats) -> tuple[Floats, Floats]:
    """Equal rows as one, in rising order. Each of `lines` holds one value for every row."""
    if not len(count):
        return lines, count
    order = np.argsort(lines[0]) if len(lines) == 1 else np.lexsort(lines[::-1])
    lines = lines.take(order, axis=1)
    first = np.flatnonzero(np.append(True, (lines[:, 1:] != lines[:, :-1]).any(axis=0)))
    return lines.take(first, axis=1), np.add.reduceat(count[order], first)


def _places(values: Floats, cells: int) -> Floats:
    return floats(np.floor((values - values.min()) / (np.ptp(values) or 1) * (cells - 0.5)))


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The sample's positive lives, sorted by the term that each adds to the log-likelihood.

    `exact` failed at a known age, `left` before one, and `between` within an interval. `running`
    had not failed, and `entered` holds the ages from which units were watched. `listed` holds
    the ages by which right-truncated units had to fail, and `listed_late` the entry and that age
    for those not watched from new. Each covariate is less its `middle`, and over its `width`.
    """

    centre: float
    middle: Floats
    width: Floats
    exact: Points
    left: Points
    between: Points
    running: Points
    entered: Points
    listed: Points
    listed_late: Points

    @classmethod
    def of(cls, sample: Sample, covariates: Floats | None = None) -> "Likelihood":
        """The covariates are by default the sample's own."""
        failed = sample.failed & (sample.upper > 0)
        central = failed if failed.any() else sample.last_seen > 0
        centre = float(np.average(np.log(sample.last_seen[central]), weights=sample.count[central]))
        covariates = sample.covariates if covariates is None else covariates
        middle = covariates[:, central] @ sample.count[central] / sample.count[central].sum()
        earlier_x = covariates if sample.earlier is None else sample.earlier_covariates
        width = np.ptp(np.hstack([covariates, earlier_x]), axis=1) / 2
        x, earlier_x = (
            (each - middle[:, None]) / width[:, None] for each in (covariates, earlier_x)
        )
        earlier = x[:0]
        if sample.earlier is not None:
            ages = np.log(np.maximum(sample.earlier, 1e-300)) - centre
            earlier = np.vstack([ages, earlier_x])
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
            Points.merged(
                np.log([end[rows] for end in ends]) - centre,
                x[:, rows],
                sample.count[rows],
                earlier[:, rows],
            )
            for rows, ends in terms
        )
        return cls(centre, middle, width, *points)

    def binned(self, bins: int) -> "Likelihood":
        """An approximation with about `bins` points a term, or `self` if none has more."""
        if all(len(getattr(self, term).count) <= bins for term in _TERMS):
            return self
        return replace(self, **{term: getattr(self, term).binned(bins) for term in _TERMS})

    def aligned(self, slopes: Floats) -> "Likelihood":
        """As if every unit had been at the middle level of stress, given these slopes."""
        if not len(slopes):
            return self
        terms: dict[str, Any] = {}
        for term in _TERMS:
            points = getattr(self, term)
            # Rounded, so that failures that fall on one line of life against stress coincide.
            y = np.round(points.ends(slopes), 9)
            terms[term] = Points.merged(y, points.x[:0], points.count)
        return replace(self, middle=slopes[:0], width=slopes[:0], **terms)

    def parted(self, points: Floats) -> tuple[Floats, Floats]:
        """The `theta` and the slopes of a point, or of each row of points."""
        own = points.shape[-1] - len(self.width)
        return points[..., :own], points[..., own:]

    def in_use(self, slopes: Floats) -> tuple[Floats, Floats]:
        """The centre at the level of use, and the coefficient of each law."""
        coefficients = slopes / self.width
        return floats(self.centre + coefficients @ self.middle), coefficients

    @cached_property
    def failures(self) -> Points:
        """One rising point for each distinct failure: its time, or the middle of its interval."""
        y = np.concatenate([self.exact.y[0], self.left.y[0] - 0.7, self.between.y.mean(axis=0)])
        count = np.concatenate([self.exact.count, self.left.count, self.between.count])
        order = np.argsort(y, kind="stable")  # Quick, as each term is in order already.
        return Points(y[None, order], np.empty((0, len(y))), count[order])

    @cached_property
    def spread(self) -> float:
        """The rough width of the data in y."""
        y = np.concatenate([self.failures.y[0], np.maximum(self.running.y[0], 0)])
        count = np.concatenate([self.failures.count, self.running.count])
        return float(np.sqrt(np.average(y**2, weights=count))) or 1.0

    def weibull_location(self, shape: float, failures: float | None = None) -> float:
        """Where a Weibull of this shape gives so many failures: by default, those seen."""
        y = np.concatenate([self.failures.y[0], self.running.y[0], self.entered.y[0]])
        count = np.concatenate([self.failures.count, self.running.count, -self.entered.count])
        top = shape * y.max()
        exposure = max(float(np.exp(shape * y - top) @ count), 1e-12)
        return float((top + np.log(exposure / (failures or self.failures.count.sum()))) / shape)

    @property
    def has_burn_in(self) -> bool:
        return bool(len(self.exact.earlier))

    @property
    def is_truncated(self) -> bool:
        return any(len(term.count) for term in (self.entered, self.listed, self.listed_late))

    @cached_property
    def fits_one_age(self) -> bool:
        """Whether every unit could have the same life, so that a free shape grows without end."""
        after = np.concatenate([self.exact.y[0], self.between.y[0], self.running.y[0], [-np.inf]])
        before = np.concatenate([self.exact.y[0], self.between.y[1], self.left.y[0]])
        return not len(self.width) and bool(after.max() <= before.min())

    @cached_property
    def offset(self) -> float:
        """What turns the likelihood of y into that of time."""
        return -float((self.exact.y[0] + self.centre) @ self.exact.count)

    def __call__(self, life: LogLife, points: Floats) -> Floats:
        """The log-likelihood of y, for each row of `points`."""
        rows = max(_BLOCK // (len(self.failures.count) + len(self.running.count)), 16)
        blocks = range(0, len(points), rows)
        return np.concatenate([self._of_block(life, points[at : at + rows]) for at in blocks])

    def _of_block(self, life: LogLife, points: Floats) -> Floats:
        thetas, slopes = self.parted(points)
        theta = thetas.T[:, :, None]
        total = np.zeros(len(points))

        def log_survivals(term: Points) -> list[Floats]:
            return [life.log_survival(theta, y) for y in term.ends(slopes)]

        with np.errstate(all="ignore"):
            if len(self.exact.count):
                (y,) = self.exact.ends(slopes)
                total += life.log_density(theta, y) @ self.exact.count
                if self.has_burn_in:  # The density of the time watched, from that of the age.
                    total += (self.exact.watched(slopes)[0] - y) @ self.exact.count
            if len(self.running.count):
                total += log_survivals(self.running)[0] @ self.running.count
            if len(self.entered.count):
                total -= log_survivals(self.entered)[0] @ self.entered.count
            if len(self.left.count):
                total += log_drop(0.0, *log_survivals(self.left)) @ self.left.count
            if len(self.between.count):
                total += log_drop(*log_survivals(self.between)) @ self.between.count
            if len(self.listed.count):
                total -= _log_listed(*log_survivals(self.listed)) @ self.listed.count
            if len(self.listed_late.count):
                start, end = log_survivals(self.listed_late)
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
