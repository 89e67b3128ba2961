"""Bidders' values."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from penpick.support.errors import InputError, located
from penpick.tables.files import read_list
from penpick.tables.table import DataTable

_PEN = ("pen", "id", "unit", "bidder", "name")
_VALUE = ("value", "values", "bid")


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
