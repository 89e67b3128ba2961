"""What was seen of each unit's life."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from penpick.priors.laws import LAWS
from penpick.priors.rounding import to_digits
from penpick.support.arrays import Floats, Ints, Mask, floats


@dataclass(frozen=True, eq=False)
class Levels:
    """One stress: its level in each row of a sample, the law to fit, and the level in use.

    `column` is where the levels were read. A level is NaN until the conditions of its file are
    applied, if that file has no such column. `earlier` has those of each row's earlier burn-in.
    """

    values: Floats
    law: str
    use: float
    column: str | None = None
    earlier: Floats | None = None

    @property
    def x(self) -> Floats:
        """The levels on the law's scale, where the level in use is 0."""
        law = LAWS[self.law]
        return law.x(self.values) - law.x(self.use)

    @property
    def earlier_x(self) -> Floats:
        return self.x if self.earlier is None else replace(self, values=self.earlier).x

    def rows(self, chosen: Mask | Ints) -> "Levels":
        earlier = None if self.earlier is None else self.earlier[chosen]
        return replace(self, values=self.values[chosen], earlier=earlier)


class Labels(NamedTuple):
    """Row i of a sample has the label `names[codes[i]]`. The names are in the data's order."""

    codes: Ints
    names: tuple[str, ...]

    @classmethod
    def alike(cls, name: str, rows: int) -> "Labels":
        return cls(np.zeros(rows, dtype=np.int64), (name,))

    @classmethod
    def stacked(cls, columns: Sequence["Labels"]) -> "Labels":
        """Equal names are one label."""
        numbers: dict[str, int] = {}
        codes = []
        for column in columns:
            renumbered = [numbers.setdefault(name, len(numbers)) for name in column.names]
            codes.append(np.array(renumbered, dtype=np.int64)[column.codes])
        return cls(np.concatenate(codes), tuple(numbers))

    def rows(self, chosen: Mask | Ints) -> "Labels":
        left, codes = np.unique(self.codes[chosen], return_inverse=True)
        return Labels(codes, tuple(self.names[code] for code in left))


