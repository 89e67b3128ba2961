"""The log: all that has happened in a run, in test times. It knows nothing of ladders."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

from penpick.support.errors import InputError, notice_of, unknown
from penpick.support.notices import Notice
from penpick.support.text import as_shown

_RESULTS = ("failed", "passed")


class Test(NamedTuple):
    """One test that a run asks for. The pen passes if it is still working at the end.

    Attributes
    ----------
    pen : str
        The id of the pen to test.
    until : float
        The pen's total test time once this test is over, counting its earlier tests.
    duration : float
        How long to run the pen now: `until`, less the time that it has already passed.
    """

    pen: str
    until: float
    duration: float


Test.__test__ = False  # type: ignore[attr-defined]  # Its name would make pytest collect it.


class Observation(NamedTuple):
    """A test that was asked for, and its result. `passed` is None while the test is open.

    `ran` is how long the pen really ran in this round, where that is known to differ from the
    test's duration. If it failed, that was by then, or with `timed` just then. A pen that was
    `lost` has not passed, but nothing is known of its life beyond the tests before.
    """

    round: int
    test: Test
    passed: bool | None
    ran: float | None = None
    timed: bool = False
    lost: bool = False

    @property
    def start(self) -> float:
        """The pen's total test time before this round."""
        return as_shown(self.test.until - self.test.duration)

    @property
    def end(self) -> float:
        """Its total at the end of the test, as that really ran."""
        return self.test.until if self.ran is None else as_shown(self.start + self.ran)

    @property
    def failed(self) -> bool:
        return self.passed is False and not self.lost

    @property
    def result(self) -> str:
        """Empty while the test is open."""
        return "lost" if self.lost else "" if self.passed is None else _RESULTS[self.passed]


class Mishap(NamedTuple):
    """What did not go to plan. `time` counts from the start of the round.

    "ran" is a pass that ran short or long. `round` is 0 for a pen that was lost between tests.
    "oven" is how long the whole round has run, and names no pen. An "unnamed" pen stands in for a
    reject that was only counted.
    """

    kind: Literal["ran", "failed at", "failed by", "lost", "stopped", "oven", "unnamed"]
    round: int
    pen: str = ""
    time: float | None = None


class Step(NamedTuple):
    """What a run does next. With no tests and not `done`, it waits for a pen to arrive."""

    tests: list[Test]
    kept: Iterable[str]
    done: bool


