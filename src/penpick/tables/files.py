"""Reads the table in a file. The caller says which words can name a column."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.tables.decoding import decode, read_bytes
from penpick.tables.delimited import numbered_rows, read_delimited
from penpick.tables.header import NameTest, find_table
from penpick.tables.table import MOST_BYTES, TEXT, Column, DataTable, gather
from penpick.tables.workbook import read_workbook

_XLSX_MARK = b"PK\x03\x04"
_XLS_MARK = b"\xd0\xcf\x11\xe0"
_MOST_LIST_BYTES = 64 * 2**20
_MOST_TITLE_ROWS = 20


def read_table(
    path: Path,
    is_name: NameTest,
    sheet: str | None,
    decimal: str | None,
    encoding: str | None = None,
) -> DataTable:
    """A table of measurements, whose numbers and dates show where the data start."""
    raw = read_bytes(path, MOST_BYTES)
    if raw.startswith(_XLSX_MARK):
        return find_table(read_workbook(raw, sheet), is_name)
    if raw.startswith(_XLS_MARK):
        raise InputError("is an old or password-protected workbook; save it as plain xlsx or CSV")
    if sheet is not None:
        raise InputError(f"is not a workbook, so it has no {option('sheet')}")
    return find_table(read_delimited(raw, decimal, encoding), is_name)


def read_list(path: Path, names: Collection[str]) -> DataTable:
    """A table of ids, which may look like anything, so no row is dropped as a total or a comment.

    The header, if there is one, is the first row with one of `names`. It is put in lower case.
    """
    raw = read_bytes(path, _MOST_LIST_BYTES)
    if raw.startswith(_XLSX_MARK):
        raise InputError("is a workbook; save it as CSV")
    text, _ = decode(raw)
    last_line = text.rstrip().rpartition("\n")[2]
    separator = next((mark for mark in "\t;|" if mark in last_line), ",")
    rows = [(end, row) for _, end, row in numbered_rows(text, separator) if "".join(row).strip()]
    header: list[str] = []
    for at, (_, row) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if any(cell.strip().lower() in names for cell in row):
            header = [cell.strip().lower() for cell in row]
            rows = rows[at + 1 :]
            break
    numbers = np.array([number for number, _ in rows], np.int64)
    cells = gather(_without_empty_end(row) for _, row in rows)
    cells += [np.zeros(len(rows), TEXT)] * (max(len(header), 1) - len(cells))
    columns = (
        Column(header[at] if at < len(header) else str(at + 1), column, numbers, at < len(header))
        for at, column in enumerate(cells)
    )
    return DataTable(tuple(columns), separator)


def _without_empty_end(row: list[str]) -> list[str]:
    """A spreadsheet may pad each row with more separators than a table may have columns."""
    return row[: max(at for at, cell in enumerate(row) if cell.strip()) + 1]
