"""Turns the columns of each layout into a sample, and refuses the rows that make no sense."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from penpick.lifedata.contents import ends_together, labels_of
from penpick.lifedata.counted import RowLives, counted_lives
from penpick.lifedata.dates import Calendar
from penpick.lifedata.histories import are_distinct, crossings, unit_lives
from penpick.lifedata.levels import without_suffixes
from penpick.lifedata.names import unit_of, unit_of_periods
from penpick.lifedata.nevada import chart_lives
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import COUNTED, Roles
from penpick.lifedata.sample import Sample
from penpick.lifedata.status import Status, UnitState, read_status
from penpick.priors.rounding import to_digits
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting
from penpick.support.text import listed, plural
from penpick.support.units import ratio, read_time
from penpick.tables.numbers import NumberReader, Numbers
from penpick.tables.table import Column

_MOST_UNITS = 1e15
_SHORTEST, _LONGEST = 1e-100, 1e100
_WEIBULLR_OPEN_END = -1
_NINES = 10.0 ** np.arange(4, 13) - 1


class SampleBuilder:
    """`build` gives the sample and each row's place in the table.

    It fills in `status`, and `unit`, that of the times.
    """

    def __init__(self, roles: Roles, options: ReadRequest, numbers: NumberReader) -> None:
        self._roles = roles
        self._options = options
        self._numbers = numbers
        self._size = len(roles.times[0].cells)
        self._rows: Ints = np.arange(self._size)
        self.unit = unit_of(roles.times)
        if roles.layout == "nevada":
            self.unit = unit_of_periods([*roles.unused, *roles.times])
        self.status: Status | None = None

    def build(self) -> tuple[Sample, Ints]:
        if self._roles.reading:
            lives = self._stopped(self._by_reading(self._roles.reading))
        else:
            lives = self._stopped(self._lives())
            lives = self._by_unit(self._roles.id, lives) if self._roles.id else lives
        entry = self._entries(lives)
        seen_by = self._truncations(lives)
        sample = Sample(np.maximum(lives.lower, entry), lives.upper, entry, lives.count, seen_by)
        used = lives.count > 0
        return (sample, lives.rows) if used.all() else (sample.rows(used), lives.rows[used])

    def _lives(self) -> RowLives:
        roles = self._roles
        if roles.layout in COUNTED:
            return self._counted()
        count = np.ones(self._size) if roles.count is None else self._counts(roles.count)
        if roles.layout == "nevada":
            returns = [np.where(c.blank, np.nan, self._counts(c, blank=0)) for c in roles.times]
            return chart_lives(roles, count, np.column_stack(returns))
        builders = {
            "lives": self._times,
            "intervals": self._intervals,
            "spans": self._spans,
            "dates": self._dates,
            "side by side": self._side_by_side,
        }
        return builders[roles.layout](count)

    def _read(self, column: Column) -> Numbers:
        """Times, all in the unit of the first column whose cells name one."""
        numbers = self._numbers.read(column)
        if numbers.unit is None:
            return numbers
        if column is self._roles.times[0] or self.unit is None:
            self.unit = numbers.unit
        if (factor := ratio(numbers.unit, self.unit)) is None:
            raise InputError(f"{column} is in {numbers.unit!r}, and the others in {self.unit!r}")
        return replace(numbers, values=numbers.values * factor, start=numbers.start * factor)

    def _bare(self, column: Column) -> Floats:
        numbers = self._read(column)
        is_marked = numbers.over | numbers.under | (numbers.repeats != 1)
        column.refuse(is_marked | ~np.isnan(numbers.start), "is not a bare number")
        return numbers.values

    def _times(self, count: Floats) -> RowLives:
        (column,) = self._roles.times
        numbers = self._read(column)
        times, count = _ages(column, numbers.values), count * numbers.repeats
        running, left = numbers.over, numbers.under
        is_range = ~np.isnan(numbers.start)
        column.refuse(numbers.start > times, "ends before it starts")
        if (states := self._states(times)) is not None:
            column.refuse(
                running & (states != UnitState.RUNNING), "is still running but marked failed"
            )
            lacks_start = (states == UnitState.INTERVAL) & ~is_range
            column.refuse(
                lacks_start,
                Notice("no-pair", "needs both ends; name the two columns with {--time}"),
            )
            running, left = states == UnitState.RUNNING, left | (states == UnitState.LEFT)
        lower = np.where(left, 0, np.where(is_range & ~running, numbers.start, times))
        return RowLives(lower, np.where(running, np.inf, times), count, self._rows)

    def _intervals(self, count: Floats) -> RowLives:
        first, last = self._roles.times
        start, end = self._bare(first), self._bare(last)
        endless = np.isnan(end) | (end == np.inf) | (end == _WEIBULLR_OPEN_END)
        is_filler = np.isin(end, _NINES) & (end > 5 * np.nanmax(start, initial=0))
        if is_filler.any():
            self._numbers.notes.append(
                f"In {last}, {end[is_filler][0]:.0f} is read as an open end."
            )
        endless |= is_filler
        first.refuse(np.isnan(start) & endless, "leaves the row with no time")
        lower = _ages(first, np.where(np.isnan(start) | (start == -np.inf), 0, start))
        upper = np.where(endless, np.inf, _ages(last, np.where(endless, 0, end)))
        states = self._states()
        if self._roles.codes and UnitState.INTERVAL in self._roles.codes.meaning.values():
            # R and SurPyval give the one age of any other row first. R then pads the second with 1.
            upper = np.where(
                (states != UnitState.INTERVAL) & (lower > 0) & ((upper == 1) | (upper < lower)),
                lower,
                upper,
            )
        last.refuse(upper < lower, "is before the start of its interval")
        if states is None:
            return RowLives(lower, upper, count, self._rows)
        running, left = states == UnitState.RUNNING, states == UnitState.LEFT
        last.refuse(endless & (states == UnitState.INTERVAL), "leaves the interval with no end")
        known = np.where(endless, lower, upper)  # A row with one time may give it at either end.
        lower = np.where(running, known, np.where(left, 0, lower))
        return RowLives(lower, np.where(running, np.inf, known), count, self._rows)

    def _spans(self, count: Floats) -> RowLives:
        """Two readings of a meter."""
        first, last = self._roles.times
        start, end = _ages(first, self._bare(first)), self._bare(last)
        if self._options.until is not None:
            end = np.where(np.isnan(end), self._until_age(), end)
        running = last.blank
        last.refuse(
            np.isnan(end), Notice("no-until", "gives no reading; give the last one with {--until}")
        )
        last.refuse(end < start, "is before the unit was installed")
        if (states := self._states()) is not None:
            running = running | (states == UnitState.RUNNING)
        ages = _ages(last, to_digits(end - start, 12))
        return RowLives(ages, np.where(running, np.inf, ages), count, self._rows)

    def _dates(self, count: Floats) -> RowLives:
        first, last = self._roles.times
        cutoff = self._roles.cutoff
        calendar = Calendar([first, last, *filter(None, [cutoff])], self._options.dates)
        self.unit = calendar.unit
        start, end = calendar.read(first), calendar.read(last, may_be_open=True)
        until = np.full(self._size, np.nan) if cutoff is None else calendar.read(cutoff)
        if self._options.until is not None:
            until[:] = calendar.moment(str(self._options.until))
        first.refuse(np.isnan(start), "is not a date")
        last.refuse(end < start, "is before the unit was installed")
        sentence = (
            "marks a unit still running; give the end of observation, as in {--until=day}, "
            "the last date here"
        )
        day = calendar.text(np.nanmax([start, end]))
        last.refuse(np.isnan(end) & np.isnan(until), Notice("no-until", sentence, day=day))
        first.refuse(start > until, "is after the end of observation")
        running: Mask = np.isnan(end) | (end > until)
        if (states := self._states()) is not None:
            last.refuse(
                np.isnan(end) & (states != UnitState.RUNNING), "leaves a failure with no date"
            )
            running |= states == UnitState.RUNNING
        ages = np.round(np.fmin(end, until) - start, 9)
        return RowLives(ages, np.where(running, np.inf, ages), count, self._rows)

    def _side_by_side(self, count: Floats) -> RowLives:
        failed, running = self._roles.times
        parts, rows = [], []
        for column in (failed, running):
            values = self._bare(column)
            filled = ~column.blank
            parts.append(_ages(column.take(filled), values[filled]))
            rows.append(np.flatnonzero(filled))
        upper = np.append(parts[0], np.full(len(parts[1]), np.inf))
        source = np.concatenate(rows)
        return RowLives(np.concatenate(parts), upper, count[source], source)

    def _counted(self) -> RowLives:
        roles = self._roles
        numbers = {}
        for key in ("on_test", "failures", "withdrawn", "passed", "entered"):
            if column := getattr(roles, key):
                numbers[key] = self._counts(column, blank=np.nan if key == "on_test" else 0)
        ones = np.ones(self._size)
        bounds = self._times(ones) if len(roles.times) == 1 else self._intervals(ones)
        is_interval = (bounds.lower < bounds.upper).any()
        return counted_lives(roles, bounds.lower if is_interval else None, bounds.upper, numbers)

    def _stopped(self, lives: RowLives) -> RowLives:
        """Units that reached the age at which observation ended are still running."""
        if self._options.until is None or self._roles.layout in ("dates", "spans"):
            return lives
        age = self._until_age()
        upper = np.where(lives.lower >= age, np.inf, lives.upper)
        return replace(lives, lower=np.minimum(lives.lower, age), upper=upper)

    def _until_age(self) -> float:
        text = str(self._options.until)
        with suppress(ValueError):
            age = float(read_time(text, self.unit) if text[-1:].isalpha() else text)
            if 0 < age < _LONGEST:
                return age
        sentence = "{text!r} is no age. A date needs two columns of dates; name them with {--time}"
        notice = Notice("no-age", sentence, text=text)
        raise InputError(notice.within(Setting("until")))

    def _by_unit(self, column: Column, lives: RowLives) -> RowLives:
        is_one_age = np.isinf(lives.upper) | (lives.lower == lives.upper)
        if self._roles.layout in (*COUNTED, "nevada") or (lives.count != 1).any():
            raise InputError(Notice("id-of-many", "{--id} needs rows of one unit each"))
        column = labels_of(column, self._numbers.notes).take(lives.rows)
        column.refuse(column.blank, "names no unit")
        column.refuse(
            ~is_one_age, Notice("id-of-interval", "has an interval, and {--id} needs one age a row")
        )
        merged = unit_lives(column.labels[1], lives.lower, np.isfinite(lives.upper))
        return replace(merged, rows=lives.rows[merged.rows])

    def _by_reading(self, column: Column) -> RowLives:
        (time,), limit, notes = self._roles.times, self._options.limit, self._numbers.notes
        assert limit is not None
        readings = self._numbers.values(without_suffixes(column)[0])
        rows = np.flatnonzero(~np.isnan(readings))
        if skipped := [str(row) for row in np.delete(column.rows, rows)]:
            notes.append(f"Skipped, with no reading in {column}: row {listed(skipped)}.")
        if not len(rows):
            raise InputError(f"{column} holds no readings")
        one_unit = replace(column, cells=np.ones(self._size))
        ids = labels_of(self._roles.id or one_unit, notes).take(rows)
        ids.refuse(ids.blank, "names no unit")
        ages = _ages(time.take(rows), self._bare(time)[rows])
        units = ids.labels[1]
        if not are_distinct(units, ages):  # Units may be numbered afresh in each group.
            for label in filter(
                None, [*self._roles.stresses, self._roles.group, self._roles.series]
            ):
                pairs = units * len(self._rows) + label.filled_down().labels[1][rows]
                units = np.unique(pairs, return_inverse=True)[1]
        if not are_distinct(units, ages):
            raise InputError(f"{ids} has a unit with two readings at one time in {time}")
        lives, past = crossings(units, ages, readings[rows] - limit)
        if past:
            notes.append(
                f"Past the limit at the first reading, and so failed: {plural(past, 'unit')}."
            )
        return replace(lives, rows=rows[lives.rows])

    def _states(self, ages: Floats | None = None) -> Ints | None:
        column, codes = self._roles.status, self._roles.codes
        if column is None:
            return None
        given = (self._options.failed, self._options.running)
        failed, running = (None if label is None else str(label) for label in given)
        if None not in given:
            raise InputError(Notice("both-labels", "give {--failed} or {--running}, not both"))
        self.status = read_status(column, failed, running, codes)
        is_guess = self.status.basis == "guessed flag" and not codes
        if (
            is_guess
            and ages is not None
            and ends_together(ages, self.status.states == UnitState.FAILED)
        ):
            opposite = read_status(column, running=self.status.failure_labels[0])
            self.status = opposite._replace(basis="guessed flag")
        return self.status.states

    def _counts(self, column: Column, blank: float = np.nan) -> Floats:
        count = np.where(column.blank, blank, self._numbers.values(column))
        whole = (count >= 0) & (count == np.floor(count))
        is_guess = column is self._roles.count and self._roles.layout != "nevada"
        hint = "; if these are no counts, use {--count=none}" * is_guess
        column.refuse(~whole, Notice("no-count", "is not a count of units" + hint, none="none"))
        if count.sum() > _MOST_UNITS:
            raise InputError(f"{column} counts more units than the limit of {_MOST_UNITS:,.0f}")
        return count

    def _entries(self, lives: RowLives) -> Floats:
        if self._roles.entry is None:
            return np.zeros(len(lives.rows)) if lives.entry is None else lives.entry
        column = self._roles.entry.take(lives.rows)
        values = self._bare(column)
        entry = _ages(column, np.where(np.isnan(values) | (values == -np.inf), 0, values))
        late = np.where(
            np.isinf(lives.upper), entry > lives.lower, (entry >= lives.upper) & (entry > 0)
        )
        sentence = "is an entry age that is not before the unit's time; see {--entry=none}"
        column.refuse(late & (lives.count > 0), Notice("late-entry", sentence, none="none"))
        return entry

    def _truncations(self, lives: RowLives) -> Floats | None:
        if self._roles.truncated is None:
            return None
        column = self._roles.truncated.take(lives.rows)
        seen_by = np.nan_to_num(self._bare(column), nan=np.inf, posinf=np.inf)
        column.refuse(seen_by < lives.upper, "is an age by which this unit had not failed")
        return seen_by


def _ages(column: Column, values: Floats) -> Floats:
    column.refuse(np.isnan(values), "gives no time; fill it in, or delete the row")
    column.refuse(values < 0, "is negative, which a time cannot be")
    extreme = (values > _LONGEST) | ((values > 0) & (values < _SHORTEST))
    column.refuse(extreme, f"is not a time between {_SHORTEST:g} and {_LONGEST:g}")
    return values + 0.0  # Adding 0 turns -0 into 0.
