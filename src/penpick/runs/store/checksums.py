"""Checksums of a run file: one of the whole, and one for each pen in case the whole fails."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from itertools import zip_longest
from typing import Any

Row = tuple[Any, ...]
Tables = Mapping[str, Sequence[Row]]

_WHOLE = ""
_TABLES = ("meta", "pens", "records", "arrivals", "tests", "mishaps", "reviews")
# The tables that hold a pen's history, with the column that names it.
PEN_COLUMNS = {"pens": 0, "tests": 1, "mishaps": 3}


def seal(database: sqlite3.Connection, sealed: Tables | None = None) -> None:
    """Bring the checksums up to date, in the transaction that changed the file.

    `sealed` is what the file held before. A pen whose rows are still the same keeps its checksum.
    """
    tables = _tables(database)
    changed = tables if sealed is None else _of_changed_pens(sealed, tables)
    digests = pen_digests(changed) | meta_digests(tables["meta"])
    digests[_WHOLE] = _digest(tables.values())
    database.executemany("INSERT OR REPLACE INTO checksums VALUES (?, ?)", digests.items())


def sealed_tables(database: sqlite3.Connection) -> Tables | None:
    """What the file holds, or None if that does not match its checksum."""
    stored = database.execute("SELECT digest FROM checksums WHERE part = ?", (_WHOLE,)).fetchall()
    tables = _tables(database)
    return tables if stored == [(_digest(tables.values()),)] else None


def _of_changed_pens(before: Tables, after: Tables) -> Tables:
    pens = {
        row[column]
        for table, column in PEN_COLUMNS.items()
        if before[table] != after[table]
        for row in _differing(before[table], after[table])
    }
    return {
        table: [row for row in after[table] if row[column] in pens]
        for table, column in PEN_COLUMNS.items()
    }


def _differing(before: Sequence[Row], after: Sequence[Row]) -> list[Row]:
    pairs = (pair for pair in zip_longest(before, after) if pair[0] != pair[1])
    return [row for pair in pairs for row in pair if row is not None]


def pen_digests(tables: Tables) -> dict[str, str]:
    """By the name of the part: "pen" and the id."""
    rows = defaultdict(list)
    for table, column in PEN_COLUMNS.items():
        for row in tables[table]:
            rows[row[column]].append(row)
    return {f"pen {pen}": _digest([own]) for pen, own in rows.items()}


def meta_digests(meta: Sequence[Row]) -> dict[str, str]:
    return {f"meta {row[0]}": _digest([[row]]) for row in meta}


def _tables(database: sqlite3.Connection) -> dict[str, list[Row]]:
    schema = database.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()
    return {"schema": schema} | {
        table: database.execute(f"SELECT * FROM {table} ORDER BY rowid").fetchall()
        for table in _TABLES
    }


def _digest(parts: Iterable[Sequence[Row]]) -> str:
    # `ascii` writes the same text in every version of Python, whatever it takes for printable.
    return sha256(ascii(list(parts)).encode()).hexdigest()[:24]
