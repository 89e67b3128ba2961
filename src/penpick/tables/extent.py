"""How far a sheet's cells reach. Calamine lays a sheet out in full, up to its farthest cell."""

import numpy as np

from penpick.support.arrays import Ints, Mask
from penpick.support.errors import InputError, located
from penpick.tables.table import MOST_COLUMNS, require_size

_CHEAP_AREA = 1_000_000
_MOST_EMPTY_CELLS = 10_000_000
_MOST_STRAYS = 20
_ROW_GAP = 1000
_COLUMN_GAP = 50


def strays(rows: Ints, columns: Ints) -> Mask:
    """The few cells, if any, that lie far from the rest and make the sheet costly to read."""
    width = int(columns.max())
    if int(rows.max()) * width <= _CHEAP_AREA and width <= MOST_COLUMNS:
        return np.zeros(len(rows), bool)
    return _past_gap(rows, _ROW_GAP) | _past_gap(columns, _COLUMN_GAP)


def _past_gap(places: Ints, gap: int) -> Mask:
    last = np.sort(np.append(places, 0))[-_MOST_STRAYS - 1 :]
    before_gaps = last[:-1][np.diff(last) > gap]
    return np.asarray(places > (before_gaps[0] if len(before_gaps) else last[-1]))


def require_compact(rows: int, columns: int, filled: int) -> None:
    with located(f"its cells reach {cell_name(rows, columns)}"):
        require_size(rows - 1, columns)
        if rows * columns - filled > max(_MOST_EMPTY_CELLS, 4 * filled):
            raise InputError("the empty space is past the limit; delete what is far from the table")


def cell_name(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))
