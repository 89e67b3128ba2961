"""Could the rows mean something else? Could another column be the life, or bound it?"""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.counted import adds_up, new_each_row
from penpick.lifedata.counted_columns import are_apart
from penpick.lifedata.dates import Calendar
from penpick.lifedata.questions.inquiry import Inquiry, Suspicion
from penpick.lifedata.reading import Options
from penpick.lifedata.roles import COUNTED, role
from penpick.lifedata.status import is_flag
from penpick.lifedata.time_columns import (
    MEASURE,
    UNNAMED,
    claim,
    date_pair,
    is_proportional,
    shows_inspections,
)
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError
from penpick.support.units import ratio
from penpick.tables.table import Column

_OF_ALL_UNITS = re.compile(r"\b(device|unit|component|part)[ _-]?(hours|hrs|h)\b", re.IGNORECASE)


class LayoutInquiry(Inquiry):
    def suspicions(self) -> Iterator[Suspicion]:
        roles, options = self.roles, self.options
        if roles.layout in COUNTED and roles.failures:
            yield from self._of_counts(roles.failures)
            if options.layout is None:
                yield from self._of_series(roles.failures)
        elif len(roles.times) == 2 and options.layout is None and options.time is None:
            yield from self._of_pair()
        if roles.on_test and options.time is None and _OF_ALL_UNITS.search(roles.times[0].name):
            reason = "is read as each unit's time, but could be that of all the units together"
            others = [{"ignore": roles.times[0], "until": ...}]
            yield Suspicion("time", roles.times[0], reason, {"time": roles.times}, others, True)
        if roles.reading and options.limit and options.layout is None:
            yield from self._of_limit(roles.reading, options.limit)
        if len(roles.times) == 1 and options.time is None and not roles.dialect:
            yield from self._of_time(roles.times[0])

    def _of_limit(self, column: Column, limit: float) -> Iterator[Suspicion]:
        values = self.contents.filled(column) / limit
        if len(values) and values.max() < 1 and values.min() <= -1:
            reason = f"never reaches {limit:g}, but it passes {-limit:g}"
            yield Suspicion("limit", column, reason, {"layout": "lives"}, [{"limit": -limit}])

    def _of_time(self, time: Column) -> Iterator[Suspicion]:
        contents = self.contents
        strength = claim(time, contents).by_name
        is_calendar = contents.holds_years(time) or contents.holds_epoch_times(time)
        if is_calendar and not names.says_usage(time.name) and len(contents.rows) > 2:
            reason = "is read as ages, but looks like years or clock times, which need a start"
        elif len(contents.table.columns) > 1 and (
            strength < UNNAMED or (strength == UNNAMED and self.roles.layout == "one-shot")
        ):
            reason = "is read as the time, but its name does not say that it is one"
        else:
            return
        others = [{"layout": "nevada"}] * names.says_on_test(time.name)
        yield Suspicion("time", time, reason, {"time": time}, others, stands=True)

    def _of_series(self, failures: Column) -> Iterator[Suspicion]:
        roles, contents = self.roles, self.contents
        failed = np.nan_to_num(contents.values(failures))
        goes_on = contents.goes_on(roles.times[-1], roles.series)
        same = {"layout": roles.layout}
        is_plain = goes_on.mean() < 0.5 or (
            roles.on_test and "inspected" in roles.on_test.name.lower()
        )
        if roles.layout == "one-shot" and not (is_plain or are_apart(contents, goes_on)):
            reason = "is read as failures in a separate sample at each age: the units do not add up"
            yield Suspicion("layout", failures, reason, same, [{"layout": "readouts"}], stands=True)
        elif roles.layout == "readouts" and roles.on_test and goes_on.any():
            present = contents.values(roles.on_test)
            drops = -np.diff(present)[goes_on[:-1]]
            rises = goes_on.sum() > 1 and (new_each_row(failed, goes_on) >= 0).all()
            if rises and failed.max() > 1 and not drops.any():
                reason = "is read as new failures at each readout, but could be the total so far"
                yield Suspicion("layout", failures, reason, same, [{"layout": "cumulative"}])
            has_names = any(
                not c.holds_numbers and len(c.labels[0]) == len(failed) for c in self.unused
            )
            lost = (drops - (failed[:-1] + failed[1:])[goes_on[:-1]]) / present[goes_on]
            if (has_names and not drops.any()) or (lost.max() > 1 / 3 and not roles.withdrawn):
                reason = "is read as one sample that is seen again, but each row could be another"
                yield Suspicion("layout", roles.on_test, reason, same, [{"layout": "one-shot"}])
        elif (
            roles.withdrawn and not roles.on_test and is_flag(failures) and is_flag(roles.withdrawn)
        ):
            odd = failed + np.nan_to_num(contents.values(roles.withdrawn)) != 1
            if 0 < odd.mean() < 0.5 and not roles.dialect:
                row = failures.rows[contents.rows[odd.argmax()]]
                reason = f"contradicts {failures} in row {row}, unless both count units"
                others: list[Options] = [
                    {"layout": "lives", "status": c} for c in (failures, roles.withdrawn)
                ]
                yield Suspicion("sums", roles.withdrawn, reason, same, others, stands=True)
        elif roles.layout == "life-table" and (failed.mean() > 1.2 or not roles.on_test):
            withdrawn = np.nan_to_num(contents.values(roles.withdrawn or failures))
            if not roles.dialect and (failed.max() > 1 or (failed + withdrawn == 0).any()):
                reason = "is read as exact ages of failure, but could be the times of readouts"
                reason += ". No column counts survivors" * (
                    not roles.on_test and not roles.withdrawn
                )
                others = [{"layout": "readouts"}]
                yield Suspicion("layout", roles.times[0], reason, same, others, stands=True)

    def _of_counts(self, failures: Column) -> Iterator[Suspicion]:
        """Every column of whole numbers must follow from those that are used."""
        roles, contents = self.roles, self.contents
        is_named = role(failures) in ("failed", "status") or self.options.status or roles.dialect
        if roles.withdrawn and not is_named and role(roles.withdrawn) is None:
            reason = "is read as units withdrawn, but could count the failures"
            others: list[Options] = [{"status": roles.withdrawn}]
            yield Suspicion("status", roles.withdrawn, reason, {"status": failures}, others)
        goes_on = contents.goes_on(roles.times[-1], roles.series)
        failed, present, left = (
            np.nan_to_num(contents.values(column or failures)) * bool(column)
            for column in (failures, roles.on_test, roles.withdrawn)
        )
        new = new_each_row(failed, goes_on) if roles.layout == "cumulative" else failed
        is_off = np.diff(present)[goes_on[:-1]].any() and not adds_up(present, new + left, goes_on)
        if roles.withdrawn and is_off:
            reason = f"contradicts {roles.on_test}, which is read in its place"
            others = [{"ignore": roles.on_test or failures}]
            yield Suspicion(
                "sums", roles.withdrawn, reason, {"ignore": roles.withdrawn}, others, True
            )
        for column in filter(contents.is_whole, self.unused):
            values = np.nan_to_num(contents.values(column))
            rest, steps = present - values, new_each_row(values, goes_on)
            follows = [values, rest, steps, new_each_row(rest, goes_on), rest - left, values - left]
            if any(np.array_equal(each, new) for each in follows) or np.array_equal(rest, failed):
                continue
            if role(column) == "status" and is_flag(column) and not contents.is_constant(column):
                reason = "could say which units failed, with the others counted beside it"
                others = [{"layout": "lives", "status": column, "count": failures}]
                yield Suspicion("status", column, reason, {}, others)
            elif role(column) == "failed" and not (values <= failed).all():
                reason = f"could count failures too, but only {failures} is read"
                yield Suspicion("status", column, reason, {}, [{"status": column}], stands=True)
            elif (
                role(column) == "count"
                or names.says_running(column.name)
                or (not roles.on_test and (values >= failed).all())
            ):
                reason = "could count units, but does not add up with the columns that are read"
                yield Suspicion(
                    "count",
                    column,
                    reason,
                    {},
                    [{"count": column}],
                    bool(roles.on_test or role(column)),
                )

    def _of_pair(self) -> Iterator[Suspicion]:
        layout, pair = self.roles.layout, self.roles.times
        start, end = pair
        alone: list[Options] = [{"time": end}, {"time": start}, {"time": end, "entry": start}]
        is_plain = self.roles.dialect or names.says_bound(start.name)
        if layout == "intervals" and not is_plain and not shows_inspections(pair, self.contents):
            reason = "is read as the start of an interval, but could be a meter's reading"
        elif layout == "spans" and not any(names.says_clock(column.name) for column in pair):
            reason = "is read as a meter's reading at installation, but could start an interval"
        elif layout == "dates" and not (self.contents.is_dated(start) or role(start) == "start"):
            reason = "is read as the calendar's time, but could be the start of an interval"
            alone = []
        else:
            return
        if layout == "dates" and not self.contents.holds_years(start):
            return
        same, other = ("intervals", "spans") if layout == "intervals" else ("spans", "intervals")
        others = [{"time": pair, "layout": other}, *alone]
        yield Suspicion("layout", start, reason, {"layout": same}, others, stands=True)