class Log:
    """A log in memory. Only `go_back_to` and the methods that begin with `add` change it.

    `labels` gives each id the name that the user knows it by: a serial number, or the id.
    `arrivals` is, for the order `oblivious`, the order of the pens as far as it is known.
    """

    def __init__(self, labels: dict[str, str], order: str, arrivals: Sequence[str] = ()) -> None:
        self.labels = labels
        self.order = order
        self.arrivals = list(arrivals)
        self.rounds: list[dict[str, Observation]] = []
        self.latest: dict[str, Observation] = {}
        self.open: dict[str, Test] = {}
        self.kept: Iterable[str] = ()
        self.done = False
        self.mishaps: dict[Mishap, None] = {}  # A set that keeps its order.
        self.short_passes: dict[tuple[int, str], list[float]] = {}  # By round and pen.
        self.oven: dict[int, float] = {}  # By round.
        self.stand_ins: dict[str, int] = {}  # With the round in which each was counted.
        self.lost: set[str] = set()
        self.stopped = False
        # The pens that come in an order that is not ours, and how many have had their turn.
        self._queue = list(labels) if order == "fixed" else self.arrivals
        self._turns_over = 0
        self._longest: dict[int, float] = {}

    def add_results(self, results: Mapping[str, bool]) -> None:
        """Close these open tests."""
        for pen, passed in results.items():
            del self.open[pen]
            number, test = self.latest[pen][:2]
            self.rounds[-1][pen] = self.latest[pen] = Observation(number, test, passed)

    def add_mishaps(self, mishaps: Sequence[Mishap]) -> None:
        """After the results that they go with."""
        for mishap in mishaps:
            self._apply(mishap)

    def _apply(self, mishap: Mishap) -> None:
        self.mishaps[mishap] = None
        kind, number, pen, time = mishap
        if kind == "stopped":
            self.stopped = True
            self.open.clear()
            return
        if kind == "oven":
            self.oven[number] = time or 0.0
            return
        if kind == "unnamed":
            self.stand_ins[pen] = number
            return
        if kind == "lost":
            self.lost.add(pen)
        if not number:
            return
        tests = self.rounds[number - 1]
        seen = tests[pen]
        is_short_pass = kind == "ran" and (time or 0) < seen.test.duration
        if is_short_pass:
            self.short_passes.setdefault((number, pen), []).append(time or 0.0)
        if kind == "lost":
            seen = seen._replace(lost=True)
        elif seen.passed is None or not is_short_pass:
            seen = seen._replace(ran=time, timed=kind == "failed at")
        tests[pen] = seen
        if self.latest[pen].round == number:
            self.latest[pen] = seen
        if seen.passed is None and time is not None and not self.stopped:
            self.open[pen] = seen.test._replace(duration=as_shown(seen.test.duration - time))

    def survived(self) -> dict[str, float]:
        """The total test time that each pen is known to have passed, if any."""
        ages = {pen: each.end if each.passed else each.start for pen, each in self.latest.items()}
        for kind, number, pen, time in self.mishaps:
            if kind == "ran" and time:
                ages[pen] = max(ages[pen], as_shown(self.rounds[number - 1][pen].start + time))
        return {pen: age for pen, age in ages.items() if age}

    def overrun(self, seen: Observation) -> float | None:
        """The oven's time, if that was longer than this test and no test of its round is longer."""
        oven = self.oven.get(seen.round, 0.0)
        duration = seen.test.duration
        return oven if oven > duration and duration == self.longest_test(seen.round) else None

    def longest_test(self, number: int) -> float:
        if number not in self._longest:
            tests = self.rounds[number - 1].values()
            self._longest[number] = max(each.test.duration for each in tests)
        return self._longest[number]

    def untold(self) -> set[str]:
        """The pens that cannot be told apart, as rejects among them were only counted."""
        tests = (self.rounds[number - 1] for number in set(self.stand_ins.values()))
        return {pen for each in tests for pen in each if each[pen].passed}.union(self.stand_ins)

    def require_told(self, names: Iterable[str]) -> None:
        untold = self.untold()
        if untold and (name := next((each for each in names if self.id_of(each) in untold), "")):
            sentence = (
                "the rejects among these units were only counted, so {name!r} cannot be named now; "
                "give a count again, or undo that entry"
            )
            raise InputError(Notice("unnamed", sentence, name=name))

    def gone(self) -> set[str]:
        """The pens that failed or were lost."""
        return self.lost.union(pen for pen, each in self.latest.items() if each.passed is False)

    def add_arrival(self, pen: str) -> None:
        self.arrivals.append(pen)

    def add_step(self, step: Step) -> None:
        """Open the step's tests as a new round."""
        number = len(self.rounds) + 1
        for test in step.tests:
            self._note(Observation(number, test, None))
        self._settle(step.kept, step.done)

    def _note(self, observation: Observation) -> None:
        pen = observation.test.pen
        if observation.round > len(self.rounds):
            self.rounds.append({})
        self.rounds[observation.round - 1][pen] = observation
        self.latest[pen] = observation
        if observation.passed is None:
            self.open[pen] = observation.test

    def _settle(self, kept: Iterable[str], done: bool) -> None:
        self.kept = kept
        self.done = done
        if self.open and self._queue:
            self._turns_over = self._queue.index(next(iter(self.open)), self._turns_over)
        else:
            self._turns_over = len(self._queue)

    def go_back_to(self, kept: Iterable[str]) -> None:
        """To before the latest round closed, with the pens that were kept then."""
        self.kept = kept
        self.done = False
        self._turns_over = self._queue.index(next(iter(self.rounds[-1]))) if self._queue else 0

    def results(self) -> list[Observation]:
        """The observations that have a result, oldest round first."""
        return [each for tests in self.rounds for each in tests.values() if each.passed is not None]

    @property
    def awaiting_arrival(self) -> bool:
        return not self.done and not self.open

    def let_go(self) -> list[str]:
        """The pens whose turn came and went without their being kept. They cannot be recalled."""
        others = self.lost.union(self.kept)
        return [pen for pen in self._queue[: self._turns_over] if pen not in others]

    @cached_property
    def _ids(self) -> dict[str, str]:
        by_label = {label: pen for pen, label in self.labels.items()}
        return {pen: pen for pen in self.labels} | by_label

    def knows(self, name: str) -> bool:
        return name in self._ids

    def id_of(self, name: str) -> str:
        """The id of the pen with this label or id."""
        if name not in self._ids:
            refusal = notice_of(unknown("pen", name, self._names_to_suggest()))
            raise InputError(Notice("unknown-unit", refusal.sentence, **refusal.values))
        return self._ids[name]

    def _names_to_suggest(self) -> Iterable[str]:
        return self._ids
