"""The times in a sheet of results, and the columns that may hold times under another name."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from penpick.lifedata import names
from penpick.runs.log import Test
from penpick.support.errors import InputError, located
from penpick.support.units import SECONDS, read_time
from penpick.tables import spelling
from penpick.tables.table import Column, DataTable
from penpick.wording.phrases.times import TimeWords

_TIME_COLUMNS = ("until", "duration", "ran", "failed at")
_REMARKS = frozenset({"note", "notes", "comment", "comments", "remark", "remarks"})
_STAMPS = frozenset({"timestamp", "stamp", "date", "datum", "datetime", "clock"})
_RAN = frozenset({"ran", "actual", "elapsed"})
_CLOCK = re.compile(r"(\d{1,9}):(\d\d)(?::(\d\d(?:\.\d+)?))?( ?[ap]m)?", re.IGNORECASE)
_EPOCH_SECONDS = 1e9


class Answered(NamedTuple):
    """A row with a result and no time of its own: its place from 0, and what was asked for."""

    at: int
    passed: bool
    test: Test
    left: float


class SheetTimes:
    def __init__(self, table: DataTable, words: TimeWords) -> None:
        self._separator = table.separator
        self._words = words
        self._units = {column: _header_unit(column) for column in table.columns}
        self._columns: dict[str, list[Column]] = {name: [] for name in _TIME_COLUMNS}
        for column in table.columns:
            if (name := _without_unit(column)) in self._columns:
                self._columns[name].append(column)

    def given(self, name: str, at: int) -> float | None:
        """From any column of this name: a renamed column may stand beside the sheet's own."""
        times = set()
        for column in self._columns[name]:
            cell = str(column.cells[at])
            if not cell or (name == "failed at" and spelling.is_date(cell)):
                continue
            with located(str(column)):
                times.add(self._time(column, cell))
        if len(times) > 1:
            raise InputError(f"two columns give different times for {name!r}")
        return times.pop() if times else None

    def refuse_unread_hours(self, column: Column, rows: Sequence[Answered]) -> None:
        """A column that looks like time run must agree with the tests that were asked for."""
        words = set(spelling.name_words(column.name))
        is_read = any(column in self._columns[name] for name in ("until", "ran", "failed at"))
        if is_read or words & (_REMARKS | _STAMPS) or names.says_other_span(column.name):
            return
        cells = {row: str(column.cells[row.at]) for row in rows}
        cells = {row: cell for row, cell in cells.items() if _may_be_span(column, cell)}
        differing = [row for row, cell in cells.items() if not self._agrees(column, cell, row)]
        if differing and (_is_named_for_time(column) or _holds_times(column, cells, differing)):
            row = differing[0]
            with located(f"row {column.rows[row.at]}, {column}"):
                raise InputError(
                    f"{cells[row]!r} looks like the time that the unit ran, but its test is of "
                    f"{self._words.exact(row.left)}. If it is, rename the column 'ran'; if not, "
                    "rename it 'notes'"
                )

    def _agrees(self, column: Column, cell: str, row: Answered) -> bool:
        if clock := _CLOCK.fullmatch(cell):
            hours = int(clock[1]) + int(clock[2]) / 60 + float(clock[3] or 0) / 3600
            cell = f"{hours} h"
        try:
            time = self._time(column, cell)
        except InputError:
            return False
        planned = (row.left, row.test.duration, row.test.until)
        is_stamp = time > max(_EPOCH_SECONDS, 1000 * row.test.until)
        return is_stamp or any(math.isclose(time, each, rel_tol=1e-3) for each in planned)

    def _time(self, column: Column, cell: str) -> float:
        is_grouped = self._separator != ";" and re.match(r"[1-9]\d{0,2}(,\d{3})+(?![\d,])", cell)
        text = cell.replace(",", "" if is_grouped else ".")
        unit = self._words.unit
        try:
            time = float(text)
        except ValueError:
            time = read_time(text, unit)
        else:
            if unit and self._units[column]:
                time = read_time(f"{time} {self._units[column]}", unit)
        if not isinstance(time, float) or not 0 <= time < math.inf:
            raise InputError(f"{cell!r} is not a length of time, such as 36 or 36h")
        return time


def _header_unit(column: Column) -> str:
    units = map(spelling.unit_symbol, spelling.name_words(column.name.replace("r(s)", "r")))
    return next((unit for unit in units if unit in SECONDS), "")


def _without_unit(column: Column) -> str:
    words = spelling.name_words(column.name)
    return " ".join(word for word in words if spelling.unit_symbol(word) not in SECONDS)


def _may_be_span(column: Column, cell: str) -> bool:
    """False of a date, a time of day, and a text with no number."""
    if _CLOCK.fullmatch(cell):
        words = set(spelling.name_words(column.name))
        return bool(_header_unit(column) or words & (_RAN | {"run", "runtime", "duration"}))
    return bool(re.search(r"\d", cell)) and not spelling.is_date(cell)


def _is_named_for_time(column: Column) -> bool:
    if names.says_stress(column.name) or names.measures_something_else(column.name):
        return False
    is_ran = not _RAN.isdisjoint(spelling.name_words(column.name))
    return column.named and (is_ran or names.role_of(column.name) in ("life", "time"))


def _holds_times(column: Column, cells: dict[Answered, str], differing: list[Answered]) -> bool:
    """Whether its cells have a unit of time, or half of its passes have the planned time."""
    parts = map(spelling.number_parts, cells.values())
    if all(each and spelling.unit_symbol(each.unit) in SECONDS for each in parts):
        return not names.says_grouping(column.name)
    if names.says_stress(column.name) or names.says_grouping(column.name):
        return False
    passes = sum(row.passed for row in cells)
    return passes > 0 and 2 * sum(row.passed for row in differing) <= passes
