"""A log that is read from a run file, and that writes each change through to the file."""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from penpick.runs.log import Log, Observation, Step, Test
from penpick.support.errors import InputError


class StoredLog(Log):
    """Changes are made in the caller's transaction, and `end_record` groups them for `undo`.

    `meta` holds the problem, the plan, the ladders, the seed and the words for times.
    """

    def __init__(
        self,
        database: sqlite3.Connection,
        meta: dict[str, Any],
        labels: dict[str, str],
        arrivals: Sequence[str],
    ) -> None:
        super().__init__(labels, meta["problem"]["testing"]["order"], arrivals)
        self.meta = meta
        self._database = database
        self._record = 0  # The number of the record being made.

    def write_opening(self) -> None:
        """Fill a new file with what is known before the first step."""
        insert = self._database.executemany
        insert("INSERT INTO meta VALUES (?, ?)", [(k, json.dumps(v)) for k, v in self.meta.items()])
        insert("INSERT INTO pens VALUES (?, ?)", self.labels.items())
        insert("INSERT INTO arrivals (pen, record) VALUES (?, 0)", zip(self.arrivals))

    @classmethod
    def read(cls, database: sqlite3.Connection) -> "StoredLog":
        select = database.execute
        labels = dict(select("SELECT id, label FROM pens ORDER BY rowid"))
        arrivals = [pen for (pen,) in select("SELECT pen FROM arrivals ORDER BY turn")]
        tests = select("SELECT round, pen, until, duration, passed FROM tests ORDER BY rowid")
        records = select("SELECT record, done, kept FROM records ORDER BY record DESC LIMIT 1")
        try:
            meta = {key: json.loads(text) for key, text in select("SELECT * FROM meta")}
            log = cls(database, meta, labels, arrivals)
            for number, *test, passed in tests:
                result = None if passed is None else bool(passed)
                log._note(Observation(number, Test(*test), result))
            record, done, kept = records.fetchone()
            log._settle(json.loads(kept), bool(done))
            log._record = record + 1
        except (LookupError, TypeError, ValueError):
            raise InputError("the run file is damaged; restore it from a copy") from None
        return log

    def add_results(self, results: Mapping[str, bool]) -> None:
        self._database.executemany(
            "UPDATE tests SET passed = ?, answered_in = ? WHERE round = ? AND pen = ?",
            [(passed, self._record, len(self.rounds), pen) for pen, passed in results.items()],
        )
        super().add_results(results)

    def add_arrival(self, pen: str) -> None:
        row = pen, self._record
        self._database.execute("INSERT INTO arrivals (pen, record) VALUES (?, ?)", row)
        super().add_arrival(pen)

    def add_step(self, step: Step) -> None:
        self._database.executemany(
            "INSERT INTO tests VALUES (?, ?, ?, ?, ?, NULL, NULL)",
            [(len(self.rounds) + 1, *test, self._record) for test in step.tests],
        )
        super().add_step(step)

    def end_record(self) -> None:
        now = datetime.now(UTC).isoformat(timespec="seconds")
        row = self._record, now, self.done, json.dumps(list(self.kept))
        self._database.execute("INSERT INTO records VALUES (?, ?, ?, ?)", row)
        self._record += 1


def last_round(database: sqlite3.Connection) -> int | None:
    """The number of the latest round, without reading the log."""
    number: int | None = database.execute("SELECT max(round) FROM tests").fetchone()[0]
    return number


def take_back_last_record(database: sqlite3.Connection) -> None:
    (last,) = database.execute("SELECT max(record) FROM records").fetchone()
    if last == 0:
        raise InputError("nothing has been recorded, so there is nothing to undo")
    for statement in (
        "DELETE FROM tests WHERE asked_after = ?",
        "UPDATE tests SET passed = NULL, answered_in = NULL WHERE answered_in = ?",
        "DELETE FROM arrivals WHERE record = ?",
        "DELETE FROM records WHERE record = ?",
    ):
        database.execute(statement, (last,))
