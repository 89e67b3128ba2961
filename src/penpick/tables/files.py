"""Reads the table in a file. The caller says which words can name a column."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from penpick.support.errors import InputError, error_at
from penpick.support.notices import Notice, Setting
from penpick.tables import records
from penpick.tables.decoding import decode, read_bytes, unpacked
from penpick.tables.delimited import numbered_rows, read_delimited, require_short_lines
from penpick.tables.frames import PARQUET_MARK, read_parquet
from penpick.tables.header import NameTest, find_table
from penpick.tables.table import MOST_BYTES, TEXT, Cells, Column, DataTable, gather
from penpick.tables.workbook import (
    XLS_MARK,
    ZIP_MARK,
    look_at_sheets,
    read_workbook,
    visible_sheets,
    without_uncalculated,
)

_MOST_LIST_BYTES = 64 * 2**20
_MOST_TITLE_ROWS = 20
_ROWS_AT_A_GLANCE = 40

_Rows = list[tuple[int, list[str]]]  # Each with its number.


class Glance(NamedTuple):
    """A workbook's sheets, the one shown, and the first rows as they stand in the file."""

    sheets: list[str]
    sheet: str | None
    rows: list[list[str]]


def read_table(
    path: Path,
    is_name: NameTest,
    sheet: str | None,
    decimal: str | None,
    encoding: str | None = None,
    header_row: int | None = None,
    last_row: int | None = None,
) -> DataTable:
    """A table of measurements, whose numbers and dates show where the data start."""
    raw = unpacked(read_bytes(path, MOST_BYTES), MOST_BYTES)
    if raw.startswith((ZIP_MARK, XLS_MARK)):
        table = find_table(read_workbook(raw, sheet), is_name, header_row, last_row)
        return without_uncalculated(table, is_name)
    if sheet is not None:
        raise InputError(Notice("no-workbook", "is not a workbook, so it has no {--sheet}"))
    if not _has_named_columns(raw, path):
        return find_table(read_delimited(raw, decimal, encoding), is_name, header_row, last_row)
    refuse_rows(header_row, last_row)
    return read_parquet(raw) if raw.startswith(PARQUET_MARK) else records.read_json(raw, encoding)


def refuse_rows(header_row: int | None, last_row: int | None) -> None:
    if header_row is not None or last_row is not None:
        option = Setting("last_row" if header_row is None else "header_row")
        raise error_at(option, "these data name their own columns, and have no title or footer")


def _has_named_columns(raw: bytes, path: Path) -> bool:
    is_parquet = raw.startswith(PARQUET_MARK) and b"\0" in raw[:4096]
    return is_parquet or records.is_json(raw, path.suffixes)


def glance(path: Path, sheet: str | None, decimal: str | None, encoding: str | None) -> Glance:
    """With no search for a table, so that one who sees it can say where the table is."""
    raw = unpacked(read_bytes(path, MOST_BYTES), MOST_BYTES)
    names: list[str] = []
    cells: list[Cells] = []
    if raw.startswith((ZIP_MARK, XLS_MARK)):
        names, sheet, cells = look_at_sheets(raw, sheet)
    elif not _has_named_columns(raw, path):
        cells = read_delimited(raw, decimal, encoding).cells
    rows = zip(*(column[:_ROWS_AT_A_GLANCE].tolist() for column in cells), strict=True)
    return Glance(names, sheet if names else None, list(map(list, rows)))


def read_list(path: Path, names: Collection[str], separators: str = "\t;|") -> DataTable:
    """A table of ids, which may look like anything, so no row is dropped as a total or a comment.

    The header, if there is one, is the first row with one of `names`. It is put in lower case.
    With no such header, the separator is a comma unless most rows hold one of `separators`.
    """
    raw = unpacked(read_bytes(path, _MOST_LIST_BYTES), _MOST_LIST_BYTES)
    if raw.startswith((ZIP_MARK, XLS_MARK)):
        return _list_in_workbook(raw, names)
    require_short_lines(raw)
    text, _ = decode(raw)
    separator = _list_separator(text, names, separators)
    return _as_list([each[1:] for each in numbered_rows(text, separator)], names, separator)


def with_header_at(table: DataTable, at: int) -> DataTable:
    """A list in which no header was found, with its row `at`, from 0, as the header."""
    columns = (
        replace(c.take(slice(at + 1, None)), name=name.lower() or c.name, named=bool(name))
        for c in table.columns
        for name in [str(c.cells[at])]
    )
    return replace(table, columns=tuple(columns))


def _list_in_workbook(raw: bytes, names: Collection[str]) -> DataTable:
    """The one sheet with a header, or else the one that is not empty."""
    tables = {
        name: _as_list(list(enumerate(map(list, zip(*cells, strict=True)), 1)), names, None)
        for name, cells in visible_sheets(raw).items()
    }
    filled = [name for name, table in tables.items() if len(table.rows)]
    found = [name for name, table in tables.items() if table.has_header] or filled
    if not found:
        raise InputError("holds no data")
    if len(found) > 1:
        listed = ", ".join(map(repr, found))
        raise InputError(
            f"several sheets hold lists ({listed}); hide all but one, or save it as CSV"
        )
    return tables[found[0]]


def _as_list(rows: _Rows, names: Collection[str], separator: str | None) -> DataTable:
    rows = [(number, row) for number, row in rows if "".join(row).strip()]
    header: list[str] = []
    for at, (_, row) in enumerate(rows[:_MOST_TITLE_ROWS]):
        if any(cell.strip().lower() in names for cell in row):
            header = [cell.strip().lower() for cell in _without_empty_end(row)]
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


def _list_separator(text: str, names: Collection[str], separators: str) -> str:
    """The header's, or else the one that most lines hold. A remark may hold any other."""
    lines = [line for line in text[: 1 << 20].lower().splitlines() if line.strip()]
    for line in lines[:_MOST_TITLE_ROWS]:
        if line.strip('" ') in names:
            return ","
        for mark in "\t;|,":
            if mark in line and any(cell.strip('" ') in names for cell in line.split(mark)):
                return mark
    for mark in separators:
        votes = [mark in line for line in lines[:1] + lines]  # The first line breaks a tie.
        if 2 * sum(votes) > len(votes):
            return mark
    return ","


def _without_empty_end(row: list[str]) -> list[str]:
    """A spreadsheet may pad each row with more separators than a table may have columns."""
    return row[: max(at for at, cell in enumerate(row) if cell.strip()) + 1]