class TimeInquiry(Inquiry):
    def suspicions(self, ages: Floats, failed: Mask, unit: str | None) -> Iterator[Suspicion]:
        if self.options.time is None:
            yield from self._of_dates(ages, unit)
            yield from self._of_second_clock(ages, unit)
            yield from self._of_curve(ages, failed)
            yield from self._of_life(ages)
        yield from self._of_truncation(ages, failed)

    def _is_plain(self) -> bool:
        """Whether the name of the life leaves no room for another."""
        time = self.roles.times[-1]
        is_named = claim(time, self.contents).by_name >= MEASURE and names.is_plain_time(time.name)
        return is_named or bool(self.roles.dialect) or self.roles.layout != "lives"

    def _of_dates(self, ages: Floats, unit: str | None) -> Iterator[Suspicion]:
        contents, time = self.contents, self.roles.times[-1]
        dated = [column for column in self.unused if contents.is_dated(column)]
        if self.roles.layout != "lives" or len(dated) < 2:
            return
        with suppress(InputError):
            start, end = pair = tuple(date_pair(dated, contents))
            if not self._is_plain() and not claim(time, contents).by_contents > 0:
                reason = "could be the date on which the life ends"
                yield Suspicion("life", end, reason, {"time": time}, [{"time": pair}])
            calendar = Calendar(pair, self.options.dates)
            first, last = (calendar.read(c.take(contents.rows), c is end) for c in pair)
            too_old = ages * (ratio(unit or "", calendar.unit) or 0) > last - first + 1
            if too_old.any() and role(start) == "start":
                row = end.rows[contents.rows[too_old.argmax()]]
                reason = f"contradicts {time}: in row {row} the life is longer than the dates allow"
                yield Suspicion("life", end, reason, {"time": time}, [{"time": pair}], stands=True)

    def _of_curve(self, ages: Floats, failed: Mask) -> Iterator[Suspicion]:
        is_series = failed.all() and not self.roles.status and (np.diff(ages) > 0).all()
        for column in self.unused if is_series and len(ages) > 2 else []:
            values = self.contents.values(column)
            if (np.diff(values) < 0).all() and 0 <= values[-1] < values[0] <= 1:
                reason = "falls like a curve of survival. Each row is read as a unit that failed"
                yield Suspicion("curve", column, reason, {}, stands=True)

    def _of_second_clock(self, ages: Floats, unit: str | None) -> Iterator[Suspicion]:
        """A column that gives the life in another unit must do so in every row."""
        for column in self.unused if unit else []:
            factor = ratio(names.unit_of([column]) or "", unit or "")
            values = self.contents.values(column)
            if factor and factor != 1 and not is_proportional(values, ages):
                odd = np.abs(values * factor - ages) > 0.02 * ages + max(factor, 1)
                if odd.any() and np.mean(~odd & (values > 0)) > 0.5:
                    row = column.rows[self.contents.rows[odd.argmax()]]
                    reason = f"gives the same lives as {self.roles.times[-1]}, but not in row {row}"
                    yield Suspicion(
                        "life", column, reason, {"time": self.roles.times}, [{"time": column}], True
                    )

    def _of_life(self, ages: Floats) -> Iterator[Suspicion]:
        contents, times = self.contents, self.roles.times
        chosen = claim(times[-1], contents)
        is_single = self.roles.layout == "lives"
        for column in self.unused:
            if not column.holds_numbers or contents.is_dated(column):
                continue
            rival = claim(column, contents)
            if rival.by_contents < 0 or is_proportional(contents.values(column), ages):
                continue
            if rival.by_name >= MEASURE:
                is_outranked = names.says_life(chosen.column.name) > names.says_life(column.name)
                is_entry = self._precedes(column, ages, needs_zeros=is_single)
                is_possible = not (is_single and is_outranked) and not is_entry
            else:
                is_favoured = rival.by_contents > chosen.by_contents
                is_possible = rival.by_name == UNNAMED and (is_favoured or not self._is_plain())
                is_possible = is_possible and _spreads_like_a_life(contents.filled(column))
            if is_possible and rival.by_contents >= chosen.by_contents:
                yield Suspicion(
                    "life", column, "could be the life", {"time": times}, [{"time": column}]
                )
            for pair in [(column, *times), (*times, column)] * (
                is_single and rival.by_name >= UNNAMED
            ):
                start, end = map(contents.values, pair)
                is_tiled = np.isin(start[start > 0], end).sum() > max(np.sum(start > 0) / 2, 2)
                if is_tiled and contents.precedes(*pair) and np.mean(start < end) > 0.5:
                    reason = "could be one end of an interval in which the unit failed"
                    others = [{"time": pair, "layout": "intervals"}]
                    yield Suspicion("life", column, reason, {"time": times}, others)

    def _precedes(self, column: Column, ages: Floats, needs_zeros: bool) -> bool:
        values = np.nan_to_num(self.contents.values(column))
        is_before = (values >= 0).all() and (values < ages)[values > 0].all() and values.any()
        return bool(is_before and (not needs_zeros or (values == 0).any()))

    def _of_truncation(self, ages: Floats, failed: Mask) -> Iterator[Suspicion]:
        options, contents = self.options, self.contents
        for column in [c for c in self.unused if c.holds_numbers]:
            rival = claim(column, contents)
            is_timed = rival.by_name >= MEASURE or role(column) == "start"
            if contents.is_dated(column) or not (is_timed or rival.by_name == UNNAMED):
                continue
            values = contents.values(column)
            is_sizeable = np.nanmax(values, initial=0) >= np.median(ages) / 4
            could_enter = (is_timed or is_sizeable) and self._precedes(column, ages, not is_timed)
            could_enter = could_enter and (rival.by_contents >= 0 or contents.is_constant(column))
            could_end = is_timed and failed.all() and (values >= ages).all()
            if is_proportional(values, ages):
                continue
            if could_enter and options.entry is None and not self.roles.entry:
                reason = "could be the age from which each unit was watched"
                yield Suspicion("entry", column, reason, {"entry": "none"}, [{"entry": column}])
            elif could_end and options.truncated is None:
                reason = "could be the age by which a unit had to fail to be listed"
                others = [{"truncated": column}]
                yield Suspicion("truncation", column, reason, {"truncated": "none"}, others)


def _spreads_like_a_life(values: Floats) -> bool:
    if len(values) < 3 or values.min() <= 0:
        return False
    return bool(
        values.max() >= 2 * values.min() and len(np.unique(values)) > min(len(values) / 2, 20)
    )
