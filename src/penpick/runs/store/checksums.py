"""Checksums of a run file: one of the whole, and one for each pen and each entry of `meta`.

The checksum of the whole is a sum over its rows. So a change to a few pens can bring it up to date
without reading the others, and damage that the change did not see still shows at the next check.
"""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from hashlib import blake2b, sha256
from itertools import zip_longest
from typing import Any, NamedTuple

Row = tuple[Any, ...]
Tables = Mapping[str, Sequence[Row]]

_WHOLE = ""
_MODULUS = 2**96
_TABLES_OF_FORMAT_2 = ("meta", "pens", "records", "arrivals", "tests", "mishaps", "reviews")
_TABLES = (*_TABLES_OF_FORMAT_2, "entries")
# The tables that hold a pen's history, with the column that names it.
PEN_COLUMNS = {"pens": 0, "tests": 1, "mishaps": 3}


class Scope(NamedTuple):
    """All that a small entry reads or writes: `meta`, these pens, and the rows after these."""

    pens: Sequence[str]
    last_record: int
    last_entry: int


def sealed_tables(database: sqlite3.Connection, scope: Scope | None = None) -> Tables | None:
    """What the file holds, or None if that does not match its checksums."""
    tables = _tables(database, scope)
    expected = _part_digests(tables) if scope else {_WHOLE: _in_hex(_sum(tables))}
    return tables if all(_stored(database, part) == expected[part] for part in expected) else None


def is_sealed_in_format_2(database: sqlite3.Connection) -> bool:
    tables = _tables(database, names=_TABLES_OF_FORMAT_2)
    return _stored(database, _WHOLE) == _digest(tables.values())


def seal(
    database: sqlite3.Connection, sealed: Tables | None = None, scope: Scope | None = None
) -> None:
    """Bring the checksums up to date, in the transaction that changed the file.

    `sealed` is what the file held before, within `scope`. Only what differs from it is summed.
    """
    tables = _tables(database, scope)
    if sealed is None:
        digests = _part_digests(tables) | {_WHOLE: _in_hex(_sum(tables))}
    else:
        gone = {name: _differing(sealed[name], tables[name]) for name in tables}
        come = {name: _differing(tables[name], sealed[name]) for name in tables}
        whole = int(_stored(database, _WHOLE), 16) - _sum(gone) + _sum(come)
        pens = {row[at] for name, at in PEN_COLUMNS.items() for row in (*gone[name], *come[name])}
        changed = {
            name: [row for row in tables[name] if row[at] in pens]
            for name, at in PEN_COLUMNS.items()
        }
        digests = pen_digests(changed) | meta_digests(come["meta"]) | {_WHOLE: _in_hex(whole)}
    database.executemany("INSERT OR REPLACE INTO checksums VALUES (?, ?)", digests.items())


def pen_digests(tables: Tables) -> dict[str, str]:
    """By the name of the part: "pen" and the id."""
    rows = defaultdict(list)
    for table, column in PEN_COLUMNS.items():
        for row in tables[table]:
            rows[row[column]].append(row)
    return {f"pen {pen}": _digest([own]) for pen, own in rows.items()}


def meta_digests(meta: Sequence[Row]) -> dict[str, str]:
    return {f"meta {row[0]}": _digest([[row]]) for row in meta}


def rows_of_pens(database: sqlite3.Connection, table: str, pens: Sequence[str]) -> list[Row]:
    column = "id" if table == "pens" else "pen"
    query = f"SELECT * FROM {table} WHERE {column} IN (SELECT value FROM json_each(?))"
    return database.execute(f"{query} ORDER BY rowid", (json.dumps(pens),)).fetchall()


def _part_digests(tables: Tables) -> dict[str, str]:
    return pen_digests(tables) | meta_digests(tables["meta"])


def _stored(database: sqlite3.Connection, part: str) -> str:
    found = database.execute("SELECT digest FROM checksums WHERE part = ?", (part,)).fetchone()
    return str(found[0]) if found else ""


def _differing(rows: Sequence[Row], others: Sequence[Row]) -> list[Row]:
    return [row for row, other in zip_longest(rows, others) if row != other and row is not None]


def _tables(
    database: sqlite3.Connection, scope: Scope | None = None, names: Sequence[str] = _TABLES
) -> dict[str, list[Row]]:
    def rows(table: str, after: int = -1) -> list[Row]:
        query = f"SELECT * FROM {table} WHERE rowid > ? ORDER BY rowid"
        return database.execute(query, (after,)).fetchall()

    if scope is None:
        schema = database.execute("SELECT name, sql FROM sqlite_master ORDER BY name").fetchall()
        return {"schema": schema} | {table: rows(table) for table in names}
    return {
        "meta": rows("meta"),
        "records": rows("records", scope.last_record),
        "reviews": rows("reviews", scope.last_record),
        "entries": rows("entries", scope.last_entry),
    } | {table: rows_of_pens(database, table, scope.pens) for table in PEN_COLUMNS}


def _sum(tables: Tables) -> int:
    return sum(
        int.from_bytes(blake2b(f"{name}{row!a}".encode(), digest_size=12).digest())
        for name, rows in tables.items()
        for row in rows
    )


def _in_hex(total: int) -> str:
    return f"{total % _MODULUS:024x}"


def _digest(parts: Iterable[Sequence[Row]]) -> str:
    # `ascii` writes the same text in every version of Python, whatever it takes for printable.
    return sha256(ascii(list(parts)).encode()).hexdigest()[:24]
