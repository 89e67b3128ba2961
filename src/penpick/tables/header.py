"""Finds the table among a sheet's rows: below any title, and above any totals."""

import re
from collections.abc import Callable

import numpy as np

from penpick.support.arrays import Ints
from penpick.support.errors import InputError
from penpick.support.text import plural
from penpick.tables import spelling, summaries
from penpick.tables.run_export import clock_of
from penpick.tables.table import Cells, Column, DataTable, RawSheet

_LONGEST_PREAMBLE = 60
_MOST_DETAILS = 20
_NO_NUMBER = re.compile(r"#[A-Z/0]+[!?]|[-+]?inf(inity)?", re.IGNORECASE)

Row = list[str]
NameTest = Callable[[str], bool]


def find_table(sheet: RawSheet, is_name: NameTest) -> DataTable:
    """`is_name` says whether a cell is a name that the caller knows for a column."""
    separator = sheet.separator
    notes = sheet.notes
    filled = [column != "" for column in sheet.cells]
    cells = [column for column, used in zip(sheet.cells, filled, strict=True) if used.any()]
    if not cells:
        raise InputError("holds no data")
    used = np.flatnonzero(np.logical_or.reduce(filled) & ~np.strings.startswith(cells[0], "```"))
    top = [[str(column[row]) for column in cells] for row in used[:_LONGEST_PREAMBLE]]
    if len(used) == 1 and len(cells) > 1 and all(map(spelling.is_number, top[0])):
        lives = np.concatenate([column[used] for column in cells])
        return DataTable(
            (Column("1", lives, used.repeat(len(lives)) + 1, False),), separator, notes
        )
    header, first = _header_and_start(top, used, is_name)
    if skipped := first if header is None else header:
        notes += (f"The table starts on row {used[skipped] + 1}; what is above it is skipped.",)
    # In a run's export every row is a pen, even one whose serial number reads like a total.
    is_export = header is not None and clock_of(top[header]) is not None
    body, footer = (used[first:], ()) if is_export else _without_remarks(cells, used[first:])
    if not len(body):
        raise InputError("holds no data below its header")
    names = [""] * len(cells) if header is None else top[header]
    if header is not None and separator is not None:
        names = _aligned(names, cells, body)
    rows = body + 1
    subtitles = [""] * len(cells)
    if header is not None and header + 1 < first and names == top[header]:
        subtitles = top[header + 1]
    has_gaps = body[-1] - body[0] >= len(body)
    chosen = body if has_gaps else slice(body[0], body[-1] + 1)  # A slice copies no text.
    columns = (
        Column(
            name.lstrip("# ") or name or str(at + 1),
            column[chosen],
            rows,
            bool(name),
            subtitles[at],
        )
        for at, (name, column) in enumerate(zip(names, cells, strict=True))
    )
    return DataTable(tuple(columns), separator, notes + footer)


def _header_and_start(top: list[Row], numbers: Ints, is_name: NameTest) -> tuple[int | None, int]:
    """Which of these rows is the header, if any is, and which is the first of the data."""
    for at, row in enumerate(top[:_MOST_DETAILS]):
        if _names_periods(row, top[at + 1 :]):
            return at, at + 1
        if _width(row) > 2 and _width(row) == len(row):
            break
    after_gap = [False, *(np.diff(numbers[: len(top)]) > 1)]
    first = _first_values(top, after_gap, is_name)
    while first and all(map(_is_missing, top[first - 1])):
        if _is_units(top[first - 1], is_name):
            break
        first -= 1  # A row of n/a is a faulty row of data, not a header.
    if not first:
        return None, 0
    start = max((at for at in range(first) if after_gap[at]), default=0)
    named = [
        at
        for at in range(start, first)
        # Below a title, a row such as `Unit, Hours` is the header and not its units.
        if at == start
        or not _is_units(top[at], is_name)
        or _width(top[at - 1]) == 1 < _width(top[at])
    ]
    header = max(named, key=lambda at: (_header_score(top[at], is_name), at))
    if first < len(top) and _width(top[header]) == 1 < _width(top[first]) - 1:
        return None, first  # A title above a table that has no header.
    return header, next((at for at in named if at > header), first)


