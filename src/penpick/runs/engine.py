"""The one run engine. `Run` drives it over a log in memory, and the commands over a run file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from penpick.runs.log import Log, Mishap, Step
from penpick.runs.results import Reported, ResendRule, news
from penpick.support.errors import InputError


class Adviser(Protocol):
    """All that the engine needs of a policy."""

    def next_step(self, log: Log) -> Step:
        """What to do, given a log that has no open test. The log may have been begun by another."""


@dataclass(frozen=True)
class Engine:
    """Judges what it is told, logs it, and asks the adviser whenever no test is left open."""

    log: Log
    adviser: Adviser
    resends: ResendRule

    def record(self, reported: Sequence[Reported]) -> int:
        """Log what is new, and count the pens that it is about. One bad result refuses it all."""
        found = news(self.log, reported, self.resends)
        if not found.pens:
            return 0
        self.log.add_results(found.results)
        self.log.add_mishaps(found.mishaps)
        if not self.log.done or not self.log.lost.isdisjoint(self.log.kept):
            self.go_on()
        return found.pens

    def stop(self) -> bool:
        """End the run now, with the best of what lives. False if it has ended already."""
        if self.log.done:
            return False
        self.log.add_mishaps([Mishap("stopped", len(self.log.rounds))])
        self.go_on()
        return True

    def arrive(self, name: str) -> bool:
        """Log that a pen has come, and say whether that is news."""
        pen = self.log.id_of(name)
        if pen in self.log.arrivals:
            return False
        if not self.log.awaiting_arrival:
            raise InputError("this run is not waiting for a pen to arrive")
        self.log.add_arrival(pen)
        self.go_on()
        return True

    def go_on(self) -> None:
        """Take the next step, unless a test is still open."""
        if not self.log.open:
            self.log.add_step(self.adviser.next_step(self.log))
