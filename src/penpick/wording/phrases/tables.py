"""How a file's cells were read. A `column` is already in words, such as "column 'Hours'"."""

from collections.abc import Sequence


def two_part_clock(column: str, cell: str, minutes_first: bool) -> str:
    parts = "minutes and seconds" if minutes_first else "hours and minutes"
    return f"In {column}, {cell!r} is read as {parts}."


def mixed_units(column: str, units: Sequence[str], to: str) -> str:
    return f"The times in {column} are in {', '.join(units)}; all are converted to {to}."


def running_mark(column: str, cell: str) -> str:
    return f"In {column}, a cell such as {cell!r} is a unit still running."
