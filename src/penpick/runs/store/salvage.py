"""Finds what is still sound in a damaged run file. It works on a copy in memory."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, NamedTuple

from penpick.runs.log import Log, Mishap, Step, Test
from penpick.runs.store.checksums import PEN_COLUMNS, Row, meta_digests, pen_digests
from penpick.runs.store.file import has_checksums

_WIDTHS = {"meta": 2, "pens": 2, "tests": 7, "mishaps": 5, "checksums": 2}
_MOST_BAD_ROWS_RUNNING = 5000
_LAST_ROWID = 2**63 - 1
_BAD_VALUE = (LookupError, TypeError, ValueError)
# SQLite's messages may quote damaged text, and a damaged length may be too large to allocate.
_BAD_READ = (sqlite3.Error, UnicodeDecodeError, MemoryError)


class Remains(NamedTuple):
    """`logs` has one for each sound pen, and `traces` counts the pens of which any sign is left.

    Format 1 is not `verified`.
    """

    meta: dict[str, Any]
    logs: dict[str, Log]
    traces: int
    verified: bool


def remains_of(path: Path) -> Remains:
    with closing(sqlite3.connect(":memory:")) as database:
        database.text_factory = lambda raw: raw.decode(errors="replace")
        verified = True
        with suppress(*_BAD_READ):
            database.deserialize(_openable(path.read_bytes()))
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("PRAGMA writable_schema = ON")  # Reads on past a bad schema or size.
            verified = has_checksums(database)
        tables = {name: list(_readable_rows(database, name)) for name in _WIDTHS}
    stored: dict[str, str] = dict(tables["checksums"])
    digests = pen_digests(tables) | meta_digests(tables["meta"])
    sound = {part for part, digest in digests.items() if not verified or stored.get(part) == digest}
    meta = {}
    for key, text in tables["meta"]:
        if f"meta {key}" in sound:
            with suppress(*_BAD_VALUE):
                meta[key] = json.loads(text)
    rows: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for table, column in PEN_COLUMNS.items():
        for row in tables[table]:
            rows[table, row[column]].append(row)
    labels: dict[str, str] = dict(tables["pens"])
    found = {}
    for pen, label in labels.items():
        if f"pen {pen}" in sound:
            with suppress(*_BAD_VALUE):
                found[pen] = _own_log(pen, label, rows["tests", pen], rows["mishaps", pen])
    sealed = sum(str(part).startswith("pen ") and part != "pen " for part in stored)
    return Remains(meta, found, max(sealed, len(tables["pens"])), verified)


def _openable(raw: bytes) -> bytes:
    """With the fixed bytes of SQLite's header put back, and the last page filled out."""
    mended = b"SQLite format 3\0" + raw[16:18] + bytes([1, 1, 0, 64, 32, 32]) + raw[24:]
    return mended + bytes(-len(mended) % 65536)


def _readable_rows(database: sqlite3.Connection, table: str) -> Iterator[Row]:
    """One row at a time, so that a bad page hides only its own."""
    query = f"SELECT rowid, * FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT 1"
    after = 0
    bad = 0
    while bad < _MOST_BAD_ROWS_RUNNING and after < _LAST_ROWID:
        try:
            row = database.execute(query, (after,)).fetchone()
        except _BAD_READ:
            row = ()
        if row is None:
            return
        if len(row) == _WIDTHS[table] + 1 and isinstance(row[0], int) and row[0] > after:
            yield row[1:]
            after = row[0]
            bad = 0
        else:
            after += 1
            bad += 1


def _own_log(pen: str, label: str, tests: Sequence[Row], mishaps: Sequence[Row]) -> Log:
    """Replays one pen alone, with its rounds numbered afresh."""
    log = Log({pen: label}, "offline")
    rounds = {0: 0}
    for number, _, until, duration, _, passed, _ in tests:
        if passed not in (None, 0, 1) or not 0 <= duration <= until < float("inf"):
            raise ValueError
        log.add_step(Step([Test(pen, until, duration)], (), False))
        rounds[number] = len(log.rounds)
        if passed is not None:
            log.add_results({pen: bool(passed)})
    log.add_mishaps([Mishap(kind, rounds[at], pen, time) for _, kind, at, _, time in mishaps])
    return log
