"""The sheets of a run: serial numbers, the open tests, and their results."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from penpick.runs.live import standing
from penpick.runs.results import Reported, ResendRule, news
from penpick.runs.stored_log import StoredLog
from penpick.support.errors import InputError, located
from penpick.support.output import write_csv
from penpick.tables.files import read_list
from penpick.tables.table import DataTable
from penpick.wording.documents.sheets import sheet

_PEN = ("pen", "id", "unit", "bidder", "name")
_SERIAL = ("serial", "serials", "serial number", "serial_number", "serial no", "sn", "s/n")
_RESULT = ("result", "passed", "outcome")
_OUTCOMES = dict.fromkeys(
    ("pass", "passed", "p", "ok", "yes", "y", "true", "1"), True
) | dict.fromkeys(("fail", "failed", "f", "no", "n", "false", "0"), False)


def read_results(path: Path, log: StoredLog) -> list[Reported]:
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
            name = name if log.knows(name) else name.removeprefix("'")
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


def write_sheet(path: Path, log: StoredLog) -> None:
    """A sheet may be written over only when the run holds every result in it."""
    if path.is_file() and path.stat().st_size:
        try:
            safe = not news(log, read_results(path, log), ResendRule.ANY_ROUND).pens
        except InputError:
            safe = False
        if not safe:
            raise InputError(
                f"{path} exists and holds what this run has not recorded; choose another name"
            )
    write_csv(path, *sheet(standing(log)))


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
