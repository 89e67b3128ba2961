"""Finds the table among a sheet's rows: below any title, and above any footer."""

import re
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from penpick.support.arrays import Ints
from penpick.support.errors import InputError, error_at
from penpick.support.notices import Setting
from penpick.tables import spelling
from penpick.tables.footers import Remarks, cells_of
from penpick.tables.run_export import clock_of
from penpick.tables.table import TEXT, Cells, Column, DataTable, RawSheet

_LONGEST_PREAMBLE = 60
_MOST_DETAILS = 30
_MOST_LINES_OF_TITLE = 10
_NO_NUMBER = re.compile(r"#[A-Z/0]+[!?]|[-+]?inf(inity)?", re.IGNORECASE)

Row = list[str]
NameTest = Callable[[str], bool]


def find_table(
    sheet: RawSheet, is_name: NameTest, header_row: int | None = None, last_row: int | None = None
) -> DataTable:
    """`is_name` says whether a cell is a name that the caller knows for a column.

    The user may give the row of the header, or 0 if there is none, and the last row of the data.
    """
    filled = [column != "" for column in sheet.cells]
    places = [at for at, used in enumerate(filled) if used.any()]
    cells = [sheet.cells[at] for at in places]
    if not cells:
        raise InputError("holds no data")
    used = np.flatnonzero(np.logical_or.reduce(filled) & ~np.strings.startswith(cells[0], "```"))
    notes = [*sheet.notes]
    if last_row is not None and used[-1] >= last_row:
        notes.append(f"The table ends on row {last_row}; what is below it is skipped.")
        used = used[used < last_row]
    if not len(used) or (header_row and header_row - 1 not in used):
        option = Setting("header_row", header_row) if len(used) else Setting("last_row", last_row)
        raise error_at(option, "that row is empty, or outside the table")
    if len(used) == 1 < len(cells) and all(
        map(spelling.is_number, row := cells_of(cells, used[0]))
    ):
        lives = Column("1", np.array(row, TEXT), used.repeat(len(cells)) + 1, False)
        return DataTable((lives,), sheet.separator, tuple(notes))
    title, head, body = _parts(cells, used, is_name, header_row)
    if len(title):
        notes.append(
            f"The table starts on row {used[len(title)] + 1}; what is above it is skipped."
        )
    notes += [f"Row {row + 1} is read as the columns' units." for row in head[1:]]
    names, subtitles, *_ = [*(cells_of(cells, row) for row in head), *[[""] * len(cells)] * 2]
    remarks = Remarks(cells, body)
    # In a run's export every row is a pen, even one whose serial number reads like a total.
    if len(body) and clock_of(names) is None:
        remarks.leave_out(names, finds_footer=last_row is None, asks=header_row is None)
    if not len(remarks.body):
        raise InputError("holds no data below its header")
    if header_row is None:
        remarks.question("a title", title)
        if not any(map(is_name, names)) and not _has_values(names):
            remarks.question("the header", head[:1], cells_unlike=1)
    while not names[-1] and (cells[-1][remarks.body] == "").all():
        cells, names = cells[:-1], names[:-1]  # Only the title or the footer reaches this far.
    if len(head) and sheet.separator is not None:
        # A header that ends in a separator names a last column, if the rows all fill it.
        is_open = sheet.widths[head[0] :][:1] == (places[len(cells) - 1] + 1,)
        if not (is_open and (cells[-1][remarks.body] != "").all()):
            names = _aligned(names, cells, remarks.body)
    columns = _columns(cells, remarks.body, names, subtitles, places)
    found = int(head[0]) + 1 if len(head) else None
    return DataTable(columns, sheet.separator, (*notes, *remarks.notes), found, (*remarks.unsure,))


def _parts(cells: list[Cells], used: Ints, is_name: NameTest, header_row: int | None) -> list[Ints]:
    """The rows of the title; of the header, with any row of units; and of all below."""
    start = int(np.searchsorted(used, (header_row or 1) - 1))
    top = [cells_of(cells, row) for row in used[start : start + _LONGEST_PREAMBLE]]
    if header_row is None:
        header, first = _header_and_start(top, used, is_name)
    elif header_row:
        header, first = 0, 1 + (len(top) > 1 and _is_units(top[1], is_name))
    else:
        header, first = None, 0
    return np.split(used, [start + (first if header is None else header), start + first])


def _columns(
    cells: list[Cells], body: Ints, names: Row, subtitles: Row, places: list[int]
) -> tuple[Column, ...]:
    has_gaps = body[-1] - body[0] >= len(body)
    chosen = body if has_gaps else slice(body[0], body[-1] + 1)  # A slice copies no text.
    rows = body + 1
    shown = [name.lstrip("# ") or name or str(at + 1) for at, name in enumerate(names)]
    return tuple(
        Column(shown[at], column[chosen], rows, bool(names[at]), subtitles[at], places[at])
        for at, column in enumerate(cells)
    )


