"""Reads the file that gives pens their serial numbers."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from penpick.support.errors import InputError, located
from penpick.support.notices import Setting
from penpick.tables.files import read_list, with_header_at
from penpick.tables.spelling import name_words
from penpick.tables.table import DataTable

PEN_NAMES = ("pen", "id", "unit", "bidder", "name")
SERIAL_NAMES = ("serial", "serials", "serial number", "serial_number", "serial no", "sn", "s/n")
_SERIAL_WORDS = frozenset({"serial", "serials", "sn", "tag", "tags", "barcode", "seriennummer"})
MOST_HEADING_ROWS = 20


@dataclass(frozen=True)
class SerialFile:
    """It takes the number of pens to tell whether the first row is a header."""

    path: Path
    table: DataTable

    def for_pens(self, count: int) -> list[str] | dict[str, str]:
        """One serial number for each pen as listed, or serial numbers by id."""
        with located(str(self.path)):
            table = self.table if self.table.has_header else _with_header(self.table, count)
            serials = _serials(table)
            if "" in serials:
                raise InputError(f"row {table.rows[serials.index('')]} has no serial number")
            pens = table.texts(PEN_NAMES)
            if len(table.columns) == 1 or not any(pens):
                return serials
            by_pen: dict[str, str] = {}
            for row, pen, serial in zip(table.rows, pens, serials, strict=True):
                if pen in by_pen:
                    raise InputError(f"row {row}: {pen!r} is given twice")
                by_pen[pen] = serial
        if len(by_pen) < count:
            logging.getLogger("penpick").warning(
                f"Only {len(by_pen):,} of the {count:,} units have a serial number; "
                "the rest go by their ids."
            )
        return by_pen


def read_serials(path: Path) -> SerialFile:
    """One serial number a row for the pens as listed, or the columns pen and serial."""
    with located(Setting("serials")), located(str(path)):
        return SerialFile(path, read_list(path, SERIAL_NAMES, separators="\t;"))


def _with_header(table: DataTable, count: int) -> DataTable:
    if len(table.columns) > 1:
        for at in range(min(len(table.rows), MOST_HEADING_ROWS)):
            cells = [str(column.cells[at]) for column in table.columns if column.cells[at]]
            if len(cells) > 1 and any(_says_serial(c) or c.lower() in PEN_NAMES for c in cells):
                return with_header_at(table, at)
        raise InputError("has several columns, so it needs a header with 'pen' and 'serial'")
    cells = table.texts([], position=0)
    extra = len(cells) - count
    if not 0 <= extra <= MOST_HEADING_ROWS:
        return table
    first, *others = cells[extra:]
    if _is_heading(first, others):
        raise InputError(
            f"{first!r} looks like a header, which leaves {len(others):,} serial numbers for "
            f"{count:,} pens; if it is a serial number, put the header 'serial' above it"
        )
    serials = cells[extra:]
    if extra and all(
        _is_heading(cell, serials) or _is_title(cell, serials) for cell in cells[:extra]
    ):
        return with_header_at(table, extra - 1)
    return table


def _serials(table: DataTable) -> list[str]:
    named = [column for column in table.columns if column.named]
    for found in (
        [column for name in SERIAL_NAMES for column in named if column.name == name][:1],
        [column for column in named if _says_serial(column.name)],
        [column for column in named if column.name not in PEN_NAMES],
        table.columns,
    ):
        if len(found) == 1:
            return list(found[0].cells)
    raise InputError("needs a column named 'serial'")


def _says_serial(cell: str) -> bool:
    return not _has_digit(cell) and not _SERIAL_WORDS.isdisjoint(name_words(cell))


def _has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def _is_heading(cell: str, serials: Sequence[str]) -> bool:
    if _says_serial(cell) or cell.lower() in PEN_NAMES:
        return not any(map(_says_serial, serials))
    return bool(serials) and not _has_digit(cell) and all(map(_has_digit, serials))


def _is_title(cell: str, serials: Sequence[str]) -> bool:
    return " " in cell and not any(" " in serial for serial in serials)
