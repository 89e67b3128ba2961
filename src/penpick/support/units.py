"""Units of time, and times that carry one, such as `7d`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from penpick.support.errors import InputError, located
from penpick.support.notices import Key, Notice

_DAY = 86_400
_YEAR = 365 * _DAY
SECONDS = {"s": 1, "min": 60, "h": 3600, "d": _DAY, "wk": 7 * _DAY, "mo": _YEAR // 12, "y": _YEAR}
_SPELLINGS = {
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "d": "day days",
    "wk": "w wks week weeks",
    "mo": "month months",
    "y": "yr yrs year years",
}
_SYMBOLS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}
_TIME = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d_][^\d]*?)\s*")

_TIMER_PART = re.compile(r"(\d+)\s*(h|min|s)\s*")
_TIMER = re.compile(rf"\s*(?:{_TIMER_PART.pattern}){{2,3}}")


def symbol(word: str) -> str:
    """The usual symbol of a unit of time. Any other word, such as "cycles", stays as it is."""
    return _SYMBOLS.get(word.strip().casefold(), word.strip())


def ratio(unit: str, to: str) -> float | None:
    """How many of `to` make one `unit`, or None if the one cannot be turned into the other."""
    unit, to = symbol(unit), symbol(to)
    if unit in SECONDS and to in SECONDS:
        return SECONDS[unit] / SECONDS[to]
    return 1.0 if unit.casefold().removesuffix("s") == to.casefold().removesuffix("s") else None


def read_time(value: object, unit: str | None) -> Any:
    """A text such as "7d" or "8 h 20 min" as a number of `unit`. Other values are left alone."""
    if isinstance(value, list):
        return [read_time(each, unit) for each in value] if str in map(type, value) else value
    if not isinstance(value, str) or len(value) > 100:
        return value
    if _TIMER.fullmatch(value) and not _TIME.fullmatch(value):
        seconds = sum(int(count) * SECONDS[own] for count, own in _TIMER_PART.findall(value))
        amount, own = float(seconds), "s"
    elif parts := _TIME.fullmatch(value):
        amount, own = float(parts[1]), parts[2]
    else:
        return value
    if unit is None:
        sentence = (
            "{value!r} has a unit, but the other times have none; state theirs, as in {--unit=h}"
        )
        raise InputError(Notice("no-unit", sentence, value=value, h="h"))
    if (factor := ratio(own, unit)) is None:
        hint = f"; the units of time are {', '.join(SECONDS)}" if unit in SECONDS else ""
        raise InputError(f"{value!r} cannot be turned into the unit in use, {unit!r}{hint}")
    return float(f"{amount * factor:.15g}")


def with_times(table: Any, keys: Iterable[str], unit: str | None, place: str) -> Any:
    """The table with `read_time` applied to these keys."""
    if not isinstance(table, Mapping):
        return table
    read = dict(table)
    for key in keys:
        if isinstance(table.get(key), str | list):
            with located(Key(place, key)):
                read[key] = read_time(table[key], unit)
    return read
