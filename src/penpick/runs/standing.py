"""Where a stored run stands: at a glance, in counts, and whole, with the units by name."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Self

from penpick.runs.store.history import Event
from penpick.runs.tally import Alike, Tally
from penpick.support.notices import Notice
from penpick.support.text import as_shown, plural
from penpick.wording.phrases.times import TimeWords

STOPPED = (
    "The run was stopped early, so the plan's figures do not hold. A unit whose test was still "
    "open counts for the time that it is recorded to have passed."
)
NOT_NAMED = "The rejects were only counted, so the units that passed are not named."
# A time is far from the plan outside these multiples of it. The first catches a lost digit.
_LEAST_SHARE, _MOST_SHARE = 0.101, 1.5


@dataclass(frozen=True, kw_only=True)
class RunGlance:
    """The file keeps this after each entry, so that it is read at once however large the run.

    `round_stamp` stays the same while a result of the latest round would mean what it does now.
    `oven` is how long that round is known to have run, and `limits` says when it raises an alarm.
    `released` is the reason given for shipping in spite of the present alarms. `undo` is the entry
    that an undo would take back. `by_counts` is true if an entry can be judged from `tally` alone.
    If there are `unnamed` rejects, ids only stand for units, and must not be shown. In a run
    `by_table`, the first of `limits` is the table's row. The table has `barred` a lot that it did
    not release, and `shipping` says why it released one.
    """

    name: str
    fingerprint: str | None
    part: str
    lot: str
    policy: str
    times: TimeWords
    pens: int
    round: int
    round_stamp: str
    last_entry: int
    tally: Tally = field(repr=False)
    kept_count: int
    lost_count: int
    oven: float
    done: bool
    stopped: bool
    alarms: list[str]
    limits: list[str]
    short: int
    released: str
    learned: str | None
    undo: Event | None
    by_counts: bool
    unnamed: int = 0
    by_table: bool = False
    barred: bool = False
    shipping: str = ""

    def to_stored(self) -> dict[str, Any]:
        return vars(self) | {"tally": [[*alike, count] for alike, count in self.tally.items()]}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> Self:
        parts: dict[str, Any] = {
            "times": TimeWords(*stored["times"]),
            "tally": Counter({Alike(*row[:-1]): row[-1] for row in stored["tally"]}),
            "undo": stored["undo"] and Event(*stored["undo"]),
        }
        return cls(**(stored | parts))

    @property
    def stamp(self) -> str:
        """Changes with every entry."""
        return f"{self.name}.{self.last_entry}"

    @property
    def held(self) -> bool:
        return bool(self.alarms) and not self.released

    @property
    def awaiting_arrival(self) -> bool:
        return not self.done and not self.open

    @property
    def recorded(self) -> int:
        return sum(count for alike, count in self.tally.items() if alike.result)

    @property
    def failed(self) -> int:
        return sum(count for alike, count in self.tally.items() if alike.result == "failed")

    @property
    def in_round(self) -> int:
        return self._of_round("", "passed", "failed", "lost").total()

    @property
    def round_passed(self) -> int:
        return self._of_round("passed").total()

    @property
    def round_failed(self) -> int:
        return self._of_round("failed").total()

    @property
    def round_lost(self) -> int:
        return self._of_round("lost").total()

    @property
    def open(self) -> int:
        return self._open.total()

    @property
    def cut_short(self) -> int:
        """The open tests that have run a part of their time."""
        return sum(count for alike, count in self._open.items() if alike.ran is not None)

    @property
    def durations(self) -> list[float]:
        """The times that the open tests have still to run."""
        return sorted({as_shown(alike.duration - (alike.ran or 0)) for alike in self._open})

    @property
    def planned(self) -> float:
        """The longest test of the latest round."""
        return max((each.duration for each in self.tally if each.round == self.round), default=0.0)

    @property
    def headline(self) -> str:
        if self.awaiting_arrival:
            state = "Waiting for the next unit to arrive."
        elif not self.done:
            state = f"Round {self.round}: {plural(self.open, 'test')} open."
        elif not self.kept_count and self.alarms:
            state = "The run is done, and no unit is fit to keep."
        elif self.held:
            units = plural(self.kept_count, "unit")
            state = f"The run is done, but until the lot is released, hold {units}."
        else:
            done = f"Done. {self.shipping}".strip()
            done = "Done, and released after an alarm." if self.alarms else done
            state = f"{done} Keep {plural(self.kept_count, 'unit')}."
        return f"Held. {state}" if self.held else state

    @property
    def setting(self) -> str:
        """What to set the bench to."""
        if len(self.durations) != 1:
            return f"Run each for the time in its row. {self.times.bench_note()}".strip()
        return f"Run {'it' if self.open == 1 else 'each'} for {self.times.test(*self.durations)}."

    def far_from_plan(self, total: float, number: int | None = None) -> Notice | None:
        """A question, if no test of the round was planned to take anything like this time."""
        planned = {each.duration for each in self.tally if each.round == (number or self.round)}
        if not planned or any(_LEAST_SHARE < total / each <= _MOST_SHARE for each in planned):
            return None
        said, asked = self.times.exact(total), self.times.exact(max(planned))
        sentence = "{total} is far from the {planned} that was planned"
        return Notice("far-from-plan", sentence, total=said, planned=asked)

    @property
    def _open(self) -> Tally:
        return Counter() if self.stopped else self._of_round("")

    def _of_round(self, *results: str) -> Tally:
        return Counter(
            {
                alike: count
                for alike, count in self.tally.items()
                if alike.round == self.round and alike.result in results
            }
        )


@dataclass(frozen=True, kw_only=True)
class RunStanding(RunGlance):
    """Units go by their labels. Each of the open `tests` is a unit, `until` and `duration`."""

    tests: list[tuple[str, float, float]]
    kept: list[str]
    let_go: list[str]
    lost: list[str]

    @property
    def selection(self) -> list[str]:
        return [] if self.barred and self.held else self.kept

    def to_dict(self) -> dict[str, Any]:
        return {
            "done": self.done,
            "tests": [
                {"pen": pen, "until": until, "duration": duration}
                for pen, until, duration in self.tests
            ],
            "recorded": self.recorded,
            "selection": self.selection,
            "round": self.round,
            "policy": self.policy,
            "awaiting_arrival": self.awaiting_arrival,
            "unit": self.times.unit,
            "alarms": self.alarms,
            "held": self.held,
            "short": self.short,
            "lost": self.lost,
            "stopped": self.stopped,
            "learned": self.learned,
            "fingerprint": self.fingerprint,
        }
