"""Checks and mends a workbook's XML, where calamine would read it wrongly or at great cost.

Calamine lays a sheet out up to its farthest cell, and in ods one cell can stand for a billion.
"""

import re
from array import array
from functools import cache

import numpy as np

from penpick.support.arrays import Ints, Mask
from penpick.support.errors import InputError, located
from penpick.tables.table import MOST_COLUMNS, require_size

UNCALCULATED = "#UNCALCULATED!"
_CELL = re.compile(rb"""<((?:\w+:)?)c [^<>]*?\br=["']([A-Z]{1,6})(\d{1,9})["'][^<>]*(?<!/)>""")
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c [^<>]*?\bt=["'])e(["'])""")
_TAG = rb"(?:\w+:)?"
_FORMULA_ALONE = re.compile(
    rb"<(%b)c\b([^<>]*)(?<!/)>\s*<\1f\b[^<>]*?(?:/>|>([^<]*)</\1f>)" % _TAG
    + rb"\s*(<\1v ?/>|<\1v></\1v>)?\s*</\1c>"
)
_FAR_BELOW_ZERO = re.compile(
    rb"""(<%bc [^<>]*?)\bs=["']\d+["']([^<>]*>(?:<%bf\b[^<>]*>[^<]*</%bf>)?""" % ((_TAG,) * 3)
    + rb"<%bv>-(?:\d{8}|[\d.]+[eE]\+?\d))" % _TAG
)
_PLACE = re.compile(rb"""\br=["']([A-Z]+)\d+["']""")
_ODS_TAG = re.compile(rb"<\w+:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_REPEATS = re.compile(rb"""-repeated=["'](\d{1,18})""")
_CHEAP_AREA = 1_000_000
_MOST_EMPTY_CELLS = 10_000_000
_MOST_STRAYS = 20
_ROW_GAP = 1000
_COLUMN_GAP = 50


def mended_xlsx(sheet: bytes) -> tuple[bytes, list[str]]:
    """The sheet, and the names of the stray cells taken out of it.

    Calamine reads an error such as #N/A, and a formula with no stored value, as an empty cell.
    It panics at a date or a duration far below zero, so such a number loses its format.
    """
    sheet, strays = _without_strays(sheet)
    sheet = _ERROR_TYPE.sub(rb"\1str\2", sheet)
    if b"v>-" in sheet:
        sheet = _FAR_BELOW_ZERO.sub(rb"\1\2", sheet)
    if re.search(rb"[<:]f[ >]", sheet):
        sheet = _FORMULA_ALONE.sub(_marked, sheet)
    return sheet, strays


def _marked(cell: re.Match[bytes]) -> bytes:
    prefix, attributes, formula, empty_value = cell.groups(b"")
    gives_empty_text = empty_value and re.search(rb"""\bt=["']str""", attributes)
    place = _PLACE.search(attributes)
    sums_own_column = place and re.search(rb"\b%b\$?\d+:\$?%b\$?\d" % (place[1], place[1]), formula)
    if gives_empty_text or sums_own_column:
        return cell[0]
    where = place[0] if place else b""
    value = b"<%bv>%b</%bv>" % (prefix, UNCALCULATED.encode(), prefix)
    return b'<%bc %b t="str">%b</%bc>' % (prefix, where, value, prefix)


def _without_strays(sheet: bytes) -> tuple[bytes, list[str]]:
    found = array("q")
    for cell in _CELL.finditer(sheet):
        found.extend((int(cell[3]), _column_number(cell[2]), cell.start()))
    if not found:
        return sheet, []
    rows, columns, offsets = np.array(found).reshape(-1, 3).T
    far = _far_cells(rows, columns)
    height = int(rows[~far].max(initial=1))
    width = int(columns[~far].max(initial=1))
    _require_compact(height, width, len(rows))
    closing = re.compile(rb"</%bc>|\Z" % _TAG)
    for start in offsets[far][::-1]:
        end = next(closing.finditer(sheet, start)).end()
        sheet = sheet[:start] + sheet[end:]
    return sheet, list(map(_cell_name, rows[far].tolist(), columns[far].tolist()))


def check_ods(content: bytes) -> None:
    row = column = height = width = filled = 0
    row_repeats = 1
    for tag in _ODS_TAG.finditer(content):
        kind, attributes = tag.groups()
        repeated = _REPEATS.search(attributes)
        repeats = int(repeated[1]) if repeated else 1
        if kind == b"table":
            _require_compact(height, width, filled)
            row = height = width = filled = 0
        elif kind == b"table-row":
            row += repeats
            row_repeats = repeats
            column = 0
        else:
            column += repeats
            if re.search(rb"value(-type)?=", attributes):
                height = row
                width = max(width, column)
                filled += repeats * row_repeats
            elif b":formula=" in attributes and attributes.endswith(b"/"):
                raise InputError(
                    f"cell {_cell_name(row, column)}: a formula has no stored value; "
                    "open the workbook in a spreadsheet and save it again"
                )
    _require_compact(height, width, filled)


def _far_cells(rows: Ints, columns: Ints) -> Mask:
    """The few cells, if any, that lie far from the rest and make the sheet costly to read."""
    width = int(columns.max())
    if int(rows.max()) * width <= _CHEAP_AREA and width <= MOST_COLUMNS:
        return np.zeros(len(rows), bool)
    return _past_gap(rows, _ROW_GAP) | _past_gap(columns, _COLUMN_GAP)


def _past_gap(places: Ints, gap: int) -> Mask:
    last = np.sort(np.append(places, 0))[-_MOST_STRAYS - 1 :]
    before_gaps = last[:-1][np.diff(last) > gap]
    return np.asarray(places > (before_gaps[0] if len(before_gaps) else last[-1]))


def _require_compact(rows: int, columns: int, filled: int) -> None:
    with located(f"its cells reach {_cell_name(rows, columns)}"):
        require_size(rows - 1, columns)
        if rows * columns - filled > max(_MOST_EMPTY_CELLS, 4 * filled):
            raise InputError("the empty space is past the limit; delete what is far from the table")


def _cell_name(row: int, column: int) -> str:
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


@cache
def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(letters[::-1]))
