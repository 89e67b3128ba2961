"""The log: all that has happened in a run, in test times. It knows nothing of ladders."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from penpick.support.errors import unknown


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
    """A test that was asked for, and its result. `passed` is None while the test is open."""

    round: int
    test: Test
    passed: bool | None


class Step(NamedTuple):
    """What a run does next. With no tests and not `done`, it waits for a pen to arrive."""

    tests: list[Test]
    kept: Iterable[str]
    done: bool


class Log:
    """A log in memory. Only `add_results`, `add_arrival` and `add_step` change it.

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
        # The pens that come in an order that is not ours, and how many have had their turn.
        self._queue = list(labels) if order == "fixed" else self.arrivals
        self._turns_over = 0

    def add_results(self, results: Mapping[str, bool]) -> None:
        """Close these open tests."""
        for pen, passed in results.items():
            self._note(Observation(len(self.rounds), self.open.pop(pen), passed))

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
        self.rounds[-1][pen] = observation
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

    def results(self) -> list[Observation]:
        """The observations that have a result, oldest round first."""
        return [each for tests in self.rounds for each in tests.values() if each.passed is not None]

    @property
    def awaiting_arrival(self) -> bool:
        return not self.done and not self.open

    def let_go(self) -> list[str]:
        """The pens whose turn came and went without their being kept. They cannot be recalled."""
        kept = set(self.kept)
        return [pen for pen in self._queue[: self._turns_over] if pen not in kept]

    @cached_property
    def _ids(self) -> dict[str, str]:
        by_label = {label: pen for pen, label in self.labels.items()}
        return {pen: pen for pen in self.labels} | by_label

    def knows(self, name: str) -> bool:
        return name in self._ids

    def id_of(self, name: str) -> str:
        """The id of the pen with this label or id."""
        if name not in self._ids:
            raise unknown("pen", name, self._ids)
        return self._ids[name]
