"""The sheets of a run: the open tests, and their results."""

import math
import re
from pathlib import Path

from penpick.runs.log import Test
from penpick.runs.results import Reported, ResendRule, news
from penpick.runs.sheets.serials import MOST_HEADING_ROWS, PEN_NAMES, SERIAL_NAMES
from penpick.runs.sheets.times import Answered, SheetTimes
from penpick.runs.store.log import StoredLog
from penpick.support.errors import InputError, located
from penpick.support.output import write_csv
from penpick.support.text import listed
from penpick.support.units import ratio
from penpick.tables.files import read_list, with_header_at
from penpick.tables.retyped import Retyped, is_number_or_date
from penpick.tables.spelling import word
from penpick.tables.table import Column, DataTable

_RESULT = ("result", "passed", "outcome")
_LABELS = ("round", "run", "time_unit", "stress")
_PLAIN_OUTCOMES = (
    dict.fromkeys(("pass", "passed", "ok", "good", "accept", "accepted", "survived"), "pass")
    | dict.fromkeys(("fail", "failed", "failure", "reject", "rejected", "bad", "dead"), "fail")
    | dict.fromkeys(("ng", "nok", "n/g", "not ok", "no good", "not good", "no go"), "fail")
    | dict.fromkeys(("lost", "missing"), "lost")
)
# These mean the opposite under a header such as `failed`, so they need a header that we know.
_OUTCOMES = (
    _PLAIN_OUTCOMES
    | dict.fromkeys(("p", "yes", "y", "true", "1"), "pass")
    | dict.fromkeys(("f", "no", "n", "false", "0"), "fail")
)


def read_results(path: Path, log: StoredLog) -> list[Reported]:
    """The sheet of `next --csv`, filled in; or rows of pen and result. Blanks are skipped."""
    with located(str(path)):
        return _FilledSheet(read_list(path, PEN_NAMES + SERIAL_NAMES), log).results()


def write_sheet(path: Path, log: StoredLog) -> None:
    """A sheet may be written over only when the run holds every result in it."""
    log.require_told(log.labels[pen] for pen in log.open)
    if path.is_file() and path.stat().st_size:
        try:
            safe = not news(log, read_results(path, log), ResendRule.ANY_ROUND).pens
        except InputError:
            safe = False
        if not safe:
            raise InputError(
                f"{path} exists and holds what this run has not recorded; choose another name"
            )
    # Times stay bare numbers, so their unit has its own column.
    given = {"time_unit": log.times.unit, "stress": log.times.stress, "run": log.name}
    setting = {column: text for column, text in given.items() if text}
    header = ["pen", "round", "until", "duration", *setting, "ran", "result"]
    rows = [
        [log.labels[pen], len(log.rounds), until, duration, *setting.values(), "", ""]
        for pen, until, duration in log.open.values()
    ]
    is_ascii = all(str(cell).isascii() for row in rows for cell in row)
    # Without the mark, Excel takes the text for the local code page.
    write_csv(path, header, rows, "utf-8" if is_ascii else "utf-8-sig")


