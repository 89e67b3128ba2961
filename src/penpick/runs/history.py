"""What a run file says has happened."""

import json
import sqlite3
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from penpick.support.errors import InputError, unknown


class Asked(NamedTuple):
    """`passed` is None while the test is open."""

    round: int
    pen: str
    until: float
    duration: float
    passed: bool | None


@dataclass(frozen=True)
class History:
    """`labels` gives each id the name that the user knows it by: a serial number, or the id."""

    meta: dict[str, Any]
    labels: dict[str, str]
    tests: list[Asked]
    arrivals: list[str]
    record: int
    done: bool
    kept: list[str]

    @classmethod
    def read(cls, database: sqlite3.Connection) -> "History":
        rows = database.execute(
            "SELECT round, pen, until, duration, passed FROM tests ORDER BY rowid"
        )
        tests = [
            Asked._make([*row, None if passed is None else bool(passed)]) for *row, passed in rows
        ]
        last = database.execute("SELECT record, done, kept FROM records ORDER BY record DESC")
        try:
            record, done, kept = last.fetchone()
            meta = {key: json.loads(text) for key, text in database.execute("SELECT * FROM meta")}
            kept = json.loads(kept)
        except (TypeError, ValueError):
            raise InputError("the run file is damaged; restore it from a copy") from None
        labels = dict(database.execute("SELECT id, label FROM pens ORDER BY rowid"))
        arrivals = [pen for (pen,) in database.execute("SELECT pen FROM arrivals ORDER BY turn")]
        return cls(meta, labels, tests, arrivals, record, bool(done), kept)

    @cached_property
    def open(self) -> list[Asked]:
        return [test for test in self.tests if test.passed is None]

    @cached_property
    def rounds(self) -> list[dict[str, Asked]]:
        rounds: list[dict[str, Asked]] = []
        for test in self.tests:
            if test.round > len(rounds):
                rounds.append({})
            rounds[-1][test.pen] = test
        return rounds

    @property
    def recorded(self) -> int:
        return len(self.tests) - len(self.open)

    @property
    def order(self) -> str:
        return str(self.meta["problem"]["testing"]["order"])

    @property
    def awaiting_arrival(self) -> bool:
        return not self.done and not self.open

    @cached_property
    def let_go(self) -> list[str]:
        """Online, in an order that is not ours: the pens that came, and were not kept."""
        if self.order in ("offline", "sequential"):
            return []
        seen = self.arrivals if self.order == "oblivious" else list(self.labels)
        if self.open:
            seen = seen[: seen.index(self.open[0].pen)]
        kept = set(self.kept)
        return [pen for pen in seen if pen not in kept]

    @cached_property
    def _ids(self) -> dict[str, str]:
        return {pen: pen for pen in self.labels} | {
            label: pen for pen, label in self.labels.items()
        }

    def knows(self, name: str) -> bool:
        return name in self._ids

    def id_of(self, name: str) -> str:
        if name not in self._ids:
            raise unknown("pen", name, self._ids)
        return self._ids[name]

    def to_dict(self) -> dict[str, Any]:
        tests = [
            {"pen": self.labels[test.pen], "until": test.until, "duration": test.duration}
            for test in self.open
        ]
        return {
            "done": self.done,
            "tests": tests,
            "recorded": self.recorded,
            "selection": [self.labels[pen] for pen in self.kept],
            "round": len(self.rounds),
            "policy": self.meta["plan"]["policy"],
            "awaiting_arrival": self.awaiting_arrival,
        }
