"""The run file. Every change is one transaction, on disk before it is acknowledged.

It is SQLite. Its `application_id` spells PENP, and `user_version` is the format. The tables hold:

- `meta`: the problem, plan, ladders, seed and running counts, as JSON;
- `pens` and `arrivals`: ids, serial numbers, and the order of coming;
- `tests` and `records`: each test and its result, and the pens kept after each record;
- `mishaps`: true times, lost pens and stops;
- `reviews`: alarms, empty places and releases;
- `checksums`: of the whole, each pen and each entry of `meta`;
- `entries`: the history, from which nothing is removed.
"""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from penpick.runs.store import checksums, history
from penpick.support.errors import InputError
from penpick.support.notices import Notice

FORMAT_VERSION = 3
_APPLICATION_ID = int.from_bytes(b"PENP")
_WAIT_SECONDS = 120
# A file this small is checked whole even for an entry that needs only a few of its rows.
_SMALL_BYTES = 2**18

# `record` 0 is the start. Undoing a record removes every row that it caused.
_FORMAT_1 = f"""
PRAGMA application_id = {_APPLICATION_ID};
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
_ADDED_BY_FORMAT_2 = (
    """CREATE TABLE mishaps (
        record INTEGER NOT NULL, kind TEXT NOT NULL, round INTEGER NOT NULL, pen TEXT NOT NULL,
        time REAL
    )""",
    """CREATE TABLE reviews (
        record INTEGER PRIMARY KEY, command TEXT NOT NULL, alarms TEXT NOT NULL,
        short INTEGER NOT NULL
    )""",
    "CREATE TABLE checksums (part TEXT PRIMARY KEY, digest TEXT NOT NULL)",
)
_ADDED_BY_FORMAT_3 = (
    """CREATE TABLE entries (
        number INTEGER PRIMARY KEY, made_at TEXT NOT NULL, round INTEGER NOT NULL,
        kind TEXT NOT NULL, text TEXT NOT NULL, units TEXT NOT NULL, taken_back INTEGER NOT NULL,
        record INTEGER, key TEXT UNIQUE, replaced TEXT NOT NULL, alarms TEXT NOT NULL
    )""",
    "ALTER TABLE reviews ADD COLUMN released TEXT NOT NULL DEFAULT ''",
    "CREATE INDEX tests_by_pen ON tests (pen)",
    "CREATE INDEX tests_by_result ON tests (round, passed)",
    "CREATE INDEX mishaps_by_pen ON mishaps (pen)",
    f"PRAGMA user_version = {FORMAT_VERSION}",
)


class Unreadable(Exception):
    """Raised within a transaction when what is stored is no run."""


class Damaged(InputError):
    def __init__(self, path: Path, how: str) -> None:
        sentence = (
            "{path} is damaged ({how}), so nothing is recorded in it. Restore it from a copy, or "
            "save what is sound with: penpick export {path} --csv FILE --salvage"
        )
        super().__init__(Notice("damaged", sentence, path=path, how=how))


@contextmanager
def sensible() -> Iterator[None]:
    """Format 1 has no checksums, so its damage may show only when a value is used."""
    try:
        yield
    except (LookupError, TypeError, ValueError):
        raise Unreadable from None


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
            database.executescript(f"BEGIN; {_FORMAT_1}")
            _migrate(database, 1)
            yield database
            checksums.seal(database)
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
    """One transaction on a file that was found sound. A writer waits its turn before it reads.

    An older file is migrated with its first change. Until then, a reader gets a migrated copy.
    """
    with _transaction(path, write) as database:
        version = _version(database, path)
        sealed = _require_sound(database, path, version)
        if version < FORMAT_VERSION and not write:
            with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
                database.backup(copy)
                copy.execute("PRAGMA trusted_schema = OFF")
                _migrate(copy, version)
                yield copy
            return
        _migrate(database, version)
        with _committed(database, sealed):
            yield database


@contextmanager
def opened_in_part(path: Path, *, write: bool = False) -> Iterator[sqlite3.Connection | None]:
    """One transaction, in which `within` checks just what is used. None for an older format."""
    with _transaction(path, write) as database:
        version = _version(database, path)
        if version == FORMAT_VERSION and path.stat().st_size <= _SMALL_BYTES:
            _require_sound(database, path, version)
        yield database if version == FORMAT_VERSION else None


@contextmanager
def within(database: sqlite3.Connection, scope: checksums.Scope) -> Iterator[None]:
    """Checks the scope's rows, and commits any change to them. This ends the transaction."""
    if (sealed := checksums.sealed_tables(database, scope)) is None:
        raise Unreadable
    with _committed(database, sealed, scope):
        yield


