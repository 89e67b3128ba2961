"""Checks an ods workbook's XML, in which one cell can stand for a billion."""

import re

from penpick.support.errors import InputError
from penpick.tables import extent

_TAG = re.compile(rb"<\w+:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_REPEATS = re.compile(rb"""-repeated=["'](\d{1,18})""")


def check(content: bytes) -> None:
    row = column = height = width = filled = 0
    row_repeats = 1
    for tag in _TAG.finditer(content):
        kind, attributes = tag.groups()
        repeated = _REPEATS.search(attributes)
        repeats = int(repeated[1]) if repeated else 1
        if kind == b"table":
            extent.require_compact(height, width, filled)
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
                    f"cell {extent.cell_name(row, column)}: a formula has no stored value; "
                    "open the workbook in a spreadsheet and save it again"
                )
    extent.require_compact(height, width, filled)
