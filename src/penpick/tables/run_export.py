"""The columns of a run's export, which `export` writes and `fit` knows by their names."""

import json
import re
from collections.abc import Sequence
from typing import NamedTuple

from penpick.support.errors import InputError
from penpick.support.values import keyword, number

WORDS = ("run", "id", "label", "group", "outcome", "kept")
TIMES = ("watched from", "last passed", "failed by")
# A run under stress has these too: the factor that gave its times in use, and its levels.
CONDITIONS = ("acceleration", "tested at")
FAILED = "failed"
_NO_LEVELS = "stress"
BENCH_TIME = (
    "The times are bench time, counted from the start of the run, since no one known factor turns "
    "them into time in use. To fit them beside times in use, give the stress that they were under."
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


def tested_at(levels: Sequence[tuple[str, float]]) -> str:
    """Each law and its level on the bench, as in "arrhenius 125 and power 5"."""
    return " and ".join(f"{law} {level:.12g}" for law, level in levels) or _NO_LEVELS


def levels_of(text: str) -> tuple[tuple[str, ...], tuple[float, ...]]:
    pairs = [] if text == _NO_LEVELS else [each.split() for each in text.split(" and ")]
    try:
        return tuple(law for law, _ in pairs), tuple(number(float(at)) for _, at in pairs)
    except ValueError:
        raise InputError(f"{text[:60]!r} is not a law and a level, as the run wrote") from None


def factors_by_cause(text: str) -> dict[str, float]:
    """What an export in bench time has in place of one factor."""
    try:
        factors = {keyword(name): number(each) for name, each in json.loads(text or "{}").items()}
    except (ValueError, AttributeError, RecursionError):
        factors = {"": 0.0}
    if min(factors.values(), default=1) <= 0:
        raise InputError(f"{text[:60]!r} is not a factor for each cause, as the run wrote")
    return factors


def clock_of(names: Sequence[str]) -> ExportClock | None:
    """None unless the names hold the whole header of an export, in any order."""
    for name in names:
        if match := _TIME_NAME.fullmatch(name):
            clock = ExportClock(match[3], bool(match[2]))
            return clock if set(clock.header()) <= set(names) else None
    return None