def _names_periods(row: Row, below: list[Row]) -> bool:
    """Whether this is a header such as `Month, Shipped, 1, 2, 3`, with numbers or dates in it."""
    periods = [at for at, cell in enumerate(row) if spelling.is_value(cell)]
    if len(periods) < 2 or len(below) < 2 or periods != [*range(periods[0], periods[-1] + 1)]:
        return False

    def heads_numbers(at: int) -> bool:
        cells = [other[at] for other in below if not _is_missing(other[at])]
        return bool(cells) and all(map(spelling.is_number, cells))

    if all(spelling.is_date(row[at]) for at in periods):
        return periods[0] > 0 and heads_numbers(periods[0]) and heads_numbers(periods[-1])
    numbers = [int(row[at]) for at in periods if row[at].isdecimal()]
    rising = len(numbers) == len(periods) and numbers == sorted(set(numbers))
    return rising and any(heads_numbers(at) for at in range(periods[0]) if not _is_missing(row[at]))


def _first_values(top: list[Row], after_gap: list[bool], is_name: NameTest) -> int:
    """The first row with a number or date in it, past lines such as `Exported, 2024-01-31`."""
    wordy = [not any(map(spelling.is_value, row)) for row in top]
    first = wordy.index(False) if False in wordy else len(top)
    if any(sum(map(is_name, row)) > 1 for row in top[:first]):
        return first
    for at in range(first, min(len(top) - 1, first + _MOST_DETAILS)):
        if not wordy[at] and not _is_detail(top[at]):
            break
        marked = after_gap[at] or any(map(is_name, top[at]))
        if wordy[at] and marked and _is_header(top[at], top[at + 1]):
            return next((below for below in range(at, len(top)) if not wordy[below]), len(top))
    return first


def _header_score(row: Row, is_name: NameTest) -> int:
    """Counts known names. One-word names and rows of several cells count more than a title does."""
    names = [cell for cell in row if is_name(cell)]
    return sum(len(name.split()) == 1 for name in names) + (len(names) if _width(row) > 1 else 0)


def _width(row: Row) -> int:
    return sum(map(bool, row))


def _is_missing(cell: str) -> bool:
    return spelling.plain(cell) in spelling.MISSING or bool(_NO_NUMBER.fullmatch(cell))


def _is_header(row: Row, following: Row) -> bool:
    return _width(row) >= _width(following) - 1 and not any(_is_missing(c) for c in row if c)


def _is_detail(row: Row) -> bool:
    """Whether this is a comment, or a label and a value such as `Exported, 2024-01-31`."""
    cells = [cell for cell in row if cell]
    return cells[0].startswith("#") or (len(cells) <= 2 and not spelling.is_value(cells[0]))


def _is_units(row: Row, is_name: NameTest) -> bool:
    cells = [spelling.plain(cell) for cell in row if cell]
    unit = [cell in spelling.UNITS | {"-"} or cell[0] + cell[-1] in ("()", "[]") for cell in cells]
    return any(unit) and all(
        known or (len(cell) <= 4 and not is_name(cell))
        for known, cell in zip(unit, cells, strict=True)
    )


def _without_remarks(cells: list[Cells], body: Ints) -> tuple[Ints, tuple[str, ...]]:
    """Leaves out `# comments`, and rows of totals at the end."""
    body = body[~np.strings.startswith(cells[0], "# ")[body]]
    end = len(body) - summaries.summary_count(cells, body)
    notes = [
        f"Row {row + 1} ({summaries.label(cells, row)[:40]!r}) is skipped as a summary."
        for row in body[end:]
    ]
    body = body[:end]
    if len(body) and (gaps := int(body[-1] - body[0]) + 1 - len(body)):
        notes.append(f"Skipped {plural(gaps, 'row')} among the data as blank or a comment.")
    return body, tuple(notes)


def _aligned(names: Row, cells: list[Cells], body: Ints) -> Row:
    """The names, moved right by one if the first column is R's unnamed row numbers.

    Any other value past the last name is refused: it is a number that was split at its comma.
    """
    if names[-1] or len(names) < 2:
        return names
    spilt = body[cells[-1][body] != ""]
    if not len(spilt):
        return names
    numbered = cells[0][body[:3]].tolist() == ["1", "2", "3"][: len(body)]
    if numbered and names[-2] and len(spilt) == len(body):
        return ["", *names[:-1]]
    if not any(spelling.is_value(cell) for column in cells[-2:] for cell in column[spilt[:20]]):
        return names  # A remark that holds the separator.
    raise InputError(
        f"row {spilt[0] + 1} has more cells than the header has names; name every column, "
        "and put quotes around a number that holds the separator"
    )
