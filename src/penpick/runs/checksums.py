"""Checksums of a run file: one of the whole, and one for each pen in case the whole fails."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from typing import Any

Row = tuple[Any, ...]

_WHOLE = ""
_TABLES = ("meta", "pens", "records", "arrivals", "tests", "mishaps", "reviews")
# The tables that hold a pen's history, with the column that names it.
PEN_COLUMNS = {"pens": 0, "tests": 1, "mishaps": 3}


def seal(database: sqlite3.Connection) -> None:
    """Bring the checksums up to date, in the transaction that changed the file."""
    tables = _tables(database)
    digests = (
        pen_digests(tables) | meta_digests(tables["meta"]) | {_WHOLE: _digest(tables.values())}
    )
    stored = dict(database.execute("SELECT part, digest FROM checksums"))
    changed = [(part, digest) for part, digest in digests.items() if stored.get(part) != digest]
    database.executemany("INSERT OR REPLACE INTO checksums VALUES (?, ?)", changed)


def is_sealed(database: sqlite3.Connection) -> bool:
    stored = database.execute("SELECT digest FROM checksums WHERE part = ?", (_WHOLE,)).fetchall()
    return stored == [(_digest(_tables(database).values()),)]


def pen_digests(tables: Mapping[str, Sequence[Row]]) -> dict[str, str]:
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
