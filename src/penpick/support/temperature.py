"""Levels of temperature, which may carry their scale, as in `328K`, `55 °C` or `131F`."""

import re
from typing import Any

from penpick.support import values

SCALES = {"C": "Celsius", "K": "kelvin", "F": "Fahrenheit"}
# A bare level this high is likelier to be kelvin than Celsius.
HOT = 250
_ZERO = {"C": 0.0, "K": 273.15, "F": 32.0}
_DEGREES = {"C": 1.0, "K": 1.0, "F": 1.8}
_SCALE = re.compile(r"(?:[°º]|deg(?:rees?)?)? ?(c|celsius|℃|k|kelvin|f|fahrenheit|℉)")
_LEVEL = re.compile(r"([-+]?\d+(?:\.\d*)?) ?(\D+)")


def scale_named(text: str) -> str | None:
    found = _SCALE.fullmatch(text.strip().casefold())
    return found and {"℃": "C", "℉": "F"}.get(found[1], found[1][0].upper())


def level(value: object) -> float | str:
    """A level of stress, checked: a number, or a temperature such as "328K"."""
    value = values.number_or_text(value) if isinstance(value, str) else value
    found = _LEVEL.fullmatch(value) if isinstance(value, str) else None
    if found and (scale := scale_named(found[2])):
        return f"{found[1]}{scale}"
    return values.number(value)


def split_level(given: float | str) -> tuple[float, str | None]:
    """The number of a checked level, and its scale if it has one."""
    return (float(given[:-1]), given[-1]) if isinstance(given, str) else (given, None)


def converted(levels: Any, scale: str, to: str) -> Any:
    """A number or an array, with the binary dust of the conversion rounded off."""
    if scale == to:
        return levels
    exact = (levels - _ZERO[scale]) / _DEGREES[scale] * _DEGREES[to] + _ZERO[to]
    return (exact * 1e9 + 0.5) // 1 / 1e9


def is_round_only_in(levels: Any, scale: str) -> bool:
    """Whether the levels become multiples of 5 when taken from this scale to Celsius."""

    def are_round(numbers: list[float]) -> bool:
        return all(abs((each + 2.5) % 5 - 2.5) < 0.2 for each in numbers)

    return not are_round(list(levels)) and are_round([converted(t, scale, "C") for t in levels])
