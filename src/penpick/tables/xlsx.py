"""Mends an xlsx sheet's XML where calamine would read it wrongly, or at great cost."""

import re
from array import array
from functools import cache

import numpy as np

from penpick.tables import extent
from penpick.tables.formulas import UNCALCULATED

_CELL = re.compile(rb"""<((?:\w+:)?)c [^<>]*?\br=["']([A-Z]{1,6})(\d{1,9})["'][^<>]*(?<!/)>""")
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c [^<>]*?\bt=["'])e(["'])""")
_TAG = rb"(?:\w+:)?"
_FORMULA_ALONE = re.compile(
    rb"<(%b)c\b([^<>]*)(?<!/)>\s*<\1f\b[^<>]*?(?:/>|>([^<]*)</\1f>)" % _TAG
    + rb"\s*(<\1v ?/>|<\1v></\1v>)?\s*</\1c>"
)
_PLACE = re.compile(rb"""\br=["']([A-Z]+)\d+["']""")


def mended(sheet: bytes) -> tuple[bytes, list[str]]:
    """The sheet, and the names of the stray cells taken out of it.

    Calamine reads an error such as #N/A, and a formula with no stored value, as an empty cell.
    """
    sheet, strays = _without_strays(sheet)
    sheet = _ERROR_TYPE.sub(rb"\1str\2", sheet)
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
    column_number = cache(extent.column_number)
    found = array("q")
    for cell in _CELL.finditer(sheet):
        found.extend((int(cell[3]), column_number(cell[2]), cell.start()))
    if not found:
        return sheet, []
    rows, columns, offsets = np.array(found).reshape(-1, 3).T
    far = extent.strays(rows, columns)
    height = int(rows[~far].max(initial=1))
    width = int(columns[~far].max(initial=1))
    extent.require_compact(height, width, len(rows))
    closing = re.compile(rb"</%bc>|\Z" % _TAG)
    for start in offsets[far][::-1]:
        end = next(closing.finditer(sheet, start)).end()
        sheet = sheet[:start] + sheet[end:]
    return sheet, list(map(extent.cell_name, rows[far].tolist(), columns[far].tolist()))
