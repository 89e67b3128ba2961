"""Reads the sheet of an xlsx workbook that holds the data."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from penpick.support.errors import InputError, unknown
from penpick.support.options import option
from penpick.tables import spelling
from penpick.tables.table import MOST_BYTES, Cells, RawSheet, gather, require_size
from penpick.wording.phrases import data as say

_CELL = re.compile(rb"""<(?:\w+:)?c [^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
_ERROR_TYPE = re.compile(rb"""(<(?:\w+:)?c [^>]*?\bt=["'])e(["'])""")


def read_workbook(raw: bytes, sheet: str | None) -> RawSheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(_checked(raw))
        if sheet is not None and sheet not in book.sheet_names:
            raise unknown("sheet", sheet, book.sheet_names)
        names = book.sheet_names if sheet is None else [sheet]
        sheets = {name: _cells(book.get_sheet_by_name(name)) for name in names}
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"is not a readable xlsx workbook: {error}") from None
    holding = [name for name, cells in sheets.items() if _holds_data(cells)] or names[:1]
    if len(holding) != 1:
        listed = ", ".join(map(repr, holding))
        raise InputError(
            f"several sheets hold numbers ({listed}); choose one with {option('sheet')}"
        )
    notes = (say.chosen_sheet(holding[0]),) if len(book.sheet_names) > 1 else ()
    return RawSheet(sheets[holding[0]], None, notes)


def _checked(raw: bytes) -> io.BytesIO:
    """The workbook, if it is within the limits, with its error cells turned into text.

    Calamine lays a sheet out in full up to its farthest cell, and reads #N/A as an empty cell.
    """
    checked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as packed, zipfile.ZipFile(checked, "w") as unpacked:
        if sum(member.file_size for member in packed.infolist()) > MOST_BYTES:
            raise InputError(f"unpacks to more than the limit of {MOST_BYTES >> 20} MiB")
        if "xl/workbook.xml" not in packed.namelist():
            raise InputError("is a zip file but not an xlsx workbook; save it as xlsx or CSV")
        for name in dict.fromkeys(packed.namelist()):
            content = packed.read(name)
            if b"sheetData" in content:
                require_size(*_extent(content))
                content = _ERROR_TYPE.sub(rb"\1str\2", content)
            unpacked.writestr(name, content)
    checked.seek(0)
    return checked


def _extent(sheet: bytes) -> tuple[int, int]:
    rows, letters = 0, set()
    for cell in _CELL.finditer(sheet):
        rows = max(rows, int(cell[2][:12]))
        letters.add(cell[1][:6])
    numbers = (sum((c - 64) * 26**at for at, c in enumerate(each[::-1])) for each in letters)
    return rows, max(numbers, default=0)


def _cells(sheet: Any) -> list[Cells]:
    def rows() -> Iterator[list[str]]:
        for row in sheet.to_python(skip_empty_area=False):
            yield [
                str(cell).removesuffix(".0") if type(cell) is float else str(cell) for cell in row
            ]

    return gather(rows())


def _holds_data(cells: list[Cells]) -> bool:
    filled = (column[column != ""][:200].tolist() for column in cells)
    return any(sum(map(spelling.is_value, each)) > max(1, len(each) / 3) for each in filled)
