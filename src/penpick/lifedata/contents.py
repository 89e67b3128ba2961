"""What a column's cells say about its role, whatever its name."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from penpick.lifedata.names import role_of, says_date, says_year
from penpick.lifedata.sample import Labels
from penpick.lifedata.status import UnitState, holds_states, is_flag, read_status
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import InputError
from penpick.support.limits import require_within
from penpick.support.notices import Notice
from penpick.support.text import listed
from penpick.tables import spelling
from penpick.tables.numbers import NumberReader, Numbers
from penpick.tables.table import Column, DataTable

MOST_LOTS = 10_000
_MOST_ROWS_WEIGHED = 20_000
_RUN = 100  # A long table is weighed in runs of rows, in which a series of readouts shows.
_YEARS = (1900, 2100)
# From 1995 to 2036, in seconds and in milliseconds.
_EPOCH_TIMES = ((8e8, 2.1e9), (8e11, 2.1e12))
_AGE_UNITS = spelling.UNITS - {"s", "sec", "seconds", "ms", "d", "y", "yr", "year", "day", "month"}


def labels_of(column: Column, notes: list[Notice | str]) -> Column:
    """The column, with any blanks that stand for the label above filled, and named in `notes`."""
    filled = column.filled_down()
    if filled is not column:
        rows = listed([str(row) for row in column.rows[column.blank]], 6)
        notes.append(f"In {column}, a blank is read as the cell above it: row {rows}.")
    return filled


def lots_in(column: Column) -> Labels:
    column.refuse(column.blank, "names no lot")
    names, codes = column.merged_labels
    require_within(len(names), MOST_LOTS, "lots")
    return Labels(codes, tuple(names))


def continues(ages: Floats, lots: Column | None) -> Mask:
    """Whether the next row follows the same units: its time is later, and its lot the same."""
    goes_on = np.nan_to_num(ages[1:], nan=np.inf, posinf=np.inf) > ages[:-1]
    if lots is not None:
        goes_on &= np.diff(lots.filled_down().merged_labels[1]) == 0
    return np.append(goes_on, False)


def ends_together(ages: Floats, running: Mask) -> bool:
    """Whether these rows share the greatest age, as the survivors of a test that was stopped do."""
    if not running.any() or running.all() or np.isnan(ages).any():
        return False
    return bool(np.mean(ages[running] == ages.max()) > 0.5 and ages.min() < ages.max())


class Contents:
    """Every array here has an entry for each of `rows`: all of them, unless the table is long."""

    def __init__(self, table: DataTable, decimal: str | None) -> None:
        self.table = table
        size = len(table.rows)
        self.rows: Ints = np.arange(size)
        if size > _MOST_ROWS_WEIGHED:
            starts = np.linspace(0, size - _RUN, _MOST_ROWS_WEIGHED // _RUN).astype(np.intp)
            self.rows = np.unique(starts[:, None] + np.arange(_RUN))
        self._reader = NumberReader(table, decimal)
        self._codes: dict[Column, Ints] = {}
        self._numbers: dict[Column, Numbers] = {}

    def numbers(self, column: Column) -> Numbers:
        """All blank if some cell is no number. The error waits until the column is used."""
        if column not in self._numbers:
            self._numbers[column] = Numbers.bare(np.full(len(self.rows), np.nan))
            if column.holds_numbers:
                with suppress(InputError):
                    self._numbers[column] = self._reader.read(column.take(self.rows))
        return self._numbers[column]

    def values(self, column: Column) -> Floats:
        return self.numbers(column).values

    def filled(self, column: Column) -> Floats:
        values = self.values(column)
        return values[np.isfinite(values)]

    def labels(self, column: Column) -> tuple[list[str], Ints]:
        return column.take(self.rows).labels

    def is_whole(self, column: Column) -> bool:
        """Whether the column could count something."""
        filled = self.filled(column)
        is_bare = self.numbers(column).unit is None and not self.holds_ranges(column)
        return len(filled) > 0 and is_bare and bool(((filled >= 0) & (filled % 1 == 0)).all())

    def is_constant(self, column: Column) -> bool:
        return len(self.rows) > 2 and len(set(column.preview)) == 1 and not column.blank.any()

    def holds_ranges(self, column: Column) -> bool:
        return bool(np.isfinite(self.numbers(column).start).any())

    def holds_years(self, column: Column) -> bool:
        return self.is_whole(column) and self._lies_within(column, *_YEARS)

    def holds_epoch_times(self, column: Column) -> bool:
        return any(self._lies_within(column, *ends) for ends in _EPOCH_TIMES)

    def is_dated(self, column: Column) -> bool:
        """Numbers are dates if they lie where dates do, and the name allows it."""
        if column.holds_dates:
            return True
        if not column.preview:
            return says_date(column.name)
        named_as_age = set(spelling.name_words(column.name)) & _AGE_UNITS
        if named_as_age:
            return False
        if self.holds_years(column):
            return says_year(column.name) or says_date(column.name)
        if self.holds_epoch_times(column):
            return role_of(column.name) in ("start", "end") or _says_moment(column.name)
        return says_date(column.name) and column.holds_numbers

    def is_row_number(self, column: Column) -> bool:
        """Whether the column counts up in ones. Past the first column, it must start at 0 or 1."""
        if len(self.table.columns) == 1 or len(self.rows) < 3:
            return False
        values = self.values(column)
        in_ones = bool((np.diff(values) == np.diff(self.rows)).all())
        leads = column is self.table.columns[0]
        return in_ones and (leads or (role_of(column.name) in (None, "id") and values[0] <= 1))

    def label_codes(self, column: Column) -> Ints:
        """A number for each row's label, whatever its case, and -1 for a blank."""
        if column not in self._codes:
            labels, codes = column.filled_down().take(self.rows).merged_labels
            is_blank = np.array([spelling.is_missing(label) for label in labels])
            self._codes[column] = np.where(is_blank, -1, np.cumsum(~is_blank) - 1)[codes]
        return self._codes[column]

    def goes_on(self, time: Column, lots: Column | None) -> Mask:
        is_next: Mask = np.diff(self.rows, append=0) == 1
        return continues(self.values(time), lots and lots.filled_down().take(self.rows)) & is_next

    def precedes(self, start: Column, end: Column) -> bool:
        """Whether `start` is at most `end` wherever both are given, and somewhere less."""
        first, last = self.values(start), self.values(end)
        return bool((first < last).any() and not (first > last).any())

    @cached_property
    def running(self) -> Mask:
        """A first guess at the rows of units still running, before any role is settled."""
        for column in self.table.columns:
            named = role_of(column.name) in ("status", "failed", "censor")
            if holds_states(column) or (named and is_flag(column)):
                with suppress(InputError):
                    found = read_status(column.take(self.rows))
                    return np.asarray(found.states == UnitState.RUNNING)
        return np.zeros(len(self.rows), bool)

    def _lies_within(self, column: Column, low: float, high: float) -> bool:
        """0 and 9999 are left out, as they often stand for a blank."""
        filled = self.filled(column)
        filled = filled[(filled != 0) & (filled != 9999)]
        return len(filled) > 0 and bool(low <= filled.min() and filled.max() <= high)


def _says_moment(name: str) -> bool:
    words = set(spelling.name_words(name))
    return says_date(name) or bool(words & {"epoch", "unix", "ts", "timestamp", "at", "utc"})
