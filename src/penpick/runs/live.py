"""The steps of a live run. Reading a run loads none of the planning code."""

import json
import sqlite3
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from penpick.runs import store
from penpick.runs.history import History
from penpick.runs.results import Reported, new_results
from penpick.support.errors import InputError

if TYPE_CHECKING:
    from penpick.runs.steering import Step


def status(path: Path) -> History:
    with store.opened(path) as database:
        return History.read(database)


def record(path: Path, reported: Sequence[Reported]) -> tuple[History, int]:
    """Store results, and with the last of a round the next round. Also counts the new results."""
    with store.opened(path, write=True) as database:
        history = History.read(database)
        new = new_results(history, reported)
        if not new:
            return history, 0
        database.executemany(
            "UPDATE tests SET passed = ?, answered_in = ? WHERE round = ? AND pen = ?",
            [(passed, history.record + 1, len(history.rounds), pen) for pen, passed in new.items()],
        )
        return _go_on(database, history), len(new)


def arrive(path: Path, name: str) -> History:
    """Store which pen has come, in a run that learns the order as it goes."""
    with store.opened(path, write=True) as database:
        history = History.read(database)
        pen = history.id_of(name)
        if pen in history.arrivals:
            return history
        if not history.awaiting_arrival:
            raise InputError("this run is not waiting for a pen to arrive")
        database.execute(
            "INSERT INTO arrivals (pen, record) VALUES (?, ?)", (pen, history.record + 1)
        )
        return _go_on(database, history)


def undo(path: Path) -> History:
    """Take back the last record, and any tests that were asked because of it."""
    with store.opened(path, write=True) as database:
        last = History.read(database).record
        if last == 0:
            raise InputError("nothing has been recorded, so there is nothing to undo")
        for statement in (
            "DELETE FROM tests WHERE asked_after = ?",
            "UPDATE tests SET passed = NULL, answered_in = NULL WHERE answered_in = ?",
            "DELETE FROM arrivals WHERE record = ?",
            "DELETE FROM records WHERE record = ?",
        ):
            database.execute(statement, (last,))
        return History.read(database)


def _go_on(database: sqlite3.Connection, before: History) -> History:
    history = History.read(database)
    if history.open:
        write_record(database, before.record + 1, False, before.kept)
    else:
        from penpick.runs.steering import next_step

        write_step(
            database, before.record + 1, len(history.rounds) + 1, next_step(history, before.let_go)
        )
    return History.read(database)


def write_record(database: sqlite3.Connection, number: int, done: bool, kept: list[str]) -> None:
    now = datetime.now(UTC).isoformat(timespec="seconds")
    database.execute(
        "INSERT INTO records VALUES (?, ?, ?, ?)", (number, now, done, json.dumps(kept))
    )


def write_step(database: sqlite3.Connection, number: int, round_number: int, step: "Step") -> None:
    write_record(database, number, step.done, step.kept)
    database.executemany(
        "INSERT INTO tests VALUES (?, ?, ?, ?, ?, NULL, NULL)",
        [(round_number, *test, number) for test in step.tests],
    )
