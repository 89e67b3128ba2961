"""A log that is read from a run file, and that writes each change through to the file."""

import json
import sqlite3
from array import array
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from hashlib import sha256
from typing import Any, NamedTuple

from penpick.runs.log import Log, Mishap, Observation, Step, Test
from penpick.runs.store.file import Unreadable, has_checksums
from penpick.support.errors import InputError
from penpick.wording.phrases.times import TimeWords


class Review(NamedTuple):
    """How the run looked after a record: its alarms, and the places that it leaves empty."""

    alarms: Sequence[str] = ()
    short: int = 0


class StoredLog(Log):
    """Changes are made in the caller's transaction, and `end_record` groups them for `undo`.

    `meta` holds the problem, the plan, the ladders, the seed and the words for times. `review` is
    None if the last record is from format 1. `last_command` is that record's fingerprint, and
    `made_at` has the time of each record.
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
        self.review: Review | None = None
        self.last_command = ""
        self.made_at: list[str] = []
        self._database = database
        self._record = 0  # The number of the record being made.

    def write_opening(self) -> None:
        """Fill a new file with what is known before the first step."""
        insert = self._database.executemany
        insert("INSERT INTO meta VALUES (?, ?)", [(k, json.dumps(v)) for k, v in self.meta.items()])
        insert("INSERT INTO pens VALUES (?, ?)", self.labels.items())
        insert("INSERT INTO arrivals (pen, record) VALUES (?, 0)", zip(self.arrivals))

    @property
    def name(self) -> str:
        """Tells this run's sheets from another's. A file of format 1 has none stored."""
        seed = ascii([self.made_at[:1], self.meta["problem"], self.meta["seed"]])
        return str(self.meta.get("name") or f"run-{sha256(seed.encode()).hexdigest()[:8]}")

    @property
    def times(self) -> TimeWords:
        return TimeWords(**self.meta.get("times", {}))

    @property
    def round_stamp(self) -> str:
        """Stays the same while a result of the latest round would mean what it does now."""
        tests = [each.test for each in self.rounds[-1].values()] if self.rounds else []
        digest = sha256(array("d", [test.until for test in tests]))
        pens = [test.pen for test in tests]
        digest.update(ascii([self.name, len(self.rounds), pens, self.short_passes]).encode())
        return digest.hexdigest()[:16]

    @property
    def stamp(self) -> str:
        """Changes with every record and every undo."""
        results = [each.passed for tests in self.rounds for each in tests.values()]
        state = [self.name, self.made_at, results, self.mishaps, self.arrivals]
        return sha256(ascii(state).encode()).hexdigest()[:16]

    @classmethod
    def read(cls, database: sqlite3.Connection) -> "StoredLog":
        select = database.execute
        try:
            meta = {key: json.loads(text) for key, text in select("SELECT * FROM meta")}
            labels = dict(select("SELECT id, label FROM pens ORDER BY rowid"))
            arrivals = [pen for (pen,) in select("SELECT pen FROM arrivals ORDER BY turn")]
            log = cls(database, meta, labels, arrivals)
            log._read_records()
        except (LookupError, TypeError, ValueError):
            raise Unreadable from None
        return log

    def _read_records(self) -> None:
        select = self._database.execute
        tests = select("SELECT round, pen, until, duration, passed FROM tests ORDER BY rowid")
        for number, pen, until, duration, passed in tests:
            if (
                pen not in self.labels
                or passed not in (None, 0, 1)
                or not 0 <= duration <= until * 2
            ):
                raise Unreadable
            result = None if passed is None else bool(passed)
            self._note(Observation(number, Test(pen, until, duration), result))
        records = select(
            "SELECT record, made_at, done, kept FROM records ORDER BY record"
        ).fetchall()
        self.made_at = [record[1] for record in records]
        last, _, done, kept = records[-1]
        if has_checksums(self._database):
            for row in select("SELECT kind, round, pen, time FROM mishaps ORDER BY rowid"):
                self._apply(Mishap(*row))
            reviews = select("SELECT command, alarms, short FROM reviews WHERE record = ?", (last,))
            for command, alarms, short in reviews:
                self.last_command = command
                self.review = Review(json.loads(alarms), short)
        self._settle([pen for pen in json.loads(kept) if pen not in self.lost], bool(done))
        if (
            not self.labels.keys() >= {*self.kept, *self.arrivals}
            or "policy" not in self.meta["plan"]
        ):
            raise Unreadable
        self._record = last + 1

    def add_results(self, results: Mapping[str, bool]) -> None:
        self._database.executemany(
            "UPDATE tests SET passed = ?, answered_in = ? WHERE round = ? AND pen = ?",
            [(passed, self._record, len(self.rounds), pen) for pen, passed in results.items()],
        )
        super().add_results(results)

    def add_mishaps(self, mishaps: Sequence[Mishap]) -> None:
        rows = [(self._record, *mishap) for mishap in mishaps]
        self._database.executemany("INSERT INTO mishaps VALUES (?, ?, ?, ?, ?)", rows)
        super().add_mishaps(mishaps)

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

    def end_record(self, review: Review, command: str = "") -> None:
        self.kept = [pen for pen in self.kept if pen not in self.lost]
        now = datetime.now(UTC).isoformat(timespec="seconds")
        row = self._record, now, self.done, json.dumps(list(self.kept))
        self._database.execute("INSERT INTO records VALUES (?, ?, ?, ?)", row)
        reviewed = self._record, command, json.dumps(review.alarms), review.short
        self._database.execute("INSERT INTO reviews VALUES (?, ?, ?, ?)", reviewed)
        self.review = review
        self.last_command = command
        self.made_at.append(now)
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
        "DELETE FROM mishaps WHERE record = ?",
        "DELETE FROM reviews WHERE record = ?",
        "DELETE FROM records WHERE record = ?",
    ):
        database.execute(statement, (last,))
