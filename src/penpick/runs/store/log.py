"""A log that is read from a run file, and that writes each change through to the file."""

import json
import sqlite3
from array import array
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from hashlib import sha256
from typing import Any, NamedTuple

from penpick.runs.log import Log, Mishap, Observation, Step, Test
from penpick.runs.standing import RunGlance
from penpick.runs.store import history
from penpick.runs.store.checksums import Row, rows_of_pens
from penpick.runs.store.file import Unreadable, sensible
from penpick.runs.tally import Tally, tally_of
from penpick.support.text import plural
from penpick.wording.phrases.times import TimeWords

_MOST_NAMES_SUGGESTED = 5000


class Review(NamedTuple):
    """How the run looked after a record: its alarms, and the places that it leaves empty.

    `released` is the reason given for shipping in spite of just these alarms.
    """

    alarms: Sequence[str] = ()
    short: int = 0
    released: str = ""


class StoredLog(Log):
    """Changes are made in the caller's transaction, and `end_record` groups them for `undo`.

    `meta` holds the problem, the plan, the ladders, the seed and the words for times. `glance` is
    None in a file of an older format, and `review` if the last record is from format 1.
    `last_command` is that record's fingerprint. `replaced` has the rows that this record removed
    or rewrote.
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
        self.database = database
        self.glance: RunGlance | None = None
        self.review: Review | None = None
        self.last_command = ""
        self.started = ""
        self.record = 0  # The number of the record being made.
        self.replaced: dict[str, list[Row]] = {"tests": [], "mishaps": []}
        self._new_results: dict[str, bool] = {}
        self._new_mishaps: list[Mishap] = []
        self._stored_kept: list[str] | None = None

    def write_opening(self) -> None:
        """Fill a new file with what is known before the first step."""
        insert = self.database.executemany
        insert("INSERT INTO meta VALUES (?, ?)", [(k, json.dumps(v)) for k, v in self.meta.items()])
        insert("INSERT INTO pens VALUES (?, ?)", self.labels.items())
        insert("INSERT INTO arrivals (pen, record) VALUES (?, 0)", zip(self.arrivals))

    @property
    def name(self) -> str:
        """Tells this run's sheets from another's. A file of format 1 has none stored."""
        if name := self.meta.get("name"):
            return str(name)
        seed = ascii([[self.started], self.meta["problem"], self.meta["seed"]])
        return f"run-{sha256(seed.encode()).hexdigest()[:8]}"

    @property
    def times(self) -> TimeWords:
        return TimeWords(**self.meta.get("times", {}))

    @property
    def groups(self) -> set[str]:
        return {group["name"] for group in self.meta["problem"]["pens"]}

    def tally(self) -> Tally:
        return tally_of(self, self.groups)

    @property
    def round_stamp(self) -> str:
        tests = [each.test for each in self.rounds[-1].values()] if self.rounds else []
        digest = sha256(array("d", [test.until for test in tests]))
        pens = [test.pen for test in tests]
        state = [self.name, len(self.rounds), pens, self.short_passes, self.oven]
        digest.update(ascii(state).encode())
        return digest.hexdigest()[:16]

    @classmethod
    def read(cls, database: sqlite3.Connection) -> "StoredLog":
        select = database.execute
        with sensible():
            labels = dict(select("SELECT id, label FROM pens ORDER BY rowid"))
            arrivals = [pen for (pen,) in select("SELECT pen FROM arrivals ORDER BY turn")]
            log = cls(database, _meta(database), labels, arrivals)
            log._replay(
                select("SELECT * FROM tests ORDER BY rowid"),
                select("SELECT * FROM mishaps ORDER BY record, rowid"),
            )
            done, kept = log.kept_after(log.record - 1)
            log._stored_kept = kept
            log._settle([pen for pen in kept if pen not in log.lost], done)
            if not labels.keys() >= {*kept, *arrivals} or "policy" not in log.meta["plan"]:
                raise Unreadable
        return log

    def read_again(self) -> "StoredLog":
        """After `replace_rows`, to go on with the same record."""
        again = StoredLog.read(self.database)
        again.replaced = self.replaced
        return again

    def _replay(self, tests: Iterable[Row], mishaps: Iterable[Row]) -> None:
        for number, pen, until, duration, _, passed, _ in tests:
            is_sound = pen in self.labels and passed in (None, 0, 1) and 0 <= duration <= until * 2
            if not is_sound:
                raise Unreadable
            result = None if passed is None else bool(passed)
            self._note(Observation(number, Test(pen, until, duration), result))
        for row in mishaps:
            self._apply(Mishap(*row[1:]))
        select = self.database.execute
        (self.started,) = select("SELECT made_at FROM records ORDER BY record").fetchone()
        last = last_record(self.database)
        self.record = last + 1
        self.glance = stored_glance(self.database)
        for _, command, alarms, *more in select("SELECT * FROM reviews WHERE record = ?", (last,)):
            self.last_command = command
            self.review = Review(json.loads(alarms), *more)

    def kept_after(self, record: int) -> tuple[bool, list[str]]:
        """Whether the run was done then, and the pens kept. Null stands for the same as before."""
        select = self.database.execute
        (done,) = select("SELECT done FROM records WHERE record = ?", (record,)).fetchone()
        query = "SELECT kept FROM records WHERE record <= ? AND kept != 'null' ORDER BY record DESC"
        return bool(done), json.loads(select(query, (record,)).fetchone()[0])

    def add_results(self, results: Mapping[str, bool]) -> None:
        self.database.executemany(
            "UPDATE tests SET passed = ?, answered_in = ? WHERE round = ? AND pen = ?",
            [(passed, self.record, len(self.rounds), pen) for pen, passed in results.items()],
        )
        self._new_results.update(results)
        super().add_results(results)

    def add_mishaps(self, mishaps: Sequence[Mishap]) -> None:
        rows = [(self.record, *mishap) for mishap in mishaps]
        self.database.executemany("INSERT INTO mishaps VALUES (?, ?, ?, ?, ?)", rows)
        self._new_mishaps += mishaps
        super().add_mishaps(mishaps)

    def add_arrival(self, pen: str) -> None:
        self.database.execute(
            "INSERT INTO arrivals (pen, record) VALUES (?, ?)", (pen, self.record)
        )
        super().add_arrival(pen)

    def add_step(self, step: Step) -> None:
        self.database.executemany(
            "INSERT INTO tests VALUES (?, ?, ?, ?, ?, NULL, NULL)",
            [(len(self.rounds) + 1, *test, self.record) for test in step.tests],
        )
        super().add_step(step)

    def replace_rows(self, table: str, condition: str, *values: object, to: str = "") -> None:
        """Delete rows, or set them `to` something, so that an undo can put them back."""
        select = self.database.execute
        rows = select(f"SELECT * FROM {table} WHERE {condition} ORDER BY rowid", values)
        self.replaced[table] += rows.fetchall()
        change = f"UPDATE {table} SET {to}" if to else f"DELETE FROM {table}"
        select(f"{change} WHERE {condition}", values)

    def told(self) -> tuple[str, list[list[str]]]:
        """The results of this record in a sentence, and each unit with its own."""
        if self.stand_ins and not self.untold().isdisjoint(self._new_results):
            passed = sum(self._new_results.values())
            rejects = plural(len(self._new_results) - passed, "reject")
            return f"{rejects}, not named; {passed:,} passed.", []
        return history.told(self._new_results, self._new_mishaps, self.labels, self.times)

    def end_record(self, review: Review, command: str = "") -> None:
        self.kept = [pen for pen in self.kept if pen not in self.lost]
        kept = None if self.kept == self._stored_kept else self.kept
        row = self.record, now(), self.done, json.dumps(kept)
        self.database.execute("INSERT INTO records VALUES (?, ?, ?, ?)", row)
        reviewed = self.record, command, json.dumps(review.alarms), review.short, review.released
        self.database.execute("INSERT INTO reviews VALUES (?, ?, ?, ?, ?)", reviewed)
        self.review = review

    def keep_glance(self, glance: RunGlance) -> None:
        self.glance = glance
        history.note_alarms(self.database, glance.last_entry, glance.alarms)
        statement = "INSERT OR REPLACE INTO meta VALUES ('glance', ?)"
        self.database.execute(statement, (json.dumps(glance.to_stored()),))


class PartialLog(StoredLog):
    """The log of a few pens in a round that is still open. It is read at once in any run."""

    def __init__(
        self, database: sqlite3.Connection, pens: Sequence[str], glance: RunGlance
    ) -> None:
        with sensible():
            labels: dict[str, str] = dict(rows_of_pens(database, "pens", pens))
            super().__init__(database, _meta(database), labels, ())
            self.rounds = [{} for _ in range(glance.round)]
            self._longest[glance.round] = glance.planned
            mishaps = sorted(rows_of_pens(database, "mishaps", pens), key=lambda row: row[0])
            self._replay(rows_of_pens(database, "tests", pens), mishaps)
        self._stored_kept = []  # So the record says that they are the same as before.

    def _names_to_suggest(self) -> Iterable[str]:
        query = "SELECT label FROM pens ORDER BY rowid LIMIT ?"
        return [label for (label,) in self.database.execute(query, (_MOST_NAMES_SUGGESTED,))]


def pens_named(database: sqlite3.Connection, names: Sequence[str]) -> list[str]:
    """The ids of the pens that have one of these labels or ids."""
    among = "IN (SELECT value FROM json_each(:names))"
    query = f"SELECT id FROM pens WHERE id {among} UNION SELECT id FROM pens WHERE label {among}"
    return [pen for (pen,) in database.execute(query, {"names": json.dumps(names)})]


def stored_glance(database: sqlite3.Connection) -> RunGlance | None:
    found = database.execute("SELECT json FROM meta WHERE key = 'glance'").fetchone()
    with sensible():
        return RunGlance.from_stored(json.loads(found[0])) if found else None


def last_record(database: sqlite3.Connection) -> int:
    return int(database.execute("SELECT max(record) FROM records").fetchone()[0])


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def take_back_last_record(database: sqlite3.Connection, event: history.Event) -> None:
    last = last_record(database)
    for statement in (
        "DELETE FROM tests WHERE asked_after = ?",
        "UPDATE tests SET passed = NULL, answered_in = NULL WHERE answered_in = ?",
        "DELETE FROM arrivals WHERE record = ?",
        "DELETE FROM mishaps WHERE record = ?",
        "DELETE FROM reviews WHERE record = ?",
        "DELETE FROM records WHERE record = ?",
    ):
        database.execute(statement, (last,))
    replaced = history.take_back(database, event)
    database.executemany(
        """INSERT INTO tests VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (round, pen)
        DO UPDATE SET passed = excluded.passed, answered_in = excluded.answered_in""",
        replaced.get("tests", ()),
    )
    database.executemany("INSERT INTO mishaps VALUES (?, ?, ?, ?, ?)", replaced.get("mishaps", ()))


def _meta(database: sqlite3.Connection) -> dict[str, Any]:
    rows = database.execute("SELECT * FROM meta WHERE key != 'glance'")
    return {key: json.loads(text) for key, text in rows}
