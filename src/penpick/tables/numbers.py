"""Reads a column of numbers, with a decimal point or a decimal comma."""

import re
from dataclasses import dataclass

import numpy as np

from penpick.support.arrays import Floats, Mask, floats
from penpick.support.options import option
from penpick.tables import spelling
from penpick.tables.table import Column, DataTable
from penpick.wording.phrases import data as say

_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ENDLESS = frozenset({"inf", "+inf", "infinity", "∞"})


@dataclass(frozen=True, eq=False)
class Numbers:
    """NaN is a blank. `over` and `under` mark `120+` and `<5`; `repeats` is the 3 of `24 x3`."""

    values: Floats
    over: Mask
    under: Mask
    repeats: Floats

    @classmethod
    def bare(cls, values: Floats) -> "Numbers":
        never = np.zeros(len(values), bool)
        return cls(values, never, never, np.broadcast_to(1.0, len(values)))


class NumberReader:
    def __init__(self, table: DataTable, decimal: str | None) -> None:
        self._table, self._decimal = table, decimal
        self.notes: list[str] = []

    def values(self, column: Column) -> Floats:
        """For a column that may hold numbers and blanks only."""
        numbers = self.read(column)
        column.refuse(numbers.over | numbers.under | (numbers.repeats != 1), "is not a bare number")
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
        decimal = self._decimal or self._decimal_of(column, [t.digits if t else "" for t in parts])
        parsed = np.array([_parse(*pair, decimal) for pair in zip(labels, parts, strict=True)])
        values, side, repeats, bad = (floats(part)[codes] for part in parsed.T)
        hint = (
            f" with the decimal mark {decimal!r}"
            if any(t and not spelling.fits_decimal(t.digits, decimal) for t in parts)
            else ""
        )
        column.refuse(bad > 0, f"is not a number{hint}")
        units = [t.unit.removesuffix("s") or t.unit if t else "" for t in parts]
        first = next(filter(None, units), "")
        mixed = np.array([unit not in ("", first) for unit in units])
        column.refuse(mixed[codes], f"is not in {first!r}, as the cells before it are")
        return Numbers(values, side > 0, side < 0, repeats)

    def _decimal_of(self, column: Column, digits: list[str]) -> str:
        """The decimal mark that the column requires, or else the one that other columns do."""
        unsure = np.array([bool(_THOUSANDS.fullmatch(each)) for each in digits])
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
) -> tuple[float, int, int, bool]:
    """The value, the side that it bounds, its repeats, and whether the cell is no number."""
    if parts and spelling.fits_decimal(parts.digits, decimal):
        side = {">": 1, "<": -1, "": 0}[parts.side]
        return spelling.value_of(parts.digits, decimal), side, parts.repeats, False
    text = spelling.plain(label)
    if text in _ENDLESS:
        return np.inf, 0, 1, False
    return np.nan, 0, 1, text not in spelling.MISSING
