"""The columns of a run's export, which `export` writes and `fit` knows by their names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

WORDS = ("run", "id", "label", "group", "outcome", "kept")
TIMES = ("watched from", "last passed", "failed by")
FAILED = "failed"
BENCH_TIME = (
    "The times are bench time, counted from the start of the run, since no one known factor turns "
    "them into time in use. Do not fit them together with times in use."
)
_TIME_NAME = re.compile(rf"({'|'.join(TIMES)})( on the bench)?(?: \((.+)\))?")


class ExportClock(NamedTuple):
    """What the times are in. They are time in use, unless they are `on_bench`."""

    unit: str | None
    on_bench: bool = False

    def header(self) -> list[str]:
        where = " on the bench" if self.on_bench else ""
        unit = f" ({self.unit})" if self.unit else ""
        return [*WORDS, *(name + where + unit for name in TIMES)]


def clock_of(names: Sequence[str]) -> ExportClock | None:
    """None unless the names hold the whole header of an export, in any order."""
    for name in names:
        if match := _TIME_NAME.fullmatch(name):
            clock = ExportClock(match[3], bool(match[2]))
            return clock if set(clock.header()) <= set(names) else None
    return None
