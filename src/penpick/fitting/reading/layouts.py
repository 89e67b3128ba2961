"""Turns the columns of each layout into a sample, and refuses the rows that make no sense."""

import numpy as np

from penpick.fitting.options import FitRequest
from penpick.fitting.reading.dates import day_order, read_date, read_dates
from penpick.fitting.reading.roles import Roles
from penpick.fitting.reading.status import UnitState, read_status
from penpick.fitting.sample import Sample
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.tables.numbers import NumberReader
from penpick.tables.spelling import plain
from penpick.tables.table import Column
from penpick.wording.phrases import data as say

_MOST_UNITS = 1e15
_SHORTEST, _LONGEST = 1e-100, 1e100


class SampleBuilder:
    """`build` gives the sample and each row's place in the table, and fills in `sources`."""

    def __init__(self, roles: Roles, options: FitRequest, numbers: NumberReader) -> None:
        self._roles = roles
        self._options = options
        self._numbers = numbers
        self._size = len(roles.times[0].cells)
        self.sources: dict[str, tuple[object, ...]] = {roles.layout: roles.times}

    def build(self) -> tuple[Sample, Ints]:
        roles = self._roles
        count = np.ones(self._size) if roles.count is None else self._counts(roles.count)
        rows: Ints = np.arange(self._size)
        if roles.layout == "side by side":
            lower, upper, rows = self._side_by_side()
            count = count[rows]
        elif roles.layout == "tallies":
            lower, upper, count = self._tallies()
            rows = np.tile(rows, 2)
        elif roles.layout == "times":
            lower, upper, count = self._times(count)
        else:
            lower, upper = (self._dates if roles.layout == "dates" else self._intervals)(count)
        if roles.count:
            self.sources["count"] = (roles.count,)
        entry = self._entries(lower, upper, rows)
        sample = Sample(np.maximum(lower, entry), upper, entry, count)
        return (sample, rows) if count.all() else (sample.rows(count > 0), rows[count > 0])

    def _times(self, count: Floats) -> tuple[Floats, Floats, Floats]:
        (column,) = self._roles.times
        numbers = self._numbers.read(column)
        times, count = _ages(column, numbers.values), count * numbers.repeats
        running, left = numbers.over, numbers.under
        if (states := self._states(count)) is not None:
            column.refuse(
                running & (states != UnitState.RUNNING), "is still running but marked failed"
            )
            both_ends = option("time", "START,END")
            column.refuse(states == UnitState.INTERVAL, f"needs both ends; use {both_ends}")
            running, left = states == UnitState.RUNNING, left | (states == UnitState.LEFT)
        return np.where(left, 0, times), np.where(running, np.inf, times), count

    def _intervals(self, count: Floats) -> tuple[Floats, Floats]:
        first, last = self._roles.times
        start, end = self._numbers.values(first), self._numbers.values(last)
        endless = np.isnan(end) | (end == np.inf)
        first.refuse(np.isnan(start) & endless, "leaves the row with no time")
        lower = _ages(first, np.where(np.isnan(start) | (start == -np.inf), 0, start))
        upper = np.where(endless, np.inf, _ages(last, np.where(endless, 0, end)))
        last.refuse(upper < lower, "is before the start of its interval")
        if (states := self._states(count)) is None:
            return lower, upper
        running, left = states == UnitState.RUNNING, states == UnitState.LEFT
        last.refuse(endless & (states == UnitState.INTERVAL), "leaves the interval with no end")
        known = np.where(endless, lower, upper)  # A row with one time may give it at either end.
        lower = np.where(running, known, np.where(left, 0, lower))
        return lower, np.where(running, np.inf, known)

    def _dates(self, count: Floats) -> tuple[Floats, Floats]:
        first, last = self._roles.times
        cutoff = self._roles.cutoff
        order = day_order([first, last, *filter(None, [cutoff])], self._options.dates)
        start, end = read_dates(first, order), read_dates(last, order)
        until = np.full(self._size, np.nan) if cutoff is None else read_dates(cutoff, order)
        if self._options.until is not None:
            until[:] = read_date(str(self._options.until), order)
        first.refuse(np.isnan(start), "is not a date")
        last.refuse(end < start, "is before the unit was installed")
        last.refuse(
            np.isnan(end) & np.isnan(until),
            "marks a unit still running; give the end of observation, "
            f"as in {option('until', '2024-01-31')}",
        )
        first.refuse(start > until, "is after the end of observation")
        running: Mask = np.isnan(end) | (end > until)
        if (states := self._states(count)) is not None:
            last.refuse(
                np.isnan(end) & (states != UnitState.RUNNING), "leaves a failure with no date"
            )
            running |= states == UnitState.RUNNING
        days = np.round(np.fmin(end, until) - start, 9)
        return days, np.where(running, np.inf, days)

    def _side_by_side(self) -> tuple[Floats, Floats, Ints]:
        failed, running = self._roles.times
        parts, rows = [], []
        for column in (failed, running):
            values = self._numbers.values(column)
            filled = ~column.blank
            parts.append(_ages(column.take(filled), values[filled]))
            rows.append(np.flatnonzero(filled))
        upper = np.append(parts[0], np.full(len(parts[1]), np.inf))
        return np.concatenate(parts), upper, np.concatenate(rows)

    def _tallies(self) -> tuple[Floats, Floats, Floats]:
        column, failed, running = self._roles.times
        times = _ages(column, self._numbers.values(column))
        count = np.concatenate([self._counts(each, blank=0) for each in (failed, running)])
        return np.tile(times, 2), np.append(times, np.full(self._size, np.inf)), count

    def _states(self, count: Floats) -> Ints | None:
        column = self._roles.status
        if column is None:
            return None
        surpyval = plain(column.name) == "c" and plain(self._roles.times[0].name) in ("x", "xl")
        failed = None if self._options.failed is None else str(self._options.failed)
        states, failure_labels = read_status(column, failed, count, surpyval)
        self.sources["status"] = (column, say.failure_labels(failure_labels))
        return states

    def _counts(self, column: Column, blank: float = np.nan) -> Floats:
        count = np.where(column.blank, blank, self._numbers.values(column))
        whole = (count >= 0) & (count == np.floor(count))
        no_counts = option("count", "none")
        column.refuse(~whole, f"is not a count of units; if these are no counts, use {no_counts}")
        if count.sum() > _MOST_UNITS:
            raise InputError(f"{column} counts more units than the limit of {_MOST_UNITS:,.0f}")
        return count

    def _entries(self, lower: Floats, upper: Floats, rows: Ints) -> Floats:
        if self._roles.entry is None:
            return np.zeros(len(rows))
        column = self._roles.entry.take(rows)
        values = self._numbers.values(column)
        entry = _ages(column, np.where(np.isnan(values) | (values == -np.inf), 0, values))
        late = np.where(np.isinf(upper), entry > lower, (entry >= upper) & (entry > 0))
        column.refuse(late, "is an entry age that is not before the unit's time")
        self.sources["entry"] = (column,)
        return entry


def _ages(column: Column, values: Floats) -> Floats:
    column.refuse(np.isnan(values), "gives no time")
    column.refuse(values < 0, "is negative, which a time cannot be")
    extreme = (values > _LONGEST) | ((values > 0) & (values < _SHORTEST))
    column.refuse(extreme, f"is not a time between {_SHORTEST:g} and {_LONGEST:g}")
    return values + 0.0  # Adding 0 turns -0 into 0.
