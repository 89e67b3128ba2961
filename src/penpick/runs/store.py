"""The run file. Every change is one transaction, on disk before it is acknowledged."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from penpick.support.errors import InputError

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"PENP")
_WAIT_SECONDS = 120

# `record` 0 is the start. Undoing a record removes every row that it caused.
_SCHEMA = f"""
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE meta (key TEXT PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE pens (id TEXT PRIMARY KEY, label TEXT NOT NULL UNIQUE);
CREATE TABLE records (
    record INTEGER PRIMARY KEY, made_at TEXT NOT NULL, done INTEGER NOT NULL, kept TEXT NOT NULL
);
CREATE TABLE arrivals (turn INTEGER PRIMARY KEY, pen TEXT NOT NULL UNIQUE, record INTEGER NOT NULL);
CREATE TABLE tests (
    round INTEGER NOT NULL, pen TEXT NOT NULL, until REAL NOT NULL, duration REAL NOT NULL,
    asked_after INTEGER NOT NULL, passed INTEGER, answered_in INTEGER, UNIQUE (round, pen)
);
"""


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} already exists, and start never overwrites; choose another name")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: no such folder")
    if Path(f"{path}-journal").exists():  # SQLite would apply it to the new file.
        raise InputError(
            f"{path}-journal is left from another run; move it, or choose another name"
        )


@contextmanager
def creating(path: Path) -> Iterator[sqlite3.Connection]:
    """Builds the file under another name, so that `path` is never half made."""
    draft = path.with_name(f".{path.name}.{os.urandom(4).hex()}.part")
    try:
        with _explained(path), closing(sqlite3.connect(draft.absolute())) as database:
            database.executescript(f"BEGIN; {_SCHEMA}")
            yield database
            database.commit()
        _publish(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _publish(draft: Path, path: Path) -> None:
    try:
        try:
            os.link(draft, path)
        except FileExistsError:
            raise
        except OSError:  # A memory stick has no hard links: claim the name, then fill it.
            path.touch(exist_ok=False)
            draft.replace(path)
    except FileExistsError:
        refuse_existing(path)
        raise
    with suppress(OSError):  # Not every system can flush a folder.
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def opened(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection]:
    """One transaction. A writer waits for its turn before it reads anything."""
    if not path.is_file():
        raise InputError(f"{path}: no such run file; `penpick start` makes one")
    address = f"{path.absolute().as_uri()}?mode=rw"
    with (
        _explained(path),
        closing(
            sqlite3.connect(address, _WAIT_SECONDS, isolation_level=None, uri=True)
        ) as database,
    ):
        _check_format(database, path)
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("PRAGMA synchronous = EXTRA")
        database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        yield database
        database.execute("COMMIT")


def _check_format(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path} is not a penpick run file")
    version = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is a run file of version {version}, newer than this penpick reads "
            f"({FORMAT_VERSION}); upgrade penpick"
        )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorname", "")
        if code == "SQLITE_NOTADB":
            raise InputError(f"{path} is not a penpick run file") from None
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_ERROR")):
            raise InputError(f"{path} is damaged ({error}); restore it from a copy") from None
        hint = " (is the disk full?)" if code.startswith("SQLITE_IOERR") else ""
        raise InputError(f"{path}: {error}{hint}; nothing was changed") from None
