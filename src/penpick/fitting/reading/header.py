"""Finds the table among a sheet's rows: below any title, and above any totals."""

import re

import numpy as np

from penpick.fitting.reading.names import role_of
from penpick.support.arrays import Ints
from penpick.support.errors import InputError
from penpick.support.text import plural
from penpick.tables import spelling
from penpick.tables.table import Cells, Column, Grid

_LONGEST_PREAMBLE = 60
_MOST_DETAILS = 20
_NO_NUMBER = re.compile(r"#[A-Z/0]+[!?]|[-+]?inf(inity)?", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|median|count)\b")

Row = list[str]


def find_table(cells: list[Cells], separator: str | None, notes: tuple[str, ...] = ()) -> Grid:
    """`cells` holds every row of the sheet, blank ones too, so that rows keep their numbers."""
    filled = [column != "" for column in cells]
    cells = [column for column, used in zip(cells, filled, strict=True) if used.any()]
    if not cells:
        raise InputError("holds no data")
    used = np.flatnonzero(np.logical_or.reduce(filled) & ~np.strings.startswith(cells[0], "```"))
    top = [[str(column[row]) for column in cells] for row in used[:_LONGEST_PREAMBLE]]
    if len(used) == 1 and len(cells) > 1 and all(map(spelling.is_number, top[0])):
        lives = np.concatenate([column[used] for column in cells])
        return Grid((Column("1", lives, used.repeat(len(lives)) + 1, False),), separator, notes)
    header, first = _split(top, used)
    if skipped := first if header is None else header:
        notes += (f"The table starts on row {used[skipped] + 1}; what is above it is skipped.",)
    body, footer = _without_remarks(cells, used[first:])
    if not len(body):
        raise InputError("holds no data below its header")
    names = [""] * len(cells) if header is None else top[header]
    if header is not None and separator is not None:
        names = _aligned(names, cells, body)
    rows = body + 1
    columns = (
        Column(name.lstrip("# ") or name or str(at + 1), column[body], rows, named=bool(name))
        for at, (name, column) in enumerate(zip(names, cells, strict=True))
    )
    return Grid(tuple(columns), separator, notes + footer)


def _split(top: list[Row], numbers: Ints) -> tuple[int | None, int]:
    """Which of these rows is the header, if any is, and which is the first of the data."""
    after_gap = [False, *(np.diff(numbers[: len(top)]) > 1)]
    first = _first_values(top, after_gap)
    while first and all(map(_is_missing, top[first - 1])) and not _is_units(top[first - 1]):
        first -= 1  # A row of n/a is a faulty row of data, not a header.
    if not first:
        return None, 0
    start = max((at for at in range(first) if after_gap[at]), default=0)
    named = [at for at in range(start, first) if at == start or not _is_units(top[at])]
    header = max(named, key=lambda at: (_rank(top[at]), at))
    if first < len(top) and _width(top[header]) == 1 < _width(top[first]) - 1:
        return None, first  # A title above a table that has no header.
    return header, next((at for at in named if at > header), first)


def _first_values(top: list[Row], after_gap: list[bool]) -> int:
    """The first row with a number or date in it, past lines such as `Exported, 2024-01-31`."""
    wordy = [not any(map(spelling.is_value, row)) for row in top]
    first = wordy.index(False) if False in wordy else len(top)
    if any(_known(row) > 1 for row in top[:first]):
        return first
    for at in range(first, min(len(top) - 1, first + _MOST_DETAILS)):
        if not wordy[at] and not _is_detail(top[at]):
            break
        marked = after_gap[at] or _known(top[at])
        if wordy[at] and marked and _is_header(top[at], top[at + 1]):
            return next((below for below in range(at, len(top)) if not wordy[below]), len(top))
    return first


def _rank(row: Row) -> int:
    """A title may hold a known word too, but in a phrase, and in one cell."""
    return sum(role_of(cell) is not None and len(cell.split()) == 1 for cell in row) + (
        _known(row) if _width(row) > 1 else 0
    )


def _known(row: Row) -> int:
    return sum(role_of(cell) is not None for cell in row)


def _width(row: Row) -> int:
    return sum(map(bool, row))


def _is_missing(cell: str) -> bool:
    return spelling.plain(cell) in spelling.MISSING or bool(_NO_NUMBER.fullmatch(cell))


def _is_header(row: Row, following: Row) -> bool:
    return _width(row) >= _width(following) - 1 and not any(_is_missing(c) for c in row if c)


def _is_detail(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    return cells[0].startswith("#") or (len(cells) <= 2 and not spelling.is_value(cells[0]))


def _is_units(row: Row) -> bool:
    cells = [spelling.plain(cell) for cell in row if cell]
    unit = [cell in spelling.UNITS | {"-"} or cell[0] + cell[-1] in ("()", "[]") for cell in cells]
    return any(unit) and all(
        known or (len(cell) <= 4 and role_of(cell) is None)
        for known, cell in zip(unit, cells, strict=True)
    )


def _without_remarks(cells: list[Cells], body: Ints) -> tuple[Ints, tuple[str, ...]]:
    """Leaves out `# comments`, and rows of totals at the end."""
    body, notes = body[~np.strings.startswith(cells[0], "# ")[body]], []
    while len(body) > 1:
        label = next(str(column[body[-1]]) for column in cells if column[body[-1]])
        if not _TOTAL.match(spelling.plain(label)):
            break
        notes.append(f"Row {body[-1] + 1} ({label[:40]!r}) is skipped as a summary.")
        body = body[:-1]
    if len(body) and (gaps := int(body[-1] - body[0]) + 1 - len(body)):
        notes.append(f"Skipped {plural(gaps, 'row')} among the data as blank or a comment.")
    return body, tuple(notes)


def _aligned(names: Row, cells: list[Cells], body: Ints) -> Row:
    """Cells past the header's last name mean that a number was cut in two, except in R's tables."""
    spilt = body[cells[-1][body] != ""]
    if names[-1] or not len(spilt) or len(names) < 2:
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