def _header_and_start(top: list[Row], numbers: Ints, is_name: NameTest) -> tuple[int | None, int]:
    """Which of these rows is the header, if any is, and which is the first of the data."""
    after_gap = [False, *(np.diff(numbers[: len(top)]) > 1)]
    first = _first_values(top, after_gap, is_name)
    for at, row in enumerate(top[:_MOST_DETAILS]):
        is_below_names = at > 0 and _width(top[at - 1]) == len(row) > 2 and not after_gap[at]
        if not is_below_names and _names_periods(row, top[at + 1 :], is_name):
            return at, at + 1 + _is_units(top[at + 1], is_name)
        if at == first > 0 and sum(map(is_name, top[at - 1])) > 1:
            break  # The header is above this row.
    while first and all(map(_is_missing, top[first - 1])):
        if _is_units(top[first - 1], is_name):
            break
        first -= 1  # A row of n/a is a faulty row of data, not a header.
    if not first:
        return None, 0
    start = max(
        (at for at in range(1, first) if after_gap[at] or _has_values(top[at - 1])), default=0
    )
    named = [
        at
        for at in range(start, first)
        # Below a title, a row such as `Unit, Hours` is the header and not its units.
        if at == start
        or not _is_units(top[at], is_name)
        or _width(top[at - 1]) == 1 < _width(top[at])
    ]
    widest = max(_width(top[at]) for at in named)
    fresh = [at for at in named if _is_new(top[at], top[first:])]
    fresh = fresh if any(_width(top[at]) == widest for at in fresh) else named
    header = max(fresh, key=lambda at: (_header_score(top[at], is_name), at))
    if first < len(top) and _width(top[header]) == 1 < _width(top[first]) - 1:
        return None, first  # A title above a table that has no header.
    return header, next((at for at in named if at > header), first)


def _names_periods(row: Row, below: list[Row], is_name: NameTest) -> bool:
    """Whether this is a header such as `Lot, Units, 24 h, 48 h`, with numbers or dates in it."""
    periods = [at for at, cell in enumerate(row) if spelling.is_value(cell)]
    if len(periods) < 2 or not below or periods != [*range(periods[0], periods[-1] + 1)]:
        return False

    def heads_numbers(at: int) -> bool:
        cells = [other[at] for other in below if not _is_missing(other[at])]
        return bool(cells) and all(map(spelling.is_number, cells))

    if all(spelling.is_date(row[at]) for at in periods):
        return (
            len(below) > 1
            and periods[0] > 0
            and heads_numbers(periods[0])
            and heads_numbers(periods[-1])
        )
    parts = [spelling.number_parts(row[at]) for at in periods]
    numbers = [int(each.digits) for each in parts if each and each.digits.isdecimal()]
    has_units = all(each and each.unit for each in parts) and not any(
        row[periods[0]][-1] == other[periods[0]][-1:] for other in below
    )
    if (
        has_units
        or len(below) < 2
        or len(numbers) < len(periods)
        or numbers != sorted(set(numbers))
    ):
        return has_units
    labels = [at for at in range(periods[0]) if not _is_missing(row[at])]
    is_named = len(periods) > 2 and any(
        is_name(row[at]) and not any(is_name(other[at]) for other in below) for at in labels
    )
    return is_named or any(map(heads_numbers, labels))


def _first_values(top: list[Row], after_gap: list[bool], is_name: NameTest) -> int:
    """Where the data start. A title block may hold values too, but in fewer rows than they do."""
    valued = [at for at, row in enumerate(top) if _has_values(row)]
    starts = valued[:1]
    for at in valued[1:]:
        above = range(valued[valued.index(at) - 1] + 1, at)
        if at <= _MOST_DETAILS and any(
            _is_header(top[each], top[at:])
            and (after_gap[each] or any(map(is_name, top[each])) or _is_detail(top[above[0] - 1]))
            and top[each] not in top[:each]
            for each in above
        ):
            starts.append(at)
    lengths = {a: sum(a <= at < b for at in valued) for a, b in pairwise([*starts, len(top)])}
    if len(starts) > 1:
        before, between = top[: starts[0]], top[starts[0] : starts[1]]
        is_named = [any(sum(map(is_name, row)) > 1 for row in rows) for rows in (before, between)]
        is_brief = lengths[starts[0]] <= _MOST_LINES_OF_TITLE and is_named[1]
        # With no names above them, these are a title however short the table is.
        if not is_named[0] and (is_brief or all(map(_is_detail, filter(_has_values, between)))):
            del lengths[starts[0]]
    return max(lengths, key=lengths.__getitem__, default=len(top))


def _has_values(row: Row) -> bool:
    return any(map(spelling.is_value, row))


def _header_score(row: Row, is_name: NameTest) -> int:
    """Counts known names. One-word names and rows of several cells count more than a title does."""
    names = [cell for cell in row if is_name(cell)]
    return sum(len(name.split()) == 1 for name in names) + (len(names) if _width(row) > 1 else 0)


def _width(row: Row) -> int:
    return sum(map(bool, row))


def _is_missing(cell: str) -> bool:
    return spelling.is_missing(cell) or bool(_NO_NUMBER.fullmatch(cell))


def _is_header(row: Row, below: list[Row]) -> bool:
    """Whether the row is about as wide as those below, and shares no cell with them."""
    is_wide = _width(row) >= max(_width(below[0]) - 1, min(_width(below[0]), 2))
    return is_wide and _is_new(row, below) and not any(_is_missing(cell) for cell in row if cell)


def _is_new(row: Row, below: list[Row]) -> bool:
    """A row that shares a cell with the data is data itself, though it may lack its number."""
    others = [other for other in below if other != row]
    return not any(cell and cell == other[at] for other in others for at, cell in enumerate(row))


def _is_detail(row: Row) -> bool:
    """Whether this is a comment, or a label and a value such as `Exported, 2024-01-31`."""
    cells = [cell for cell in row if cell]
    return cells[0].startswith("#") or (len(cells) <= 2 and not spelling.is_value(cells[0]))


def _is_units(row: Row, is_name: NameTest) -> bool:
    cells = [spelling.plain(cell) for cell in row if cell]
    unit = [cell in spelling.UNITS | {"-"} or cell[0] + cell[-1] in ("()", "[]") for cell in cells]
    return (
        any(unit)
        and not _has_values(row)
        and all(
            known or (len(cell) <= 4 and not is_name(cell))
            for known, cell in zip(unit, cells, strict=True)
        )
    )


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
