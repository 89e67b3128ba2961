"""A log's tests, counted by what is alike in them. The alarms and the counts need no more."""

from collections import Counter
from typing import NamedTuple

from penpick.runs.log import Log, Observation

# The alarms also look at the failures within these shares of a test's duration.
EARLY_LOOKS = (0.01, 0.1, 0.3)


class Alike(NamedTuple):
    """`result` is passed, failed, lost, or '' while the test is open.

    `ran` is as in `Observation`, but coarser once there is a result, so that rows stay few.
    An early failure's is put off to the next early look.
    """

    round: int
    group: str
    until: float
    duration: float
    result: str
    ran: float | None


Tally = Counter[Alike]


def tally_of(log: Log, groups: set[str]) -> Tally:
    return Counter(
        Alike(
            each.round,
            group_of(pen, groups),
            each.test.until,
            each.test.duration,
            each.result,
            None if each.ran is None else _coarse(each, each.ran),
        )
        for tests in log.rounds
        for pen, each in tests.items()
    )


def group_of(pen: str, groups: set[str]) -> str:
    """An id is its group's name, or that and a number."""
    return pen if pen in groups else pen.rpartition("-")[0]


def _coarse(seen: Observation, ran: float) -> float | None:
    duration = seen.test.duration
    if seen.passed is None:
        return ran
    if ran > duration or not seen.failed:
        return max(float(f"{ran:.3g}"), duration)
    return next((look * duration for look in EARLY_LOOKS if ran <= look * duration), None)
