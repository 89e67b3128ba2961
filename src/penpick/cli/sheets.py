"""Small tables from the user: results, serial numbers and bidders' values."""

import csv
import io
from collections.abc import Collection
from pathlib import Path
from typing import Any

from penpick.runs.results import Reported
from penpick.support.errors import InputError, located
from penpick.tables.decoding import decode, read_bytes

_MOST_BYTES = 64 * 2**20
_TITLE_ROWS = 20
_PEN = ("pen", "id", "unit", "bidder", "name")
_SERIAL = ("serial", "serials", "serial number", "serial_number", "serial no", "sn", "s/n")
_RESULT = ("result", "passed", "outcome")
_VALUE = ("value", "values", "bid")
_OUTCOMES = dict.fromkeys(
    ("pass", "passed", "p", "ok", "yes", "y", "true", "1"), True
) | dict.fromkeys(("fail", "failed", "f", "no", "n", "false", "0"), False)


class _Sheet:
    """Filled rows with their numbers, below a header that has one of `keys` if there is one."""

    def __init__(self, path: Path, keys: Collection[str]) -> None:
        raw = read_bytes(path, _MOST_BYTES)
        if raw.startswith(b"PK\x03\x04"):
            raise InputError("is a workbook; save it as CSV")
        text = decode(raw)[0]
        last = text.rstrip().rpartition("\n")[2]
        self._separator = next((mark for mark in "\t;|" if mark in last), ",")
        reader = csv.reader(
            io.StringIO(text, newline=""), delimiter=self._separator, skipinitialspace=True
        )
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"row {reader.line_num}: {error}") from None
        self.rows = [(number, row) for number, row in rows if any(row)]
        self.header: list[str] = []
        for at, (_, row) in enumerate(self.rows[:_TITLE_ROWS]):
            if any(cell.lower() in keys for cell in row):
                self.header, self.rows = [cell.lower() for cell in row], self.rows[at + 1 :]
                break

    def column(self, names: Collection[str], otherwise: int | None = None) -> list[str]:
        """The column with one of these names; in a sheet with no header, that at `otherwise`."""
        at = next((self.header.index(name) for name in names if name in self.header), None)
        if at is None and otherwise is not None and self.header:
            raise InputError(f"needs a column named {next(iter(names))!r}")
        at = otherwise if at is None else at
        return [row[at] if at is not None and at < len(row) else "" for _, row in self.rows]

    def number(self, cell: str, at: int) -> float:
        row, cells = self.rows[at]
        if any(cells[max(len(self.header), 2) :]):
            raise InputError(
                f"row {row} has too many cells; put quotes around a number with a comma"
            )
        try:
            return float(cell if self._separator == "," else cell.replace(",", "."))
        except ValueError:
            raise InputError(f"row {row}: {cell!r} is not a number") from None


def read_results(path: Path) -> list[Reported]:
    """The sheet of `next --csv`, filled in; or rows of pen and result. Blanks are skipped."""
    with located(str(path)):
        sheet, results = _Sheet(path, _PEN + _SERIAL), []
        columns = (
            sheet.column(_PEN + _SERIAL, 0),
            sheet.column(_RESULT, 1),
            sheet.column(["round"]),
            sheet.column(["until"]),
        )
        for at, (name, outcome, round_number, until) in enumerate(zip(*columns, strict=True)):
            if not outcome:
                continue
            if outcome.lower() not in _OUTCOMES:
                raise InputError(
                    f"row {sheet.rows[at][0]}: the result {outcome!r} is neither pass nor fail"
                )
            if round_number and not (round_number.isascii() and round_number[:9].isdigit()):
                raise InputError(
                    f"row {sheet.rows[at][0]}: the round {round_number!r} is not a whole number"
                )
            time = sheet.number(until, at) if until and not round_number else None
            results.append(
                Reported(name, _OUTCOMES[outcome.lower()], int(round_number[:9] or 0) or None, time)
            )
        if not results and not sheet.header:
            raise InputError("needs the columns pen and result")
        return results


def read_serials(path: Path) -> list[str] | dict[str, str]:
    """One serial number a row for the pens as listed, or the columns pen and serial."""
    with located(str(path)):
        sheet = _Sheet(path, _SERIAL)
        if not sheet.header and any(any(row[1:]) for _, row in sheet.rows):
            raise InputError("has several columns, so it needs a header with 'pen' and 'serial'")
        serials, pens = sheet.column(_SERIAL, 0), sheet.column(_PEN)
        if "" in serials:
            raise InputError(f"row {sheet.rows[serials.index('')][0]} has no serial number")
        return _once_each(sheet, pens, serials) if any(pens) else serials


def read_values(path: Path) -> dict[str, Any]:
    """Rows of bidder and value, or a JSON or TOML table of them."""
    from penpick.problem.files import SUFFIXES, read_problem_file

    if path.suffix.lower() in SUFFIXES:
        return read_problem_file(path)
    with located(str(path)):
        sheet = _Sheet(path, _VALUE)
        values = [sheet.number(cell, at) for at, cell in enumerate(sheet.column(_VALUE, 1))]
        return _once_each(sheet, sheet.column(_PEN, 0), values)


def _once_each(sheet: _Sheet, names: list[str], entries: list[Any]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for (row, _), name, entry in zip(sheet.rows, names, entries, strict=True):
        if name in table:
            raise InputError(f"row {row}: {name!r} is given twice")
        table[name] = entry
    return table