class _FilledSheet:
    def __init__(self, table: DataTable, log: StoredLog) -> None:
        self._log = log
        self._retyped = Retyped(log.labels.values())
        self._table = table if table.has_header else self._with_header(table)
        self._names = self._pen_column()
        self._all_names = set(self._names.cells)
        self._outcomes = self._result_column()
        self._labels = {name: self._table.texts([name]) for name in _LABELS}
        self._times = SheetTimes(self._table, log.times)

    def results(self) -> list[Reported]:
        rows = {}
        for at, number in enumerate(self._table.rows):
            with located(f"row {number}"):
                if result := self._read(at):
                    rows[at] = result
        if not rows and not self._table.has_header:
            raise InputError("needs the columns pen and result")
        self._refuse_unread_hours(rows)
        passes_ran = {result.ran for result in rows.values() if result.passed}
        for at, result in rows.items():
            rows[at] = self._with_time_of_failure(result, passes_ran)
            if result.round or result.until is not None:
                with located(f"row {self._table.rows[at]}"):
                    news(self._log, [rows[at]], ResendRule.ANY_ROUND)  # Refuses a mismatch.
        return list(rows.values())

    def _with_header(self, table: DataTable) -> DataTable:
        """A header in words that we do not know is the row above the first pen."""
        for at in range(min(len(table.rows), MOST_HEADING_ROWS)):
            cells = [str(column.cells[at]) for column in table.columns]
            has_outcome = any(word(cell) in _OUTCOMES for cell in cells)
            if has_outcome or any(map(self._could_name, cells)):
                is_header = at and not re.search(r"\d", table.columns[0].cells[at - 1])
                return with_header_at(table, at - 1) if is_header else table
        return table

    def _named(self, names: tuple[str, ...]) -> list[Column]:
        return [c for name in names for c in self._table.columns if c.named and c.name == name]

    def _pen_column(self) -> Column:
        columns = self._table.columns
        if not self._table.has_header:
            return columns[0]
        if named := self._named(PEN_NAMES + SERIAL_NAMES):
            return named[0]
        others = [column for column in columns if column.name not in _LABELS]
        found = [c for c in others if c.preview and all(map(self._could_name, c.preview))]
        if len(found) > 1:
            raise InputError("needs a column named 'pen'")
        return found[0] if found else columns[0]

    def _result_column(self) -> Column:
        columns = self._table.columns
        if not self._table.has_header:
            if len(columns) < 2:
                raise InputError("needs the columns pen and result")
            return columns[1]
        if named := self._named(_RESULT):
            return named[0]
        found = [c for c in columns if c.preview and {*map(word, c.preview)} <= {*_PLAIN_OUTCOMES}]
        if len(found) != 1:
            raise InputError("needs a column named 'result'")
        return found[0]

    def _read(self, at: int) -> Reported | None:
        cell = str(self._outcomes.cells[at])
        failed_at = self._times.given("failed at", at)
        if not cell and failed_at is None:
            return None
        outcome = _OUTCOMES.get(word(cell)) if cell else "fail"
        if outcome is None:
            raise InputError(f"the result {cell!r} is neither pass nor fail, nor lost")
        if failed_at is not None and outcome != "fail":
            raise InputError(f"the result is {cell!r}, but there is a time under 'failed_at'")
        self._require_this_run(at)
        name = self._pen_named(str(self._names.cells[at]))
        until, duration, ran = (self._times.given(key, at) for key in ("until", "duration", "ran"))
        number = self._round(at)
        if ran is not None or failed_at is not None or (until is not None and not number):
            self._refuse_split_number(at)
        result = Reported(
            name, outcome == "pass", number, until, duration, ran, failed_at, outcome == "lost"
        )
        test = self._test(result)
        if test and ran and ran == duration and math.isclose(ran, test.duration, rel_tol=1e-3):
            return result._replace(ran=test.duration)  # Copied from a cell that was rounded.
        return result

    def _could_name(self, cell: str) -> bool:
        return bool(self._as_typed(cell) or self._retyped.sources(cell))

    def _as_typed(self, cell: str) -> str | None:
        spellings = (cell, cell.removeprefix("'"), f"'{cell}")
        return next(filter(self._log.knows, spellings), None)

    def _pen_named(self, cell: str) -> str:
        """The one pen that fits, though a spreadsheet may have changed the cell."""
        typed = self._as_typed(cell)
        fitting = [each for each in self._retyped.sources(cell) if each != typed]
        if typed:  # A pen that another row names unchanged is not also this one.
            tested = (each for each in fitting if self._log.id_of(each) in self._log.latest)
            fitting = [typed, *(each for each in tested if each not in self._all_names)]
        if len(fitting) == 1:
            return fitting[0]
        if not fitting and not is_number_or_date(cell):
            return self._log.id_of(cell)  # Refuses it, with the nearest name.
        could_be = f"could be any of {listed(fitting)}" if fitting else "is no unit of this run"
        raise InputError(
            f"{cell!r} {could_be}. A spreadsheet may have turned a serial number into a number or "
            "a date; format the column as text and type the serials again, or give the units' ids"
        )

    def _require_this_run(self, at: int) -> None:
        run = self._labels["run"][at]
        # A sheet of the user's own may number its oven's runs under this header.
        if run.lower().startswith("run-") and run.lower() != self._log.name:
            raise InputError(f"the sheet is of another run, {run!r}; this is {self._log.name!r}")
        given = self._labels["time_unit"][at]
        unit = self._log.times.unit
        if given and (unit is None or ratio(given, unit) != 1):
            ours = f"are in {unit!r}" if unit else "have no unit"
            raise InputError(f"the sheet's times are in {given!r}, but this run's {ours}")

    def _round(self, at: int) -> int | None:
        cell = self._labels["round"][at]
        if cell and not re.fullmatch(r"0*[1-9][0-9]{0,8}", word(cell)):
            raise InputError(f"the round {cell!r} is not a whole number from 1")
        return int(word(cell)) if cell else None

    def _refuse_split_number(self, at: int) -> None:
        spilt = (c.cells[at] for c in self._table.columns[2:] if not c.named)
        if self._table.separator == "," and any(spilt):
            raise InputError("has too many cells; put quotes around a number with a comma")

    def _test(self, result: Reported) -> Test | None:
        """The test that the row seems to be about. It is `news` that checks."""
        log = self._log
        tests = log.latest
        if result.round:
            tests = log.rounds[result.round - 1] if result.round <= len(log.rounds) else {}
        seen = tests.get(log.id_of(result.name))
        return seen.test if seen else None

    def _refuse_unread_hours(self, rows: dict[int, Reported]) -> None:
        answered = []
        for at, result in rows.items():
            is_timed = result.ran is not None or result.failed_at is not None
            if not is_timed and not result.lost and (test := self._test(result)):
                left = self._log.open.get(test.pen, test).duration
                answered.append(Answered(at, result.passed, test, left))
        read = [self._names, self._outcomes, *self._named(_LABELS)]
        if self._named(("until",)):  # Then `duration` is ours, and is checked with it.
            read += self._named(("duration",))
        for column in self._table.columns:
            if column not in read:
                self._times.refuse_unread_hours(column, answered)

    def _with_time_of_failure(self, result: Reported, passes_ran: set[float | None]) -> Reported:
        """A failure that ran short failed just then, unless the passes were stopped then too."""
        test = self._test(result)
        if result.passed or result.lost or result.failed_at is not None or test is None:
            return result
        if result.ran is None or result.ran in passes_ran:
            return result
        is_short = result.ran < min(result.duration or math.inf, test.duration)
        return result._replace(failed_at=result.ran, ran=None) if is_short else result
