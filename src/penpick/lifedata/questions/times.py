"""Could the rows mean something else? Could another column be the life, or bound it?"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from penpick.lifedata import names, time_columns
from penpick.lifedata.questions.inquiry import Inquiry, Suspicion
from penpick.lifedata.roles import COUNTED, role
from penpick.lifedata.time_columns import MEASURE, UNNAMED, claim
from penpick.support.arrays import Floats, Mask
from penpick.support.errors import InputError
from penpick.tables.table import Column

_TWO_MEASURES_OF_ONE_LIFE = 0.02
_CALENDAR = "is read as ages, but looks like years or clock times, which need a column of starts"
_METER = "is read as the start of an interval, but could be a meter's reading, or an entry age"
_INTERVAL = "is read as a meter's reading at installation, but could start an interval"
_NOT_YEARS = "is read as years of the calendar, but could be the start of an interval"
_READOUTS = "is read as exact ages of failure, but could be the times of readouts"
_TOTALS = "is read as new failures at each readout, but could be the total so far"
_ONE_SHOT = "is read as failures in a separate sample at each age, since the units do not add up"
_FAILURES = "is read as units withdrawn, but could count the failures"
_ENTRY = "could be the age from which each unit was watched"
_TRUNCATION = "could be the age by which a unit had to fail to be listed"


class LayoutInquiry(Inquiry):
    def suspicions(self) -> Iterator[Suspicion]:
        if self.options.layout is not None:
            return
        if self.roles.layout in COUNTED:
            yield from self._of_counted()
        elif len(self.roles.times) == 2 and self.options.time is None:
            yield from self._of_pair()

    def _of_counted(self) -> Iterator[Suspicion]:
        roles = self.roles
        if roles.failures is None:
            return
        is_named = role(roles.failures) in ("failed", "status") or self.options.status is not None
        if roles.withdrawn and not is_named and role(roles.withdrawn) is None:
            other, same = {"status": roles.withdrawn.name}, {"status": roles.failures.name}
            yield Suspicion("status", roles.withdrawn, _FAILURES, other, same)
        failed = np.nan_to_num(self.contents.values(roles.failures))
        rises = len(failed) > 2 and bool((np.diff(failed) >= 0).all()) and failed[-1] > 1
        is_steady = roles.on_test is not None and self.contents.is_constant(roles.on_test)
        same = {"layout": roles.layout}
        if roles.layout == "one-shot":
            yield Suspicion("layout", roles.failures, _ONE_SHOT, {"layout": "readouts"}, same)
        elif roles.layout == "readouts" and is_steady and rises:
            yield Suspicion("layout", roles.failures, _TOTALS, {"layout": "cumulative"}, same)
        elif roles.layout == "life-table" and (failed.mean() > 1.2 or not roles.on_test):
            withdrawn = self.contents.values(roles.withdrawn or roles.failures)
            if failed.max() > 1 or (failed + np.nan_to_num(withdrawn) == 0).any():
                other = {"layout": "readouts"}
                yield Suspicion("layout", roles.times[0], _READOUTS, other, same)

    def _of_pair(self) -> Iterator[Suspicion]:
        layout, pair = self.roles.layout, self.roles.times
        start = pair[0]
        is_clock = any(names.says_clock(column.name) for column in pair)
        if layout == "intervals" and not names.says_bound(start.name):
            if not time_columns.shows_inspections(pair, self.contents):
                yield self._other_layout(_METER, "spans", "intervals")
        elif layout == "spans" and not is_clock:
            yield self._other_layout(_INTERVAL, "intervals", "spans")
        elif layout == "dates" and self.contents.holds_years(start):
            is_named = self.contents.is_dated(start) or role(start) == "start"
            if not is_named:
                yield self._other_layout(_NOT_YEARS, "intervals", "spans")

    def _other_layout(self, reason: str, other: str, same: str) -> Suspicion:
        other_options = {"time": self.time, "layout": other}
        return Suspicion("layout", self.roles.times[0], reason, other_options, {"layout": same})


class TimeInquiry(Inquiry):
    def suspicions(self, ages: Floats, failed: Mask) -> Iterator[Suspicion]:
        if self.options.time is None:
            yield from self._of_life(ages)
        yield from self._of_truncation(ages, failed)

    def _of_life(self, ages: Floats) -> Iterator[Suspicion]:
        contents, same = self.contents, {"time": self.time}
        chosen = claim(self.roles.times[-1], contents)
        is_single = self.roles.layout == "lives"
        is_plain = not is_single or (
            chosen.by_name >= MEASURE and names.is_plain_time(chosen.column.name)
        )
        is_calendar = contents.holds_years(chosen.column) or contents.holds_epoch_times(
            chosen.column
        )
        if is_single and is_calendar and not names.says_usage(chosen.column.name) and len(ages) > 2:
            yield Suspicion("calendar", chosen.column, _CALENDAR, {}, same)
        dated = [column for column in self.unused if contents.is_dated(column)]
        if is_single and not is_plain and not chosen.by_contents > 0 and len(dated) > 1:
            with suppress(InputError):
                start, end = time_columns.date_pair(dated, contents)
                other = {"time": f"{start.name},{end.name}"}
                yield Suspicion(
                    "life", end, "could be the date on which the life ends", other, same
                )
        for column in self.unused:
            if column in dated or not column.holds_numbers:
                continue
            rival = claim(column, contents)
            if rival.by_contents < 0 or rival.by_contents < chosen.by_contents:
                continue
            if rival.by_name >= MEASURE:
                is_outranked = names.says_life(chosen.column.name) > names.says_life(column.name)
                is_entry = self._precedes(column, ages, needs_zeros=is_single)
                is_possible = not (is_single and is_outranked) and not is_entry
            else:
                is_favoured = rival.by_contents > chosen.by_contents
                is_possible = rival.by_name == UNNAMED and (is_favoured or not is_plain)
                is_possible = is_possible and _spreads_like_a_life(contents.filled(column))
            if is_possible and not _is_proportional(contents.values(column), ages):
                yield Suspicion("life", column, "could be the life", {"time": column.name}, same)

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
            if _is_proportional(values, ages):
                continue
            if could_enter and options.entry is None and not self.roles.entry:
                yield Suspicion("entry", column, _ENTRY, {"entry": column.name}, {"entry": "none"})
            elif could_end and options.truncated is None:
                other = {"truncated": column.name}
                yield Suspicion("truncation", column, _TRUNCATION, other, {"truncated": "none"})


def _is_proportional(values: Floats, ages: Floats) -> bool:
    """Whether the two are one quantity in different units."""
    known = np.isfinite(values) & (ages > 0)
    if not known.any():
        return False
    scale = values[known].sum() / ages[known].sum()
    misfit = np.abs(values[known] - scale * ages[known])
    return bool(misfit.max() <= _TWO_MEASURES_OF_ONE_LIFE * values[known].max())


def _spreads_like_a_life(values: Floats) -> bool:
    if len(values) < 3 or values.min() <= 0:
        return False
    return bool(
        values.max() >= 2 * values.min() and len(np.unique(values)) > min(len(values) / 2, 20)
    )
