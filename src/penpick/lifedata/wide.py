"""Turns a wide table into a long one. It has columns for each readout, level of stress or state."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import Contents
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import ROLES, role
from penpick.lifedata.status import holds_states
from penpick.support.arrays import Floats
from penpick.support.text import listed, plural
from penpick.tables import spelling
from penpick.tables.table import TEXT, Column, DataTable, require_size

LEVEL = "level"
_NUMBER = re.compile(r"(?<![\w.,])-?\d+(?:[.,]\d+)? ?(°? ?[^\W\d_]*|%)")
_STATE = re.compile(r"(failure)s?|(right[ _]censored)", re.IGNORECASE)
_LEVEL_UNIT = re.compile(r"°? ?(deg)?[ckf]|%|[km]?(v|a|w|n|pa)|ksi|psi|bar", re.IGNORECASE)

# What a header's columns have in common, such as `24 h`, and what else it says.
Split = tuple[str, str] | None
Blocks = dict[str, dict[str, Column]]


def lengthened(contents: Contents, options: ReadRequest) -> DataTable:
    """The table itself, unless it is wide and no option names one of those columns."""
    table = contents.table
    given = [str(getattr(options, key, None)) for key in ("time", *ROLES)]
    named = {name.strip().casefold() for each in given for name in [each, *each.split(",")]}
    ways: list[tuple[str, Callable[[Column], Split]]] = [
        ("readout", _by_readout),
        (LEVEL, _by_level),
        ("status", _by_state),
        ("readout" if _has_times_in_header(contents) else LEVEL, _by_number),
    ]
    if options.layout == "wide":
        ways.append(
            (LEVEL, lambda c: (c.name, "") if role(c) != "id" and c.holds_numbers else None)
        )
    for key, split in ways if options.layout != "nevada" else []:
        blocks: Blocks = {}
        for column in table.columns:
            if parts := split(column):
                blocks.setdefault(parts[0], {})[parts[1]] = column
        wide = [column for block in blocks.values() for column in block.values()]
        is_named = any({c.name.casefold(), str(table.columns.index(c) + 1)} & named for c in wide)
        is_whole = len(blocks) > 1 and len({frozenset(block) for block in blocks.values()}) == 1
        is_chart = split is _by_number and options.layout != "wide" and _counts_in_ones(blocks)
        if is_whole and not (is_named or is_chart or (key == "status" and len(wide) == 2)):
            return _stacked(contents, key, blocks, wide)
    return _lot_by_lot(table, options)


def _lot_by_lot(table: DataTable, options: ReadRequest) -> DataTable:
    """Counts that are listed readout by readout, with each lot's rows brought together."""
    given = {
        str(each).partition("=")[0] for each in (options.by_lot, options.group, options.stress)
    }
    labels = [c for c in table.columns if names.names_lots(c.name) or c.name in given]
    has_sizes = any(role(c) == "count" or names.says_on_test(c.name) for c in table.columns)
    if not (labels and has_sizes and any(role(c) == "failed" for c in table.columns)):
        return table
    keys = [column.filled_down().merged_labels[1] for column in labels]
    if (np.diff(order := np.lexsort(keys[::-1])) > 0).all():
        return table
    filled = [column.filled_down() if column in labels else column for column in table.columns]
    return replace(table, columns=tuple(column.take(order) for column in filled))


def _around(column: Column, match: re.Match[str]) -> str:
    return " ".join(f"{column.name[: match.start()]} {column.name[match.end() :]}".split())


def _by_readout(column: Column) -> Split:
    found = _NUMBER.search(column.name)
    is_time = found and found[1].casefold() in spelling.UNITS
    return (found[0], _around(column, found).strip("@()[]:_- ")) if found and is_time else None


def _by_level(column: Column) -> Split:
    if not (found := _NUMBER.search(column.name)):
        return None
    rest = _around(column, found)
    is_level = _LEVEL_UNIT.fullmatch(found[1]) or (names.says_stress(rest) and not found[1])
    return (found[0].strip(), rest.replace("()", "").strip()) if is_level else None


def _by_state(column: Column) -> Split:
    """As the package reliability has `failure stresses` beside `right censored stresses`."""
    found = _STATE.search(column.name)
    return found and ("F" if found[1] else "C", _around(column, found).strip("_ "))


