"""Finds unused columns on which the lives depend. Pooling unlike units fakes early failures."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from penpick.lifedata import names
from penpick.lifedata.contents import Contents
from penpick.lifedata.questions.inquiry import BestWeibull, Suspicion
from penpick.lifedata.reading import Answer
from penpick.lifedata.roles import Roles, role
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats, Ints, floats
from penpick.tables.spelling import word
from penpick.tables.table import Column

_MOST_LEVELS = 20
_MOST_FITS = 4
_LEAST_FAILURES = 10
_BY_CHANCE = 0.01
# A column that is named as a stress needs less to be taken seriously.
_BY_CHANCE_IF_NAMED = 0.1
# Long tables show differences too small to matter.
_LEAST_EXCESS = 0.1
_POOLED = "is not used, but the lives differ among its values. Pooling them can fake early failures"
_TOGETHER = "Fit them as levels of stress"
_TREND = "is not used, but the lives depend on it, as on a stress. Pooling can fake early failures"


class Pooling:
    """A log-rank test of each column. `rows` gives the table's row for each of the sample's."""

    def __init__(
        self,
        contents: Contents,
        roles: Roles,
        sample: Sample,
        rows: Ints,
        best_weibull: BestWeibull,
    ) -> None:
        self.best_weibull = best_weibull
        self.contents = contents
        self.roles = roles
        weighed = np.isin(rows, contents.rows)
        self.sample = sample.rows(weighed)
        self.at = np.searchsorted(contents.rows, rows[weighed])
        self.observed = self.sample.count * self.sample.failed

    def few_valued(self) -> list[Column]:
        """The columns that could be a vendor or a level of stress."""
        return [column for column in self.roles.unused if self._levels(column) is not None]

    def suspicions(self) -> Iterator[Suspicion]:
        if not self.roles.unused or not self.observed.any():
            return
        expected = _expected_failures(self.sample)
        found = []
        for column in self.roles.unused:
            levels = self._levels(column)
            values = self._measurements(column)
            by_levels = 1.0 if levels is None else self._chance_of_levels(levels, expected)
            by_trend = 1.0 if values is None else self._chance_of_trend(values, expected)
            limit = _BY_CHANCE_IF_NAMED if names.says_stress(column.name) else _BY_CHANCE
            if (chance := min(by_levels, by_trend)) < limit:
                is_named = names.says_stress(column.name) or names.says_grouping(column.name)
                rank = (not is_named, chance)
                found.append((rank, self._suspicion(column, levels is not None, values)))
        yield from (each for _, each in sorted(found, key=lambda pair: pair[0]))

    def _suspicion(self, column: Column, has_levels: bool, values: Floats | None) -> Suspicion:
        same = {"group": "none"}
        if has_levels or values is None:
            gives = "One fit for all, which gives the life in use. You name the law."
            together = Answer(_TOGETHER, {"stress": column.name}, gives, ("law", "use"))
            third = None if values is None else together
            return Suspicion("pooling", column, _POOLED, {"group": column.name}, same, third)
        use = float(f"{np.median(values):.4g}")
        other = {"stress": column.name, "law": "exponential", "use": use}
        return Suspicion("pooling", column, _TREND, other, same)

    def _levels(self, column: Column) -> Ints | None:
        labels, codes = self.contents.labels(column)
        if len(labels) > 3 * _MOST_LEVELS or column.blank.any():
            return None
        _, merged = np.unique([word(label) for label in labels], return_inverse=True)
        count = merged.max() + 1
        if not 2 <= count <= min(_MOST_LEVELS, len(codes) / 2):
            return None
        levels = merged[codes][self.at]
        return None if self._restates_the_outcome(levels) else levels

    def _restates_the_outcome(self, levels: Ints) -> bool:
        """Whether each label belongs to failures only or to survivors only, as a cause does."""
        failed = self.sample.failed
        return not failed.all() and not np.isin(levels[failed], levels[~failed]).any()

    def _measurements(self, column: Column) -> Floats | None:
        """Numbers that could be a stress: not ids, other times, or results of the test."""
        contents, name = self.contents, column.name
        if not column.holds_numbers or contents.is_dated(column):
            return None
        values = contents.values(column)
        if not np.isfinite(values).all() or not np.ptp(values):
            return None
        if not names.says_stress(name):
            is_serial = contents.is_whole(column) and (np.diff(values) > 0).all()
            is_result = (
                not values[self.at][~self.sample.failed].any() and not self.sample.failed.all()
            )
            is_label = names.says_grouping(name) or names.says_other_span(name)
            if role(column) or is_serial or is_result or is_label:
                return None
        return values[self.at]

    def _chance_of_levels(self, levels: Ints, due: Floats) -> float:
        seen = np.bincount(levels, self.observed)
        due = floats(np.bincount(levels, due))
        seen, due = seen[due > 0], due[due > 0]
        by_rates = self._chance(float(np.sum((seen - due) ** 2 / due)), len(due) - 1)
        return min(by_rates, self._chance_of_shapes(levels))

    def _chance_of_shapes(self, levels: Ints) -> float:
        """Hazards that cross cancel in the log-rank test, so Weibull fits are compared too."""
        parts = [self.sample.rows(levels == level) for level in np.unique(levels)]
        if len(parts) > _MOST_FITS or min(part.failures for part in parts) < _LEAST_FAILURES:
            return 1.0
        fits = map(self.best_weibull, [self.sample, *parts])
        pooled, *apart = (fit.log_likelihood if fit else np.nan for fit in fits)
        gain = sum(apart) - pooled
        return self._chance(2 * gain, 2 * (len(parts) - 1))

    def _chance(self, score: float, freedom: int) -> float:
        is_large = freedom > 0 and score > _LEAST_EXCESS**2 * self.observed.sum()
        return float(chdtrc(freedom, score)) if is_large else 1.0

    def _chance_of_trend(self, values: Floats, due: Floats) -> float:
        ranks = np.unique(values, return_inverse=True)[1]
        centred = ranks - np.average(ranks, weights=due)
        spread = float(due @ centred**2)
        score = float((self.observed - due) @ centred) ** 2 / spread if spread else 0.0
        return self._chance(score, 1)


def _expected_failures(sample: Sample) -> Floats:
    """Each row's due, if all shared one hazard."""
    ages = sample.last_seen
    entry = np.where(sample.entry > 0, sample.entry, -1.0)
    times = np.unique(np.concatenate([ages, entry]))
    enters, leaves = np.searchsorted(times, entry), np.searchsorted(times, ages)

    def total(at: Ints, weights: Floats) -> Floats:
        return np.bincount(at, weights, len(times)).astype(float)

    present = np.cumsum(total(enters, sample.count) - total(leaves, sample.count))
    at_risk = np.maximum(np.append(0, present[:-1]), 1)
    hazard = np.cumsum(total(leaves, sample.count * sample.failed) / at_risk)
    return floats(sample.count * (hazard[leaves] - hazard[enters]))
