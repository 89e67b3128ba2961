"""Reads the table in a file. The caller says which words can name a column."""

from collections.abc import Collection
from pathlib import Path

import numpy as np

from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.tables import parquet, records
from penpick.tables.decoding import decode, read_bytes, unpacked
from penpick.tables.delimited import numbered_rows, read_delimited, require_short_lines
from penpick.tables.formulas import without_uncalculated
from penpick.tables.header import NameTest, find_table
from penpick.tables.table import MOST_BYTES, TEXT, Column, DataTable, gather
from penpick.tables.workbook import XLS_MARK, ZIP_MARK, read_workbook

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
    raw = unpacked(read_bytes(path, MOST_BYTES), MOST_BYTES)
    if raw.startswith((ZIP_MARK, XLS_MARK)):
        return without_uncalculated(find_table(read_workbook(raw, sheet), is_name), is_name)
    if sheet is not None:
        raise InputError(f"is not a workbook, so it has no {option('sheet')}")
    if raw.startswith(parquet.MARK) and b"\0" in raw[:4096]:
        return parquet.read_parquet(raw)
    if records.is_json(raw, path.suffixes):
        return records.read_json(raw, encoding)
    return find_table(read_delimited(raw, decimal, encoding), is_name)


def read_list(path: Path, names: Collection[str]) -> DataTable:
    """A table of ids, which may look like anything, so no row is dropped as a total or a comment.

    The header, if there is one, is the first row with one of `names`. It is put in lower case.
    """
    raw = read_bytes(path, _MOST_LIST_BYTES)
    if raw.startswith((ZIP_MARK, XLS_MARK)):
        raise InputError("is a workbook; save it as CSV")
    require_short_lines(raw)
    text, _ = decode(raw)
    separator = _list_separator(text, names)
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


def _list_separator(text: str, names: Collection[str]) -> str:
    """The header's, or else the one that most lines hold. A remark may hold any other."""
    lines = [line for line in text[: 1 << 20].lower().splitlines() if line.strip()]
    for line in lines[:_MOST_TITLE_ROWS]:
        for mark in "\t;|,":
            if mark in line and any(cell.strip('" ') in names for cell in line.split(mark)):
                return mark
    usual = (mark for mark in "\t;|" if 2 * sum(mark in line for line in lines) >= len(lines))
    return next(usual, ",")


def _without_empty_end(row: list[str]) -> list[str]:
    """A spreadsheet may pad each row with more separators than a table may have columns."""
    return row[: max(at for at, cell in enumerate(row) if cell.strip()) + 1]
