"""What the letters after a column's numbers mean: a unit, or a status."""

import re
from typing import TypeAlias

import numpy as np

from penpick.support.arrays import Floats
from penpick.support.units import SECONDS
from penpick.tables import spelling
from penpick.tables.table import Column
from penpick.wording.phrases import tables as say

Parts: TypeAlias = list[spelling.NumberParts | None]  # One for each of a column's labels.

_SECONDS = {"ms": 1e-3, **SECONDS}
_TWO_PART_CLOCK = re.compile(r"[> ]*\d+:\d\d(?![:\d])")


def with_status(column: Column, parts: Parts, notes: list[str]) -> Parts:
    """The parts, with `1000S` and `1000*` turned into `1000+`."""
    labels, codes = column.labels
    if _s_means_suspended(column, parts):
        parts = [t._replace(unit="", mark="s") if t and t.unit == "s" else t for t in parts]
    marks = [t.mark if t else "" for t in parts]
    if not any(marks):
        return parts
    if spelling.FAILED_MARKS.intersection(marks):
        unmarked = np.array([bool(t and not t.mark and not t.side) for t in parts])
        column.refuse(unmarked[codes], "has no status, as other cells do; add F or S to it")
    running = [mark in spelling.RUNNING_MARKS for mark in marks]
    if any(running):
        notes.append(say.running_mark(str(column), labels[running.index(True)]))
    return [
        t._replace(side=">") if t and runs else t for t, runs in zip(parts, running, strict=True)
    ]


def _s_means_suspended(column: Column, parts: Parts) -> bool:
    units = {t.unit for t in parts if t}
    if units != {"", "s"}:
        return False
    has_failed_mark = any(t.mark in spelling.FAILED_MARKS for t in parts if t)
    return has_failed_mark or _header_unit(column) != "s"


def common_unit(column: Column, parts: Parts, notes: list[str]) -> tuple[str | None, Floats]:
    """The one unit for the column, and the factor that takes each of its labels there."""
    codes = column.labels[1]
    symbols = {unit: spelling.unit_symbol(unit) for unit in {t.unit for t in parts if t}}
    factors = _clock_factors(column, parts, notes)
    if not any(symbols.values()):
        return None, factors
    in_header = _header_unit(column)
    units = [symbols[t.unit] or in_header if t else "" for t in parts]
    named = list(dict.fromkeys(filter(None, units)))
    first = named[0]
    if len(named) == 1:
        return first, factors
    fitting = {"", *_SECONDS} if first in _SECONDS else {"", first}
    unfit = np.array([unit not in fitting for unit in units])
    column.refuse(unfit[codes], f"is not in {first!r}, as the cells before it are")
    bare = np.array([bool(t and not unit) for t, unit in zip(parts, units, strict=True)])
    column.refuse(bare[codes], f"has no unit, among cells in {' and '.join(named)}")
    to = in_header or ("h" if "h" in named else min(named, key=_SECONDS.__getitem__))
    notes.append(say.mixed_units(str(column), named, to))
    return to, factors * [_SECONDS[unit or to] / _SECONDS[to] for unit in units]


def _clock_factors(column: Column, parts: Parts, notes: list[str]) -> Floats:
    """`12:30` is hours and minutes, unless the header says that minutes come first."""
    labels = column.labels[0]
    factors = np.ones(len(parts))
    durations = (at for at, t in enumerate(parts) if t and t.is_duration)
    if clocks := [at for at in durations if _TWO_PART_CLOCK.match(labels[at])]:
        header = spelling.plain(f"{column.name} {column.subtitle}")
        minutes_first = bool(re.search(r"(?<![:\w])(mm?|min):s", header)) or (
            _header_unit(column) == "min" and ":" not in header
        )
        factors[clocks] = 1 / 60 if minutes_first else 1
        notes.append(say.two_part_clock(str(column), labels[clocks[0]], minutes_first))
    return factors


def _header_unit(column: Column) -> str:
    """The unit of time that the header names, if it names just one."""
    header = f"{column.name} {column.subtitle}".replace("(s)", "" if _is_plural(column) else " s")
    units = set(map(spelling.unit_symbol, spelling.name_words(header))) & _SECONDS.keys()
    return units.pop() if len(units) == 1 else ""


def _is_plural(column: Column) -> bool:
    """Whether the name is like `Hour(s)`, in which the s is no unit."""
    return spelling.plain(column.name).removesuffix("(s)") in spelling.UNITS
