"""The unit of time that the data name for themselves."""

import re

from penpick.lifedata.roles import Roles
from penpick.support.units import symbol
from penpick.tables import spelling
from penpick.tables.table import Column

_OTHER_SPELLINGS = {
    **dict.fromkeys(["std", "stunden", "betriebsstunden", "heures", "horas", "ore"], "h"),
    **dict.fromkeys(["hoursl", "hoursu"], "h"),
    **dict.fromkeys(["tage", "jours", "dias"], "d"),
    **dict.fromkeys(["cycle", "zyklen"], "cycles"),
    "mi": "miles",
}
_KNOWN = spelling.UNITS | _OTHER_SPELLINGS.keys()
# These have other meanings, so they are units only at the end of a longer name, as in `life (d)`.
_AMBIGUOUS = frozenset(["s", "d", "y", "mo", "min", "std", "second", "ms", "mi", "ore"])
# `Hours (thousands)` and `log hours` are not in hours.
_RESCALING = re.compile(
    r"x?10+|0+s?|1?e\d+|k|m|kilo|mega|(hundred|thousand|million)s?|tsd|log\d*|ln|per|sqrt"
)


def unit_of(roles: Roles) -> str | None:
    """None unless the columns of times agree on one."""
    if roles.layout == "nevada":
        return _unit_of_periods(roles)
    columns = roles.times
    words = {word for column in columns for word in _unit_words(column)}
    units = {symbol(_OTHER_SPELLINGS.get(word, word)) for word in words}
    return units.pop() if len(units) == 1 else None


def _unit_of_periods(roles: Roles) -> str | None:
    """A Nevada chart names its period above the shipments, or by the names of months."""
    words = {word for c in (*roles.unused, *roles.times) for word in spelling.name_words(c.name)}
    if any(word[:3] in ("jan", "feb", "mar", "apr", "oct", "nov") for word in words):
        return "mo"
    units = {symbol(word) for word in words & (spelling.UNITS - _AMBIGUOUS)}
    return units.pop() if len(units) == 1 else None


def _unit_words(column: Column) -> list[str]:
    """From the header. A unit in the cells, as in `120 h`, is found when they are read."""
    name = f"{column.name} {column.subtitle}"
    # In `Hour(s)` the s is a plural.
    words = spelling.name_words(name)
    if words[-1:] == ["s"] and words[-2:-1] and words[-2] in _KNOWN:
        words.pop()
    if any(map(_RESCALING.fullmatch, words)):
        return []
    last = words[1:][-1:]
    return [word for word in words if word in _KNOWN and (word not in _AMBIGUOUS or word in last)]
