"""Reads a column of numbers, with a decimal point or a decimal comma."""

import re
from dataclasses import dataclass

import numpy as np

from penpick.support.arrays import Floats, Mask, floats
from penpick.support.options import option
from penpick.tables import spelling, suffixes
from penpick.tables.table import Column, DataTable
from penpick.wording.phrases import data as say

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ENDLESS = frozenset({"inf", "+inf", "infinity", "∞"})
_MICROSECONDS_AN_HOUR = 3.6e9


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
        self.notes: list[str] = []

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
        parts = suffixes.with_status(column, parts, self.notes)
        decimal = self._decimal or self._decimal_of(column, parts)
        parsed = np.array([_parse(*pair, decimal) for pair in zip(labels, parts, strict=True)])
        values, start, side, repeats, bad = (floats(part)[codes] for part in parsed.T)
        hint = (
            f" with the decimal mark {decimal!r}"
            if any(t and not spelling.fits_decimal(t.digits, decimal) for t in parts)
            else ""
        )
        column.refuse(bad > 0, f"is not a number{hint}")
        unit, factors = suffixes.common_unit(column, parts, self.notes)
        factors = factors[codes]
        return Numbers(values * factors, side > 0, side < 0, repeats, start * factors, unit)

    def _decimal_of(self, column: Column, parts: suffixes.Parts) -> str:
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
            self.notes.append(say.commas_as_thousands(str(column)))
        elif self._table.separator == ";" or commas:
            column.refuse(
                unsure[column.labels[1]],
                "could hold thousands or decimals; give the decimal mark with "
                f"{option('decimal', '.')} or {option('decimal', ',')}",
            )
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
    if text in _ENDLESS:
        return np.inf, np.nan, 0, 1, False
    return np.nan, np.nan, 0, 1, text not in spelling.MISSING
