"""Every entry ever made in a run, in words. One that is taken back stays here, and says so."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from penpick.runs.log import Mishap
from penpick.runs.store.checksums import Tables
from penpick.support.text import listed, plural
from penpick.wording.phrases.times import TimeWords

STARTED = "The run was started."
STOPPED_EARLY = "The run was stopped early."
_MOST_UNITS = 100
_MOST_CLAUSES = 6
_COLUMNS = "number, made_at, round, kind, text, units, taken_back"


class Event(NamedTuple):
    """`kind` is start, results, arrival, stop, oven, correction, release or undo.

    `units` has the label and the result of the first hundred whose result it gave or changed.
    """

    number: int
    made_at: str
    round: int
    kind: str
    text: str
    units: Sequence[Sequence[str]] = ()
    taken_back: bool = False

    @property
    def when(self) -> str:
        return to_the_minute(self.made_at)

    def to_dict(self) -> dict[str, object]:
        return {key: value for key, value in self._asdict().items() if key != "units"}


def to_the_minute(stamp: str) -> str:
    return stamp[:16].replace("T", " ")


def add(
    database: sqlite3.Connection,
    event: Event,
    record: int | None,
    key: str = "",
    replaced: Tables | None = None,
) -> Event:
    """It gets the next number. `replaced` has the rows that an undo of `record` must put back."""
    event = event._replace(number=last_number(database) + 1, units=event.units[:_MOST_UNITS])
    row = *event[:5], json.dumps(event.units), False, record, key or None, json.dumps(replaced)
    database.execute("INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, '[]')", row)
    return event


def note_alarms(database: sqlite3.Connection, number: int, alarms: Sequence[str]) -> None:
    """Those that stood after this entry."""
    if alarms:
        row = json.dumps(alarms), number
        database.execute("UPDATE entries SET alarms = ? WHERE number = ?", row)


def cleared_alarms(database: sqlite3.Connection) -> Iterator[tuple[int, int, str]]:
    """The entry from which each stood, the one that cleared it, and its last words."""
    standing: list[str] = []
    since = 0
    for number, stored in database.execute("SELECT number, alarms FROM entries ORDER BY number"):
        alarms = json.loads(stored)
        if len(alarms) < len(standing):
            # An alarm's counts keep moving, so those that went are the least like any left.
            likeness = {
                old: max((SequenceMatcher(a=old, b=new).ratio() for new in alarms), default=0)
                for old in standing
            }
            gone = sorted(standing, key=likeness.__getitem__)[: len(standing) - len(alarms)]
            yield from ((since, number, alarm) for alarm in gone)
        since = since if standing else number
        standing = alarms


def last_number(database: sqlite3.Connection) -> int:
    """The start is number 0."""
    return int(database.execute("SELECT coalesce(max(number), -1) FROM entries").fetchone()[0])


def newest(database: sqlite3.Connection, limit: int = -1, before: int | None = None) -> list[Event]:
    before = last_number(database) + 1 if before is None else before
    return _events(database, "number < ? ORDER BY number DESC LIMIT ?", before, limit)


def with_key(database: sqlite3.Connection, key: str) -> Event | None:
    return next(iter(_events(database, "key = ?", key)), None)


def to_undo(database: sqlite3.Connection) -> Event | None:
    found = _events(database, "record > 0 AND NOT taken_back ORDER BY number DESC LIMIT 1")
    return next(iter(found), None)


def take_back(database: sqlite3.Connection, event: Event) -> Tables:
    """Marks it, and gives the rows that it replaced."""
    database.execute("UPDATE entries SET taken_back = 1 WHERE number = ?", (event.number,))
    found = database.execute("SELECT replaced FROM entries WHERE number = ?", (event.number,))
    return json.loads(found.fetchone()[0]) or {}


def _events(database: sqlite3.Connection, condition: str, *values: object) -> list[Event]:
    rows = database.execute(f"SELECT {_COLUMNS} FROM entries WHERE {condition}", values)
    return [
        Event(number, made_at, round, kind, text, json.loads(units), bool(taken_back))
        for number, made_at, round, kind, text, units, taken_back in rows
    ]


def told(
    results: Mapping[str, bool],
    mishaps: Iterable[Mishap],
    labels: Mapping[str, str],
    times: TimeWords,
) -> tuple[str, list[list[str]]]:
    """A record's results in a sentence, and each unit with its own."""
    outcomes = {pen: "passed" if passed else "failed" for pen, passed in results.items()}
    for kind, _, pen, time in mishaps:
        if pen:
            verb = "still working after" if kind == "ran" else kind
            outcomes[pen] = verb if time is None else f"{verb} {times.exact(time)}"
    alike = defaultdict(list)
    for pen, outcome in outcomes.items():
        alike[outcome].append(labels[pen])
    clauses = [_clause(outcome, units) for outcome, units in list(alike.items())[:_MOST_CLAUSES]]
    if others := sum(map(len, list(alike.values())[_MOST_CLAUSES:])):
        clauses.append(f"and {plural(others, 'more unit')}")
    first = list(outcomes.items())[:_MOST_UNITS]
    return "; ".join(clauses) + ".", [[labels[pen], outcome] for pen, outcome in first]


def _clause(outcome: str, units: Sequence[str]) -> str:
    if len(units) == 1:
        return f"{units[0]} {outcome}"
    return f"{len(units):,} units {outcome} ({listed(units, 6)})"


def fill_in(database: sqlite3.Connection) -> None:
    """From the records of an older format, which kept no trace of what was taken back."""
    select = database.execute
    labels = dict(select("SELECT id, label FROM pens"))
    stored = select("SELECT json FROM meta WHERE key = 'times'").fetchone()
    times = TimeWords(**json.loads(stored[0])) if stored else TimeWords()
    arrivals = dict(select("SELECT record, pen FROM arrivals"))
    alarms = dict(select("SELECT record, alarms FROM reviews"))
    rounds: dict[int, int] = {}
    results: dict[int, dict[str, bool]] = defaultdict(dict)
    for record, number, pen, passed in select("SELECT answered_in, round, pen, passed FROM tests"):
        results[record][pen] = bool(passed)
        rounds[record] = number
    mishaps = defaultdict(list)
    for record, *mishap in select("SELECT * FROM mishaps ORDER BY rowid"):
        mishaps[record].append(Mishap(*mishap))
        rounds.setdefault(record, mishap[1])
    for record, made_at in select("SELECT record, made_at FROM records ORDER BY record").fetchall():
        units: list[list[str]] = []
        if not record:
            kind, text = "start", STARTED
        elif record in arrivals:
            kind, text = "arrival", f"{labels[arrivals[record]]} arrived."
        elif any(each.kind == "stopped" for each in mishaps[record]):
            kind, text = "stop", STOPPED_EARLY
        else:
            kind = "results"
            text, units = told(results[record], mishaps[record], labels, times)
        event = add(database, Event(0, made_at, rounds.get(record, 0), kind, text, units), record)
        note_alarms(database, event.number, json.loads(alarms.get(record, "[]")))