def _by_number(column: Column) -> Split:
    return (column.name, "") if column.named and spelling.is_number(column.name) else None


def _counts_in_ones(blocks: Blocks) -> bool:
    """Whether the headers are those of a Nevada chart: 1, 2, 3, or years and months."""
    steps = np.diff([int(key) if key.isdecimal() else 0 for key in blocks])
    return bool(np.isin(steps, (1, 89)).all())


def _has_times_in_header(contents: Contents) -> bool:
    """Bare numbers are readouts if they start at 0, or stand beside a number of units."""
    columns = contents.table.columns
    return any(c.name == "0" or role(c) == "count" or names.says_on_test(c.name) for c in columns)


def _stacked(contents: Contents, key: str, blocks: Blocks, wide: list[Column]) -> DataTable:
    table, size = contents.table, len(contents.table.rows)
    require_size(size * len(blocks), len(table.columns) - len(wide) + 2)
    others = [column for column in table.columns if column not in wide]
    # A row of such a table is no unit, and a total of its cells adds nothing.
    kept = [c for c in others if len(c.labels[0]) < size or key == "readout"]
    kept = [c for c in kept if spelling.plain(c.name) not in ("total", "sum")]
    rows = table.rows.repeat(len(blocks))
    columns = [replace(c, cells=c.filled_down().cells.repeat(len(blocks)), rows=rows) for c in kept]
    keys = Column(key, np.tile(np.array(list(blocks), TEXT), size), rows)
    values = []
    for rest, first in next(iter(blocks.values())).items():
        parts = [block[rest].cells for block in blocks.values()]
        if len({part.dtype for part in parts}) > 1:
            parts = [
                np.array(c.labels[0], TEXT)[c.labels[1]] for b in blocks.values() for c in [b[rest]]
            ]
        values.append(Column(rest, np.column_stack(parts).ravel(), rows, True, first.subtitle))
    if key == "readout" and len(values) == 1:
        sizes = [c for c in kept if role(c) == "count" or names.says_on_test(c.name)]
        values = [_as_readouts(values[0], contents, wide, sizes)]
    elif key != "readout":
        values = [_named(column, key) for column in values]
    is_filled = np.logical_or.reduce([~column.blank for column in values])
    note = (
        f"The columns {listed([repr(c.name[:40]) for c in wide], 6)} are stacked, with "
        f"{key!r} from their headers and {listed([repr(c.name) for c in values])} from their cells."
    )
    if blanks := int((~is_filled).sum()):
        note += f" Skipped: {plural(blanks, 'empty cell')}."
    if dropped := [repr(column.name[:40]) for column in others if column not in kept]:
        note += f" Left out: {listed(dropped)}."
    columns = [column.take(is_filled) for column in (*columns, keys, *values)]
    return replace(table, columns=tuple(columns), notes=(*table.notes, note))


def _named(column: Column, key: str) -> Column:
    if key == "status":
        name = "quantity" if role(column) == "count" or "number" in column.name else column.name
        return replace(column, name=name or "time")
    is_named = role(column) in ("life", "time") or holds_states(column) or role(column) == "count"
    return (
        column
        if is_named
        else replace(column, name="life", subtitle=column.name or column.subtitle)
    )


def _as_readouts(
    column: Column, contents: Contents, wide: list[Column], sizes: list[Column]
) -> Column:
    """Names the cells for what they are: states, readings, failures, or units still working."""
    if not column.holds_numbers:
        return replace(column, name="status")
    grid: Floats = np.column_stack([contents.values(each) for each in wide])
    if not sizes or (np.nan_to_num(grid) % 1).any() or grid.size != len(column.cells):
        return replace(column, name=column.name or "reading")
    size = contents.values(sizes[0])[:, None]
    if not names.says_failure(column.name) and np.nanmean(grid[:, :1] / size) > 0.5:
        return replace(column, name="cumulative failures", cells=(size - grid).ravel())
    if not (grid == 0).any() and np.nanmax(grid / size) < 0.5:  # Then a blank stands for none.
        column = replace(column, cells=np.nan_to_num(grid).ravel())
    return column if names.says_failure(column.name) else replace(column, name="failures")
