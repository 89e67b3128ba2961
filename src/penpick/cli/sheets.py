"""Small tables from the user: results, serial numbers and bidders' values."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from penpick.runs.results import Reported
from penpick.support.errors import InputError, located
from penpick.tables.files import read_list
from penpick.tables.table import DataTable

_PEN = ("pen", "id", "unit", "bidder", "name")
_SERIAL = ("serial", "serials", "serial number", "serial_number", "serial no", "sn", "s/n")
_RESULT = ("result", "passed", "outcome")
_VALUE = ("value", "values", "bid")
_OUTCOMES = dict.fromkeys(
    ("pass", "passed", "p", "ok", "yes", "y", "true", "1"), True
) | dict.fromkeys(("fail", "failed", "f", "no", "n", "false", "0"), False)


def read_results(path: Path) -> list[Reported]:
    """The sheet of `next --csv`, filled in; or rows of pen and result. Blanks are skipped."""
    with located(str(path)):
        table = read_list(path, _PEN + _SERIAL)
        columns = (
            table.texts(_PEN + _SERIAL, position=0),
            table.texts(_RESULT, position=1),
            table.texts(["round"]),
            table.texts(["until"]),
        )
        results = []
        for at, (name, outcome, round_text, until) in enumerate(zip(*columns, strict=True)):
            if not outcome:
                continue
            row = table.rows[at]
            if outcome.lower() not in _OUTCOMES:
                raise InputError(f"row {row}: the result {outcome!r} is neither pass nor fail")
            if round_text and not (round_text.isascii() and round_text[:9].isdigit()):
                raise InputError(f"row {row}: the round {round_text!r} is not a whole number")
            round_number = int(round_text[:9] or 0) or None
            time = _number(table, until, at) if until and not round_text else None
            results.append(Reported(name, _OUTCOMES[outcome.lower()], round_number, time))
        if not results and not table.has_header:
            raise InputError("needs the columns pen and result")
        return results


def read_serials(path: Path) -> list[str] | dict[str, str]:
    """One serial number a row for the pens as listed, or the columns pen and serial."""
    with located(str(path)):
        table = read_list(path, _SERIAL)
        if not table.has_header and len(table.columns) > 1:
            raise InputError("has several columns, so it needs a header with 'pen' and 'serial'")
        serials = table.texts(_SERIAL, position=0)
        pens = table.texts(_PEN)
        if "" in serials:
            raise InputError(f"row {table.rows[serials.index('')]} has no serial number")
        return _by_name(table, pens, serials) if any(pens) else serials


def read_values(path: Path) -> dict[str, Any]:
    """Rows of bidder and value, or a JSON or TOML table of them."""
    from penpick.problem.files import SUFFIXES, read_problem_file

    if path.suffix.lower() in SUFFIXES:
        return read_problem_file(path)
    with located(str(path)):
        table = read_list(path, _VALUE)
        cells = table.texts(_VALUE, position=1)
        values = [_number(table, cell, at) for at, cell in enumerate(cells)]
        return _by_name(table, table.texts(_PEN, position=0), values)


def _number(table: DataTable, cell: str, at: int) -> float:
    row = table.rows[at]
    if any(not column.named and column.cells[at] for column in table.columns[2:]):
        raise InputError(f"row {row} has too many cells; put quotes around a number with a comma")
    try:
        return float(cell if table.separator == "," else cell.replace(",", "."))
    except ValueError:
        raise InputError(f"row {row}: {cell!r} is not a number") from None


def _by_name(table: DataTable, names: Sequence[str], entries: Sequence[Any]) -> dict[str, Any]:
    named: dict[str, Any] = {}
    for row, name, entry in zip(table.rows, names, entries, strict=True):
        if name in named:
            raise InputError(f"row {row}: {name!r} is given twice")
        named[name] = entry
    return named
