"""Finds unused columns on which the lives depend. Pooling unlike units fakes early failures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import chdtrc

from penpick.lifedata import names
from penpick.lifedata.contents import MOST_LOTS
from penpick.lifedata.levels import without_suffixes
from penpick.lifedata.lots import chance_alike
from penpick.lifedata.questions.inquiry import BestWeibull, Inquiry, Suspicion
from penpick.lifedata.reading import Options
from penpick.lifedata.reshaping import LEVEL
from penpick.lifedata.roles import COUNTED, counts_units, role
from penpick.lifedata.sample import Labels, Sample
from penpick.support.arrays import Floats, Ints, Mask, floats
from penpick.support.errors import InputError
from penpick.support.options import several
from penpick.tables.numbers import NumberReader
from penpick.tables.table import Column

_MOST_LEVELS = 20
_MOST_LOTS = 200
_MOST_DOUBTS = 4
_MOST_FITS = 4
_LEAST_FAILURES = 10
_BY_CHANCE = 0.01
# A column that is named as a stress needs less to be taken seriously.
_BY_CHANCE_IF_NAMED = 0.1
# Long tables show differences too small to matter.
_LEAST_EXCESS = 0.1


class Pooling(Inquiry):
    """A log-rank test of each column, within the groups and levels that are already apart."""

    def __init__(
        self,
        inquiry: Inquiry,
        sample: Sample,
        rows: Ints,
        groups: Sequence[Column],
        fit: BestWeibull,
    ) -> None:
        """`rows` gives the table's row for each of the sample's."""
        super().__init__(inquiry.contents, inquiry.roles, inquiry.options)
        self.groups = groups
        if self.options.by_lot == "none":
            self.unused = [column for column in self.unused if not names.names_lots(column.name)]
        self.best_weibull = fit
        weighed = np.isin(rows, self.contents.rows)
        self.sample = sample.rows(weighed)
        self.at = np.searchsorted(self.contents.rows, rows[weighed])
        self.observed = self.sample.count * self.sample.failed

    def few_valued(self) -> list[Column]:
        """The columns that could be a vendor or a level of stress."""
        found = [(column, self._levels(column)) for column in self.unused]
        most = min(_MOST_LEVELS, len(self.contents.table.rows) / 2)
        return [column for column, levels in found if levels is not None and levels.max() < most]

    def suspicions(self, is_stacked: bool) -> Iterator[Suspicion]:
        """Columns that part the rows alike have one topic."""
        found = []
        for column in self.unused:
            is_test = names.names_tests(column.name) and not column.holds_numbers
            if not is_test and not self.observed.any():
                continue
            levels, values = self._levels(column), self._measurements(column)
            by_levels = 1.0 if levels is None else self._chance_of_levels(levels)
            chance = min(by_levels, 1.0 if values is None else self._chance_of_trend(values))
            is_lot = names.names_lots(column.name) and not self.roles.by_lot
            if is_lot and not self._strata.any():
                chance = min(
                    by_levels if self.roles.has_a_life_a_row else 1, self._chance_of_lots(column)
                )
            is_stress = names.says_stress(column.name)
            reason = "is not used, but the lives differ with it. Pooling can fake early failures"
            if chance >= (_BY_CHANCE_IF_NAMED if is_stress else _BY_CHANCE):
                is_level = (is_stacked and column.name == LEVEL) or (is_test and levels is not None)
                if not (is_level or (is_stress and self._is_second_stress(column))):
                    continue
                reason = "is not used, but it varies, and the lives may depend on it as on a stress"
            others: list[Options] = [] if levels is None else [{"group": (*self.groups, column)}]
            if self._could_be_fitted(column, values):
                fitted = [*several(self.options.stress), column] if self.roles.stress else column
                others.append({"stress": fitted, "law": ..., "use": ...})
            same = {} if self.groups else {"group": "none"}
            if is_lot:
                reason = (
                    "is not used, but the lots differ. Pooled, they get one burn-in time, which is "
                    "too short for the bad ones"
                )
                # To fit many lots apart is no way to plan the next.
                others = others if levels is None or levels.max() < _MOST_FITS else []
                same, others = {"by_lot": "none"}, [{"by_lot": column}, *others]
            topic = column if levels is None else _partition(levels)
            rank = (not (is_stress or names.says_grouping(column.name)), chance)
            found.append((rank, Suspicion("pooling", column, reason, same, others, True, topic)))
        ranked = [each for _, each in sorted(found, key=lambda pair: pair[0])]
        topics = list(dict.fromkeys(each.topic for each in ranked))[:_MOST_DOUBTS]
        for at, each in enumerate(ranked):
            is_first = each.topic in topics and all(s.topic != each.topic for s in ranked[:at])
            shared = each.topic if each.topic in topics else topics[-1]
            yield each if is_first else each._replace(others=(), topic=shared)

    def _is_second_stress(self, column: Column) -> bool:
        """One that goes with the first biases its coefficient, though no test can show that."""
        first = self.roles.stress
        if first is None or len(self.contents.labels(column)[0]) < 2:
            return False
        return not (names.says_temperature(first.name) and names.says_temperature(column.name))

    def _could_be_fitted(self, column: Column, values: Floats | None) -> bool:
        if values is None or self.sample.right_truncated.any():
            return False
        return len(np.unique(values[self.sample.failed & np.isfinite(values)])) > 1

    def _levels(self, column: Column) -> Ints | None:
        """Each row's level, or -1 for a blank. Beside one label, a blank is the other level."""
        most = _MOST_LEVELS
        if names.says_grouping(column.name):
            most = int(np.clip(self.observed.sum() / 3, _MOST_LEVELS, _MOST_LOTS))
        is_other = column is self.roles.witness or self.contents.is_row_number(column)
        is_count = column.holds_numbers and (
            counts_units(column) or names.says_running(column.name)
        )
        is_other = is_other or (is_count and self.roles.layout in COUNTED)
        if len(set(column.preview)) > 3 * most or is_other:
            return None
        codes = self.contents.label_codes(column)
        if codes.max() == 0 and np.sum(codes == 0) > 2:
            codes = codes + 1 - (codes.min() == 0)
        if (
            not 2
            <= codes.max() + 1
            <= min(most, np.sum(codes >= 0) / 2 if self.roles.has_a_life_a_row else len(codes))
        ):
            return None
        levels = codes[self.at]
        return None if self._restates_the_outcome(levels, column) else levels

    def _restates_the_outcome(self, levels: Ints, column: Column) -> bool:
        """Whether each label belongs to failures only or to survivors only, as a cause does."""
        if self.sample.failed.all() or names.says_stress(column.name):
            return False
        as_typed = np.where(column.blank[self.contents.rows][self.at], -1, levels)
        failed = self.sample.failed
        return not np.isin(as_typed[failed & (as_typed >= 0)], as_typed[~failed]).any()

    def _measurements(self, column: Column) -> Floats | None:
        """Numbers that could be a stress: not ids, other times, or results of the test."""
        contents, name = self.contents, column.name
        bare, suffixes = without_suffixes(column.filled_down().take(contents.rows))
        is_timed = column.holds_numbers and any(suffixes)
        if (
            not bare.holds_numbers
            or contents.is_dated(column)
            or (is_timed > names.says_stress(name) and name != LEVEL)
        ):
            return None
        try:
            values = NumberReader(contents.table, self.options.decimal).values(bare)
        except InputError:
            return None
        known = np.isfinite(values)
        if known.mean() < 0.5 or not np.ptp(values[known]):
            return None
        if not names.says_stress(name) and name != LEVEL:
            is_serial = contents.is_whole(column) and (np.diff(values) > 0).all()
            running = ~self.sample.failed
            is_result = running.any() and not np.nan_to_num(values[self.at][running]).any()
            is_label = names.says_grouping(name) or names.says_other_span(name)
            if role(column) or is_serial or is_result or is_label:
                return None
        return values[self.at]

    @cached_property
    def _strata(self) -> Ints:
        apart = [*self.groups, *filter(None, [self.roles.by_lot])]
        keys = [self.contents.label_codes(column)[self.at] for column in apart]
        for stress in self.sample.stresses:
            levels, ranks = np.unique(stress.values, return_inverse=True)
            keys.append(ranks * min(len(levels), _MOST_LEVELS) // len(levels))
        return np.unique([np.zeros(len(self.at), int), *keys], axis=1, return_inverse=True)[
            1
        ].ravel()

    def _excess(self, known: Mask) -> tuple[Floats, Floats]:
        """Each row's failures and its due, if all of a stratum shared one hazard."""
        due = np.zeros(len(known))
        for stratum in np.unique(self._strata[known]):
            rows = known & (self._strata == stratum)
            due[rows] = _expected_failures(self.sample.rows(rows))
        return self.observed[known], due[known]

    def _chance_of_lots(self, column: Column) -> float:
        """By a test that holds for any number of lots, each with few failures."""
        codes = self.contents.label_codes(column)[self.at]
        if not 0 < codes.max() < min(MOST_LOTS, self.sample.units / 2):
            return 1.0
        lots = Labels(codes, ("",) * (codes.max() + 1)).rows(codes >= 0)
        return chance_alike(replace(self.sample.rows(codes >= 0), lots=lots))

    def _chance_of_levels(self, levels: Ints) -> float:
        known = levels >= 0
        seen, due = (floats(np.bincount(levels[known], each)) for each in self._excess(known))
        seen, due = seen[due > 0], due[due > 0]
        by_rates = self._chance(float(np.sum((seen - due) ** 2 / due)), len(due) - 1)
        is_whole = known.all() and not self._strata.any()
        return min(by_rates, self._chance_of_shapes(levels)) if is_whole else by_rates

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

    def _chance_of_trend(self, values: Floats) -> float:
        known = np.isfinite(values)
        observed, due = self._excess(known)
        if not due.any():
            return 1.0
        ranks = np.unique(values[known], return_inverse=True)[1]
        centred = ranks - np.average(ranks, weights=due)
        spread = float(due @ centred**2)
        return self._chance(float((observed - due) @ centred) ** 2 / spread if spread else 0.0, 1)


def _partition(levels: Ints) -> bytes:
    """The same for any two columns that part the rows alike."""
    _, firsts, codes = np.unique(levels, return_index=True, return_inverse=True)
    return firsts[codes].tobytes()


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
