"""What a log says of each pen's life."""

from collections.abc import Iterator
from typing import NamedTuple

from penpick.runs.log import Log
from penpick.tables.run_export import FAILED


class History(NamedTuple):
    """In bench time. A pen that failed did so in (`passed`, `failed_by`], or at both if equal."""

    pen: str
    label: str
    outcome: str
    kept: str
    passed: float
    failed_by: float | None


def histories(log: Log) -> Iterator[History]:
    survived = log.survived()
    kept = set(log.kept)
    gone = log.gone()
    for pen, label in log.labels.items():
        last = log.latest.get(pen)
        passed = survived.get(pen, 0.0)
        failed_by = None
        if last and last.failed:
            outcome = FAILED
            failed_by = last.end
            passed = last.end if last.timed else passed
        elif pen in log.lost:
            outcome = "lost"
        elif pen in log.open:
            outcome = "under test"
        else:
            outcome = "passed" if passed else "untested"
        fate = "yes" if pen in kept else "no" if log.done or pen in gone else "undecided"
        yield History(pen, label, outcome, fate, passed, failed_by)
