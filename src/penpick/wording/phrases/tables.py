"""How a file's cells were read. A `column` is already in words, such as "column 'Hours'"."""

from collections.abc import Sequence

from penpick.support.options import option
from penpick.support.text import plural


def two_part_clock(column: str, cell: str, minutes_first: bool) -> str:
    parts = "minutes and seconds" if minutes_first else "hours and minutes"
    return f"In {column}, {cell!r} is read as {parts}."


def mixed_units(column: str, units: Sequence[str], to: str) -> str:
    return f"The times in {column} are in {', '.join(units)}; all are converted to {to}."


def running_mark(column: str, cell: str) -> str:
    return f"In {column}, a cell such as {cell!r} is a unit still running."


def guessed_encoding(code_page: str) -> str:
    return f"The text is not valid UTF-8; it is read as {code_page}. See {option('encoding')}."


def stray_cells(cells: Sequence[str]) -> str:
    return f"Skipped as far from the table: {plural(len(cells), 'cell')} ({', '.join(cells)})."


def hidden_sheets(names: Sequence[str]) -> str:
    return f"Skipped as hidden: {plural(len(names), 'sheet')} ({', '.join(map(repr, names))})."


def uncalculated_column(column: str) -> str:
    return f"The {column} is skipped: its formulas have no stored values."