@contextmanager
def _committed(
    database: sqlite3.Connection,
    sealed: checksums.Tables | None,
    scope: checksums.Scope | None = None,
) -> Iterator[None]:
    unchanged = database.total_changes
    yield
    if database.total_changes == unchanged:
        database.execute("ROLLBACK")
    else:
        with sensible():
            checksums.seal(database, sealed, scope)
        database.execute("COMMIT")


@contextmanager
def _transaction(path: Path, write: bool) -> Iterator[sqlite3.Connection]:
    if not path.is_file():
        raise InputError(f"{path}: no such run file; `penpick start` makes one")
    # A plain path, since SQLite takes no address of the form file://server/share.
    with (
        _explained(path),
        closing(sqlite3.connect(path.absolute(), _WAIT_SECONDS, isolation_level=None)) as database,
    ):
        database.execute("PRAGMA trusted_schema = OFF")
        database.execute("PRAGMA synchronous = EXTRA")
        database.execute("BEGIN IMMEDIATE" if write else "BEGIN")
        yield database


def has_checksums(database: sqlite3.Connection) -> bool:
    """False of format 1. Either sign will do, so that one flipped bit cannot hide them."""
    tables = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'checksums'").fetchall()
    return bool(tables) or _pragma(database, "user_version") != 1


def _migrate(database: sqlite3.Connection, version: int) -> None:
    for added in (_ADDED_BY_FORMAT_2, _ADDED_BY_FORMAT_3)[version - 1 :]:
        for statement in added:
            database.execute(statement)
    if version < 3:
        with sensible():
            history.fill_in(database)


def _pragma(database: sqlite3.Connection, name: str) -> Any:
    return database.execute(f"PRAGMA {name}").fetchone()[0]


def _version(database: sqlite3.Connection, path: Path) -> int:
    """Refuses what can be told from the file's start and its size."""
    if _pragma(database, "application_id") != _APPLICATION_ID:
        raise InputError(f"{path} is not a penpick run file, or its start is damaged")
    version = _pragma(database, "user_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} is a run file of version {version}, newer than this penpick reads "
            f"({FORMAT_VERSION}); upgrade penpick. If you have no newer one, the file is damaged"
        )
    if path.stat().st_size < _pragma(database, "page_count") * _pragma(database, "page_size"):
        raise Damaged(path, "its end is cut off")
    return max(int(version), 2) if has_checksums(database) else 1


def _require_sound(
    database: sqlite3.Connection, path: Path, version: int
) -> checksums.Tables | None:
    """Returns what the checksums vouch for, in a file of the present format."""
    if _pragma(database, "integrity_check") != "ok":
        raise Damaged(path, "its tables do not hold together")
    if version == 1 or (version == 2 and checksums.is_sealed_in_format_2(database)):
        return None
    if version == 2 or (sealed := checksums.sealed_tables(database)) is None:
        raise Damaged(path, "a stored value has changed")
    return sealed


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (Unreadable, UnicodeDecodeError):
        raise Damaged(path, "a stored value makes no sense") from None
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorname", "SQLITE_ERROR")
        if code == "SQLITE_NOTADB":
            raise InputError(f"{path} is not a penpick run file, or its start is damaged") from None
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_ERROR", "SQLITE_CONSTRAINT")):
            raise Damaged(path, str(error)[:80]) from None
        hint = " (is the disk full?)" if code.startswith("SQLITE_IOERR") else ""
        raise InputError(f"{path}: {error}{hint}; nothing was changed") from None
