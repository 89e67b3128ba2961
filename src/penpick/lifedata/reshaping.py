"""Brings a table into long form: one time a row, one number a cell, and each lot's rows together.

A wide table has columns for each readout, for each level of stress, or for each state.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import Contents
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import ROLES, counts_units, role
from penpick.lifedata.status import holds_states
from penpick.support.errors import InputError
from penpick.support.text import listed, plural
from penpick.tables import spelling
from penpick.tables.numbers import NumberReader
from penpick.tables.table import TEXT, Column, DataTable, require_size

LEVEL, _READOUT, _STATE, _LOT = "level", "readout time", "censor code", "lot"
_BLOCK = "block"
_NUMBER = re.compile(r"(?<![\w.,])-?\d+(?:[.,]\d+)? ?(%|°? ?[^\W\d_]*)")
_STATES = re.compile(r"(failure)s?|right[ _]censored", re.IGNORECASE)
_LEVEL_UNIT = re.compile(r"°? ?(deg)?[ckf]|%|[km]?(v|a|w|n|pa)|ksi|psi|bar", re.IGNORECASE)
_OUT_OF = re.compile(r"(\d{1,9}) ?/ ?(\d{1,9})")

# What sets a header apart from its like, such as `24 h`, and what else it says.
Split = tuple[str, str] | None
Blocks = dict[str, dict[str, Column]]


def reshaped(contents: Contents, options: ReadRequest) -> tuple[DataTable, ReadRequest]:
    """The table itself if it is long already, and the options that suit the result."""
    table = contents.table
    if wide := _wide_columns(contents, options):
        key, blocks = wide
        table = _stacked(contents, key, blocks)
        options = replace(options, layout=None) if options.layout == "wide" else options
        units = [c for c in table.columns[:-2] if len(c.labels[0]) == len(contents.table.rows)]
        if key == _READOUT and table.columns[-1].name == "status" and units and not options.id:
            options = replace(options, id=table.handle(units[0]))
    elif options.time is None and options.layout is None:
        table = _with_survivors(contents)
    return _lot_by_lot(_without_fractions(table, options), options), options


def _wide_columns(contents: Contents, options: ReadRequest) -> tuple[str, Blocks] | None:
    """None if an option names one of them, or if the table has lives beside them."""
    table, is_asked = contents.table, options.layout == "wide"
    given = [str(getattr(options, key, None)) for key in ("time", *ROLES)]
    named = {name.strip().casefold() for each in given for name in [each, *each.split(",")]}
    has_sizes = any(map(counts_units, table.columns))
    are_times = has_sizes or any(column.name == "0" for column in table.columns)
    ways: list[tuple[str, Callable[[Column], Split]]] = [
        (_READOUT, _by_readout),
        (_LOT, _by_fractions),
        (LEVEL, _by_level),
        (_BLOCK, lambda column: _by_repeat(column, table)),
        (_STATE, _by_state),
        (_READOUT if are_times else LEVEL, _by_number),
        *[(LEVEL, _by_name)] * is_asked,
    ]
    for key, split in ways if options.layout != "nevada" else []:
        blocks: Blocks = {}
        for column in table.columns:
            if parts := split(column):
                blocks.setdefault(parts[0], {})[parts[1]] = column
        wide = [column for block in blocks.values() for column in block.values()]
        if len(blocks) < 2 or len({frozenset(block) for block in blocks.values()}) > 1:
            continue
        if any({c.name.casefold(), str(table.columns.index(c) + 1)} & named for c in wide):
            continue
        others = [column for column in table.columns if column not in wide]
        has_lives = any(role(c) in ("life", "time") and c.holds_numbers for c in others)
        has_lives = has_lives or sum(map(contents.is_dated, others)) > 1
        is_other = has_lives and key != _LOT and not (has_sizes and split is _by_readout)
        is_other = is_other or (split is _by_number and _counts_periods(blocks))
        if not (key == _STATE and len(wide) == 2) and (is_asked or not is_other):
            return key, _in_order(blocks, contents) if key == _READOUT else blocks
    return None


def _in_order(blocks: Blocks, contents: Contents) -> Blocks:
    times = Column(_READOUT, np.array(list(blocks), TEXT), np.arange(len(blocks)))
    order = np.argsort(NumberReader(contents.table, None).read(times).values, kind="stable")
    return {key: blocks[key] for key in times.cells[order].tolist()}


def _around(column: Column, found: re.Match[str]) -> str:
    rest = f"{column.name[: found.start()]} {column.name[found.end() :]}"
    return " ".join(rest.replace("( )", "").split()).strip("@:_- ")


def _by_readout(column: Column) -> Split:
    found = _NUMBER.search(column.name)
    is_time = found and found[1].casefold() in spelling.UNITS
    return (found[0], _around(column, found)) if found and is_time else None


def _by_level(column: Column) -> Split:
    if not (found := _NUMBER.search(column.name)):
        return None
    rest = _around(column, found)
    is_level = _LEVEL_UNIT.fullmatch(found[1]) or (names.says_stress(rest) and not found[1])
    return (found[0].strip(), rest) if is_level else None


def _by_state(column: Column) -> Split:
    """As the package reliability has `failure stresses` beside `right censored stresses`."""
    found = _STATES.search(column.name)
    return found and ("F" if found[1] else "C", _around(column, found))


def _by_number(column: Column) -> Split:
    return (column.name, "") if column.named and spelling.is_number(column.name) else None


def _by_repeat(column: Column, table: DataTable) -> Split:
    """For a table that goes on beside itself, with all its headers again."""
    headers = [each.name for each in table.columns]
    is_whole = len(set(headers)) > 1 and len(set(map(headers.count, headers))) == 1
    before = headers[: table.columns.index(column)].count(column.name)
    return (str(before + 1), column.name) if is_whole else None


def _by_fractions(column: Column) -> Split:
    return (column.name, "result") if _holds_fractions(column) and role(column) is None else None


def _holds_fractions(column: Column) -> bool:
    return bool(column.preview) and all(map(_OUT_OF.fullmatch, column.preview))


def _by_name(column: Column) -> Split:
    return (column.name, "") if role(column) != "id" and column.holds_numbers else None


def _counts_periods(blocks: Blocks) -> bool:
    """Whether the headers are those of a Nevada chart: 1, 2, 3, or 202411, 202412, 202501."""
    steps = np.diff([int(key) if key.isdecimal() else 0 for key in blocks])
    return bool(np.isin(steps, (1, 89)).all())


def _stacked(contents: Contents, key: str, blocks: Blocks) -> DataTable:
    table, size = contents.table, len(contents.table.rows)
    wide = [column for block in blocks.values() for column in block.values()]
    others = [column for column in table.columns if column not in wide]
    require_size(size * len(blocks), len(others) + 2)
    # Lives side by side are of different units, so a row's own label names none of them.
    kept = [c for c in others if len(c.labels[0]) < size or key in (_READOUT, _LOT)]
    kept = [c for c in kept if spelling.plain(c.name) not in ("total", "sum")]
    rows = table.rows.repeat(len(blocks))
    columns = [replace(c, cells=c.filled_down().cells.repeat(len(blocks)), rows=rows) for c in kept]
    if key != _BLOCK:
        columns.append(Column(key, np.tile(np.array(list(blocks), TEXT), size), rows))
    values = []
    for rest, first in next(iter(blocks.values())).items():
        cells = np.column_stack([block[rest].texts for block in blocks.values()])
        values.append(Column(rest, cells.ravel(), rows, True, first.subtitle))
    if key in (LEVEL, _STATE):
        values = [_as_lives(column, key) for column in values]
    elif key == _READOUT and len(values) == 1:
        values = [_as_readouts(values[0], contents, wide, list(filter(counts_units, kept)))]
    is_filled = np.logical_or.reduce([~column.blank for column in values])
    note = (
        f"The columns {listed([repr(c.name[:40]) for c in wide], 6)} are stacked, with "
        + f"{key!r} from their headers and " * (key != _BLOCK)
        + f"{listed([repr(column.name) for column in values])} from their cells."
    )
    if blanks := int((~is_filled).sum()):
        note += f" Skipped: {plural(blanks, 'empty cell')}."
    if dropped := [repr(column.name[:40]) for column in others if column not in kept]:
        note += f" Left out: {listed(dropped)}."
    if not is_filled.any():
        raise InputError("holds no data below its header")
    columns = [column.take(is_filled) for column in (*columns, *values)]
    return replace(table, columns=tuple(columns), notes=(*table.notes, note))


def _as_lives(column: Column, key: str) -> Column:
    if key == _STATE:
        name = "number of events" if "number" in column.name.lower() else column.name
        return replace(column, name=name or "event time")
    if role(column) in ("life", "time", "count") or holds_states(column):
        return column
    return replace(column, name="life", subtitle=column.name or column.subtitle)


def _as_readouts(
    column: Column, contents: Contents, wide: list[Column], sizes: list[Column]
) -> Column:
    """Names the cells for what they are: states, readings, units that passed, or failures."""
    if not column.holds_numbers:
        return replace(column, name="result" if _holds_fractions(column) else "status")
    grid = np.column_stack([contents.values(each) for each in wide])
    if not sizes or (np.nan_to_num(grid) % 1).any():
        return replace(column, name=column.name or "reading")
    is_named = names.says_failure(column.name)
    if not is_named and np.nansum(grid[:, 0]) > np.nansum(contents.values(sizes[0])) / 2:
        return replace(column, name="passed")
    has_gaps = (np.isnan(grid[:, :-1]) & ~np.isnan(grid[:, 1:])).any()
    if has_gaps and not (grid == 0).any():  # Then a blank stands for none.
        column = replace(column, cells=np.where(column.blank, "0", column.cells))
    return column if is_named else replace(column, name="failures")


def _with_survivors(contents: Contents) -> DataTable:
    """A blank time of failure, beside the length of the test, is a unit that outlived the test."""
    table = contents.table
    times = [c for c in table.columns if role(c) in ("life", "time", "end") and c.holds_numbers]
    if len(times) != 2 or any(map(contents.is_dated, times)):
        return table
    length, failure = sorted(times, key=lambda column: names.says_failure(column.name))
    is_pair = names.says_failure(failure.name) > names.says_failure(length.name)
    is_pair = is_pair and bool(failure.blank.any()) and not length.blank[failure.blank].any()
    is_pair = is_pair and names.unit_of([length]) in (None, names.unit_of([failure]))
    if not is_pair or names.says_other_span(length.name):
        return table
    if (contents.values(length) < contents.values(failure)).any():
        return table
    lives = replace(failure, cells=np.where(failure.blank, length.texts + "+", failure.texts))
    columns = tuple(lives if c is failure else c for c in table.columns if c is not length)
    note = f"A blank in {failure} is read as a unit still running at the time in {length}."
    return replace(table, columns=columns, notes=(*table.notes, note))


def _without_fractions(table: DataTable, options: ReadRequest) -> DataTable:
    """A qualification report writes `1/231` for one failure, or `230/231` for the passes."""
    named = [c for c in table.columns if role(c) in ("status", "failed") or counts_units(c)]
    found = list(filter(_holds_fractions, named))
    if len(found) != 1 or options.status is not None:
        return table
    (column,) = found
    labels, codes = column.labels
    parts = [_OUT_OF.fullmatch(label) for label in labels]
    column.refuse(np.array([not each for each in parts])[codes], "is not of the form 1/231")
    part, whole = np.sort([[float(each[1]), float(each[2])] for each in parts if each])[codes].T
    name = "passed" if part.sum() > whole.sum() / 2 else "failures"
    columns = [each for each in table.columns if each is not column]
    columns += [Column("sample size", whole, column.rows), Column(name, part, column.rows)]
    note = f"The {column} is read as {name!r} out of 'sample size'."
    return replace(table, columns=tuple(columns), notes=(*table.notes, note))


def _lot_by_lot(table: DataTable, options: ReadRequest) -> DataTable:
    """Counts may be listed readout by readout."""
    given = {str(v).partition("=")[0] for v in (options.by_lot, options.group, options.stress)}
    labels = [c for c in table.columns if names.names_lots(c.name) or c.name in given]
    has_failures = any(role(column) == "failed" for column in table.columns)
    if not (labels and has_failures and any(map(counts_units, table.columns))):
        return table
    keys = [column.filled_down().merged_labels[1] for column in labels]
    if (np.diff(order := np.lexsort(keys[::-1])) > 0).all():
        return table
    filled = [column.filled_down() if column in labels else column for column in table.columns]
    return replace(table, columns=tuple(column.take(order) for column in filled))
