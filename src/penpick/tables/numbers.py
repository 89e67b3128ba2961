"""Reads a column of numbers: their decimal mark, and any unit or status that follows them."""

import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from penpick.support.arrays import Floats, Mask, floats
from penpick.support.notices import Notice
from penpick.support.units import SECONDS
from penpick.tables import spelling
from penpick.tables.table import Column, DataTable

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MICROSECONDS_AN_HOUR = 3.6e9
_WHICH_DECIMAL = Notice(
    "which-decimal",
    "could hold thousands or decimals; give the decimal mark with {--decimal=a} or {--decimal=b}",
    a=".",
    b=",",
)
Parts: TypeAlias = list[spelling.NumberParts | None]  # One for each of a column's labels.
Notes: TypeAlias = list[Notice | str]

UNIT_SECONDS = {"ms": 1e-3, **SECONDS}
_TWO_PART_CLOCK = re.compile(r"[> ]*\d+:\d\d(?![:\d])")


@dataclass(frozen=True, eq=False)
class Numbers:
    """NaN is a blank. `over` and `under` mark `120+` and `<5`; `repeats` is the 3 of `24 x3`.

    A range such as `0-24` has its lower end in `start`, which is otherwise NaN, and its upper end
    in `values`. `unit` is that of both, if the cells name one.
    """

    values: Floats
    over: Mask
    under: Mask
    repeats: Floats
    start: Floats
    unit: str | None = None

    @classmethod
    def bare(cls, values: Floats) -> "Numbers":
        never = np.zeros(len(values), bool)
        once = np.broadcast_to(1.0, len(values))
        return cls(values, never, never, once, np.broadcast_to(np.nan, len(values)))


class NumberReader:
    def __init__(self, table: DataTable, decimal: str | None) -> None:
        self._table, self._decimal = table, decimal
        self.notes: Notes = []

    def values(self, column: Column) -> Floats:
        """For a column that may hold numbers and blanks only."""
        numbers = self.read(column)
        bounded = numbers.over | numbers.under | ~np.isnan(numbers.start)
        column.refuse(bounded | (numbers.repeats != 1), "is not a bare number")
        return numbers.values

    def read(self, column: Column) -> Numbers:
        if column.holds_floats:
            return Numbers.bare(column.cells)
        # Where cells are split by semicolons, 1.234 is as likely to be a thousand.
        doubtful = self._table.separator == ";" and "." not in _required_marks(column.preview)
        if self._decimal != "," and not (
            doubtful and np.any(np.strings.find(column.cells, ".") > 0)
        ):
            values = np.full(len(column.cells), np.nan)
            try:
                values[~column.blank] = column.cells[~column.blank].astype(np.float64)
            except ValueError:
                pass
            else:
                if not np.any(np.strings.find(column.cells, "_") >= 0):  # Python reads 1_2 as 12.
                    return Numbers.bare(values)
        return self._read_cell_by_cell(column)

    def _read_cell_by_cell(self, column: Column) -> Numbers:
        labels, codes = column.labels
        parts = [spelling.number_parts(label) for label in labels]
        parts = _with_status(column, parts, self.notes)
        decimal = self._decimal or self._decimal_of(column, parts)
        parsed = np.array([_parse(*pair, decimal) for pair in zip(labels, parts, strict=True)])
        values, start, side, repeats, bad = (floats(part)[codes] for part in parsed.T)
        hint = (
            f" with the decimal mark {decimal!r}"
            if any(t and not spelling.fits_decimal(t.digits, decimal) for t in parts)
            else ""
        )
        column.refuse(bad > 0, f"is not a number{hint}")
        unit, factors = _common_unit(column, parts, self.notes)
        factors = factors[codes]
        return Numbers(values * factors, side > 0, side < 0, repeats, start * factors, unit)

    def _decimal_of(self, column: Column, parts: Parts) -> str:
        """The decimal mark that the column requires, or else the one that other columns do."""
        ends = [(t.start, t.digits) if t else () for t in parts]
        digits = [each for pair in ends for each in pair]
        unsure = np.array([any(map(_THOUSANDS.fullmatch, pair)) for pair in ends])
        required = _required_marks(digits)
        if not required and unsure.any():
            required = _required_marks(
                [cell for other in self._table.columns for cell in other.preview]
            )
        if len(required) == 1 or not unsure.any():
            return "," if required == {","} else "."
        commas = any("," in each for each in digits)
        if self._table.separator == "," and commas:
            sentence = "Commas in {column} are taken as thousands; see {--decimal}."
            self.notes.append(Notice("thousands", sentence, column=str(column)))
        elif self._table.separator == ";" or commas:
            column.refuse(unsure[column.labels[1]], _WHICH_DECIMAL)
        return "."


