"""Reads a column of numbers, with a decimal point or a decimal comma."""

import re
from dataclasses import dataclass

import numpy as np

from penpick.support.arrays import Floats, Mask, floats
from penpick.tables import spelling
from penpick.tables.table import Column, Grid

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
    def __init__(self, grid: Grid, decimal: str | None) -> None:
        self._grid, self._decimal = grid, decimal
        self.notes: list[str] = []

    def values(self, column: Column) -> Floats:
        """For a column that may hold numbers and blanks only."""
        numbers = self.read(column)
        column.refuse(numbers.over | numbers.under | (numbers.repeats != 1), "is not a bare number")
        return numbers.values

    def read(self, column: Column) -> Numbers:
        if column.typed:
            return Numbers.bare(column.cells)
        # Where cells are split by semicolons, 1.234 is as likely to be a thousand.
        doubtful = self._grid.separator == ";" and "." not in _proven(column.glance)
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
        return self._read_spelt(column)

    def _read_spelt(self, column: Column) -> Numbers:
        labels, codes = column.labels
        typed = [spelling.typed_number(label) for label in labels]
        decimal = self._decimal or self._decimal_of(column, [t.digits if t else "" for t in typed])
        parsed = np.array([_parse(*pair, decimal) for pair in zip(labels, typed, strict=True)])
        values, side, repeats, bad = (floats(part)[codes] for part in parsed.T)
        hint = (
            f" with the decimal mark {decimal!r}"
            if any(t and not spelling.fits_decimal(t.digits, decimal) for t in typed)
            else ""
        )
        column.refuse(bad > 0, f"is not a number{hint}")
        units = [t.unit.removesuffix("s") or t.unit if t else "" for t in typed]
        first = next(filter(None, units), "")
        mixed = np.array([unit not in ("", first) for unit in units])
        column.refuse(mixed[codes], f"is not in {first!r}, as the cells before it are")
        return Numbers(values, side > 0, side < 0, repeats)

    def _decimal_of(self, column: Column, digits: list[str]) -> str:
        """The mark that the column proves, or else the one that the rest of the table does."""
        unsure = np.array([bool(_THOUSANDS.fullmatch(each)) for each in digits])
        proven = _proven(digits)
        if not proven and unsure.any():
            proven = _proven([cell for other in self._grid.columns for cell in other.glance])
        if len(proven) == 1 or not unsure.any():
            return "," if proven == {","} else "."
        commas = any("," in each for each in digits)
        if self._grid.separator == "," and commas:
            self.notes.append(f"Commas in {column} are taken as thousands; see --decimal.")
        elif self._grid.separator == ";" or commas:
            column.refuse(
                unsure[column.labels[1]],
                "could hold thousands or decimals; give the decimal mark with --decimal . or "
                "--decimal ,",
            )
        return "."


def _proven(cells: list[str]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    proven = set()
    for cell in cells:
        if "," in cell or "." in cell:
            marks = [mark for mark in ".," if spelling.fits_decimal(cell, mark)]
            proven.update(marks if len(marks) == 1 else [])
    return proven


def _parse(label: str, typed: spelling.Typed | None, decimal: str) -> tuple[float, int, int, bool]:
    """The value, the side that it bounds, its repeats, and whether the cell is no number."""
    if typed and spelling.fits_decimal(typed.digits, decimal):
        side = {">": 1, "<": -1, "": 0}[typed.side]
        return spelling.value_of(typed.digits, decimal), side, typed.repeats, False
    text = spelling.plain(label)
    if text in _ENDLESS:
        return np.inf, 0, 1, False
    return np.nan, 0, 1, text not in spelling.MISSING