@dataclass(frozen=True, eq=False)
class Sample:
    """Row i stands for `count[i]` units, watched from the age `entry[i]`.

    They failed at `lower[i]` if that equals `upper[i]`, and otherwise in (lower, upper].
    `upper` is infinite for units still running, and `lower` is 0 for left-censored ones.

    Right-truncated data list a unit only if it failed by the age `seen_by[i]`. That is infinite
    for a row that would be listed in any case, and `seen_by` may be None if all would.

    `stresses` are the covariates. A row's ages are those at its own levels of them.
    `lots` is given if the lots may differ, and are to be told apart. So are `causes` of failure,
    which are '' for a unit still running and where none is known; and the `sources` of the rows.

    `earlier` is the burn-in that a row's units had passed when their clock started, at levels of
    its own. It stands apart only while a law is still to be fitted; otherwise it is in the ages.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats
    seen_by: Floats | None = None
    stresses: tuple[Levels, ...] = ()
    lots: Labels | None = None
    causes: Labels | None = None
    sources: Labels | None = None
    earlier: Floats | None = None

    @classmethod
    def stacked(cls, samples: Sequence["Sample"]) -> "Sample":
        """All their rows, as read. The lots are kept only if every sample has them."""
        lower, upper, entry, count, cutoff = (
            np.concatenate([getattr(each, name) for each in samples])
            for name in ("lower", "upper", "entry", "count", "cutoff")
        )
        stresses = tuple(
            replace(levels, values=np.concatenate([each._levels(at) for each in samples]))
            for at, levels in enumerate(max(samples, key=lambda each: len(each.stresses)).stresses)
        )
        seen_by = cutoff if np.isfinite(cutoff).any() else None
        named = [each.lots for each in samples if each.lots]
        lots = Labels.stacked(named) if len(named) == len(samples) else None
        causes = None
        if any(each.causes for each in samples):
            causes = Labels.stacked([s.causes or Labels.alike("", len(s.count)) for s in samples])
        return cls(lower, upper, entry, count, seen_by, stresses, lots, causes)

    def _levels(self, at: int) -> Floats:
        has_it = at < len(self.stresses)
        return self.stresses[at].values if has_it else np.full(len(self.count), np.nan)

    def rows(self, chosen: Mask | Ints) -> "Sample":
        seen_by = None if self.seen_by is None else self.seen_by[chosen]
        stresses = tuple(each.rows(chosen) for each in self.stresses)
        columns = self.lower, self.upper, self.entry, self.count
        lower, upper, entry, count = (column[chosen] for column in columns)
        labels = self.lots, self.causes, self.sources
        lots, causes, sources = (each and each.rows(chosen) for each in labels)
        earlier = None if self.earlier is None else self.earlier[chosen]
        return Sample(lower, upper, entry, count, seen_by, stresses, lots, causes, sources, earlier)

    def by_source(self) -> list[tuple[str, Mask]]:
        """Each file's name and rows. Data that came as one are one source, named ''."""
        codes, names = self.sources or Labels.alike("", len(self.count))
        return [(name, codes == code) for code, name in enumerate(names)]

    @property
    def named_causes(self) -> list[str]:
        return [name for name in self.causes.names if name] if self.causes else []

    def of_cause(self, name: str) -> "Sample":
        """With the other causes' failures as units still running, until they failed.

        One that is known only to an interval is taken to have run to its middle.
        """
        assert self.causes is not None
        is_other = self.failed & (self.causes.codes != self.causes.names.index(name))
        lower = np.where(is_other, (self.lower + self.last_seen) / 2, self.lower)
        return replace(self, lower=lower, upper=np.where(is_other, np.inf, self.upper), causes=None)

    def burned_in(self, earlier: Floats) -> "Sample":
        """With this earlier burn-in for each row."""
        if not earlier.any():
            return self
        if not self.stresses:
            return self._later(earlier)
        # The likelihood takes logarithms of times, so these clocks start an instant after 0.
        instant = (
            1e-6 * self.last_seen[self.last_seen > 0].min() * (earlier > 0) * (self.entry == 0)
        )
        lower, upper, entry = np.maximum([self.lower, self.upper, self.entry], instant)
        return replace(self, lower=lower, upper=upper, entry=entry, earlier=earlier)

    def in_use(self, coefficients: Floats) -> "Sample":
        """In time in use, if its laws have these coefficients."""
        watched = self.stretched(np.exp(coefficients @ self.covariates))
        if self.earlier is None:
            return watched
        paces = np.exp(coefficients @ self.earlier_covariates)
        return replace(watched._later(self.earlier * paces), earlier=None)

    def _later(self, ages: Floats) -> "Sample":
        seen_by = None if self.seen_by is None else self.seen_by + ages
        lower, upper, entry = (each + ages for each in (self.lower, self.upper, self.entry))
        return replace(self, lower=lower, upper=upper, entry=entry, seen_by=seen_by).stretched(1.0)

    def stretched(self, factor: Floats | float) -> "Sample":
        """Every age multiplied, and rounded as `priors.stretched` rounds the time of a test."""

        def stretch(ages: Floats) -> Floats:
            ages = factor * ages
            return np.where(np.isfinite(ages), to_digits(np.minimum(ages, 1e300), 14), ages)

        seen_by = None if self.seen_by is None else stretch(self.seen_by)
        lower, upper, entry = map(stretch, (self.lower, self.upper, self.entry))
        return replace(self, lower=lower, upper=upper, entry=entry, seen_by=seen_by)

    @property
    def covariates(self) -> Floats:
        """A row for each stress."""
        return np.reshape([each.x for each in self.stresses], (len(self.stresses), len(self.count)))

    @property
    def earlier_covariates(self) -> Floats:
        return np.array([each.earlier_x for each in self.stresses])

    @cached_property
    def cutoff(self) -> Floats:
        """`seen_by`, for every row."""
        return np.full(len(self.count), np.inf) if self.seen_by is None else self.seen_by

    @cached_property
    def right_truncated(self) -> Mask:
        return np.isfinite(self.cutoff)

    @cached_property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @property
    def last_seen(self) -> Floats:
        """The age by which each row's units had failed, or at which they were still running."""
        return np.where(self.failed, self.upper, self.lower)

    @cached_property
    def units(self) -> int:
        return int(self.count.sum())

    @cached_property
    def failures(self) -> int:
        return int(self.count[self.failed].sum())

    @cached_property
    def dead_on_arrival(self) -> int:
        return int(self.count[self.upper == 0].sum())

    @cached_property
    def watched_from_new(self) -> int:
        """Units that show whether they were dead on arrival."""
        seen = (self.entry == 0) & (self.failed | (self.lower > 0))
        return int(self.count[seen].sum())

    @cached_property
    def longest(self) -> float:
        """The longest age that the data show."""
        return float(self.last_seen.max())

    def exposure(self, ages: Floats) -> Floats:
        """The time for which units were watched before each age, in all."""

        def spent(stops: Floats) -> Floats:
            order = np.argsort(stops)
            done = np.searchsorted(stops[order], ages)
            count = np.append(0.0, self.count[order].cumsum())
            time = np.append(0.0, (self.count * stops)[order].cumsum())
            return floats(time[done] + (count[-1] - count[done]) * ages)

        return spent(self.last_seen) - spent(self.entry)

    @cached_property
    def first_failure(self) -> float:
        """The least positive age by which a unit is known to have failed, or 0 if there is none."""
        ages = self.upper[self.failed & (self.upper > 0)]
        return float(ages.min()) if len(ages) else 0.0

    @property
    def first_resolved(self) -> float:
        """The least age of which the data tell: that of the first failure, or of a late entry."""
        return float(self.entry.min()) or self.first_failure

    @property
    def starts_with_readout(self) -> bool:
        """Whether the first failures were found at an inspection, with no age of their own."""
        return bool((self.lower[self.upper == self.first_failure] < self.first_failure).all())


class WeibullFit(NamedTuple):
    """The best Weibull for a sample. By it the reader weighs one reading against another."""

    shape: float
    scale: float
    log_likelihood: float