def _required_marks(cells: list[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    required = set()
    for cell in cells:
        if "," in cell or "." in cell:
            marks = [mark for mark in ".," if spelling.fits_decimal(cell, mark)]
            required.update(marks if len(marks) == 1 else [])
    return required


def _parse(
    label: str, parts: spelling.NumberParts | None, decimal: str
) -> tuple[float, float, int, int, bool]:
    """The value, a range's start, the side bounded, the repeats, and whether it is no number."""
    if parts and all(spelling.fits_decimal(end, decimal) for end in (parts.start, parts.digits)):
        value = spelling.value_of(parts.digits, decimal)
        if parts.is_duration:
            value /= _MICROSECONDS_AN_HOUR
        start = spelling.value_of(parts.start, decimal) if parts.start else np.nan
        side = {">": 1, "<": -1, "": 0}[parts.side]
        return value, start, side, parts.repeats, start >= value
    text = spelling.plain(label)
    if text in spelling.ENDLESS:
        return np.inf, np.nan, 0, 1, False
    return np.nan, np.nan, 0, 1, text not in spelling.MISSING


def _with_status(column: Column, parts: Parts, notes: Notes) -> Parts:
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
        cell = labels[running.index(True)]
        notes.append(f"In {column}, a cell such as {cell!r} is a unit still running.")
    return [
        t._replace(side=">") if t and runs else t for t, runs in zip(parts, running, strict=True)
    ]


def _s_means_suspended(column: Column, parts: Parts) -> bool:
    units = {t.unit for t in parts if t}
    if units != {"", "s"}:
        return False
    has_failed_mark = any(t.mark in spelling.FAILED_MARKS for t in parts if t)
    return has_failed_mark or header_unit(column) != "s"


def _common_unit(column: Column, parts: Parts, notes: Notes) -> tuple[str | None, Floats]:
    """The one unit for the column, and the factor that takes each of its labels there."""
    codes = column.labels[1]
    symbols = {unit: spelling.unit_symbol(unit) for unit in {t.unit for t in parts if t}}
    factors = _clock_factors(column, parts, notes)
    if not any(symbols.values()):
        return None, factors
    in_header = header_unit(column)
    units = [symbols[t.unit] or in_header if t else "" for t in parts]
    named = list(dict.fromkeys(filter(None, units)))
    first = named[0]
    if len(named) == 1:
        return first, factors
    fitting = {"", *UNIT_SECONDS} if first in UNIT_SECONDS else {"", first}
    unfit = np.array([unit not in fitting for unit in units])
    column.refuse(unfit[codes], f"is not in {first!r}, as the cells before it are")
    bare = np.array([bool(t and not unit) for t, unit in zip(parts, units, strict=True)])
    column.refuse(bare[codes], f"has no unit, among cells in {' and '.join(named)}")
    to = in_header or ("h" if "h" in named else min(named, key=UNIT_SECONDS.__getitem__))
    notes.append(f"The times in {column} are in {', '.join(named)}; all are converted to {to}.")
    return to, factors * [UNIT_SECONDS[unit or to] / UNIT_SECONDS[to] for unit in units]


def _clock_factors(column: Column, parts: Parts, notes: Notes) -> Floats:
    """`12:30` is hours and minutes, unless the header says that minutes come first."""
    labels = column.labels[0]
    factors = np.ones(len(parts))
    durations = (at for at, t in enumerate(parts) if t and t.is_duration)
    if clocks := [at for at in durations if _TWO_PART_CLOCK.match(labels[at])]:
        header = spelling.plain(f"{column.name} {column.subtitle}")
        minutes_first = bool(re.search(r"(?<![:\w])(mm?|min):s", header)) or (
            header_unit(column) == "min" and ":" not in header
        )
        factors[clocks] = 1 / 60 if minutes_first else 1
        meant = "minutes and seconds" if minutes_first else "hours and minutes"
        notes.append(f"In {column}, {labels[clocks[0]]!r} is read as {meant}.")
    return factors


def header_unit(column: Column) -> str:
    """The unit of time that the header names, if it names just one."""
    header = f"{column.name} {column.subtitle}".replace("(s)", "" if _is_plural(column) else " s")
    units = set(map(spelling.unit_symbol, spelling.name_words(header))) & UNIT_SECONDS.keys()
    return units.pop() if len(units) == 1 else ""


def _is_plural(column: Column) -> bool:
    """Whether the name is like `Hour(s)`, in which the s is no unit."""
    return spelling.plain(column.name).removesuffix("(s)") in spelling.UNITS
