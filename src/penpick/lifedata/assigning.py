"""Gives each column its role: from the options, then from a dialect, and last by a guess."""

from collections.abc import Sequence

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.causes import status_from_causes
from penpick.lifedata.contents import Contents
from penpick.lifedata.counted_columns import counts_events, find_counted, require_time
from penpick.lifedata.dialects import Match, best_match
from penpick.lifedata.histories import assign_readings, refuse_readings
from penpick.lifedata.nevada import find_chart
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import COUNTED, ROLES, Roles, Unassigned, role
from penpick.lifedata.status import is_flag
from penpick.lifedata.status_column import assign_status
from penpick.lifedata.time_columns import choose_times, given_times
from penpick.support.errors import InputError, error_at
from penpick.support.notices import Setting
from penpick.support.options import several
from penpick.tables import spelling
from penpick.tables.table import Column

# Survivors are counted in one row, which dwarfs the rows of failures by this much.
_DWARFS = 5


def assign_roles(contents: Contents, options: ReadRequest, groups: Sequence[Column]) -> Roles:
    table = contents.table
    given = {
        key: table.find(str(name))
        for key in ROLES.keys() - {"group", "stress"}
        if (name := getattr(options, key, None)) not in (None, "none")
    }
    times = () if options.time is None else table.find_all(str(options.time))
    ignored = [column for each in several(options.ignore) for column in table.find_all(each)]
    stresses = [table.find(table.with_value(name)[0]) for name in several(options.stress)]
    # A column of causes may also be the status.
    named = [c for key, c in given.items() if key != "mode" or c is not given.get("status")]
    taken = [*named, *stresses, *times, *groups, *set(ignored)]
    if len(set(taken)) < len(taken):
        raise InputError("one column cannot have two roles")
    if len(times) > 2:
        raise error_at(Setting("time"), "names one column, or a start and an end")
    roles = Roles(times=times, group=next(iter(groups), None))
    vars(roles).update(given)
    lots = [column for column in table.columns if names.names_lots(column.name)]
    roles.series = roles.by_lot or next(iter([*lots, *groups]), None)
    roles.stress, roles.further_stresses = next(iter(stresses), None), tuple(stresses[1:])
    free = Unassigned([column for column in table.columns if column not in taken], contents)
    match = best_match(free, roles, options)
    if roles.reading:
        assign_readings(free, roles)
    elif match and match.dialect.layout in (None, *COUNTED):
        match.assign(free, roles)
        if match.dialect.layout is None:
            find_counted(free, roles, options, is_known=True)
    elif (match and match.covers(free)) or not _has_other_rows(free, roles, options):
        _assign_lives(match, free, roles, options)
    roles.unused = tuple(free.columns)
    chosen = roles.by_column().keys() - set(taken)
    roles.is_guessed = bool(chosen)
    if match and {*chosen, *roles.times} <= {*match.columns.values()}:
        roles.dialect = match.dialect.name
    return roles


def _has_other_rows(free: Unassigned, roles: Roles, options: ReadRequest) -> bool:
    """Whether the rows are something other than lives. If so, this fills in `roles`, or refuses."""
    if find_chart(free, roles, options):
        return True
    refuse_readings(free, roles, options)
    return find_counted(free, roles, options, is_known=require_time(free, roles, options))


def _assign_lives(
    match: Match | None, free: Unassigned, roles: Roles, options: ReadRequest
) -> None:
    if match:
        match.assign(free, roles)
    elif roles.times:
        roles.layout, roles.times = given_times(roles.times, free.contents, options.layout)
    else:
        is_entered = bool(roles.entry or free.numeric("entry"))
        roles.layout, roles.times = choose_times(free, is_entered, options.layout)
    _assign_truncations(free, roles, options)
    if roles.layout == "dates" and len(cutoffs := free.named("cutoff")) == 1:
        (roles.cutoff,) = free.take(*cutoffs)
    is_settled = roles.mode and status_from_causes(free, roles, options)
    if not is_settled:
        assign_status(free, roles, options)
    if options.count is None and not roles.count and not roles.id:
        roles.count = _choose_count(free, roles)


def _assign_truncations(free: Unassigned, roles: Roles, options: ReadRequest) -> None:
    """An age past every life cannot be an entry. It is where the list was cut off."""
    contents, columns = free.contents, free.numeric("entry")
    right = [
        column
        for column in columns
        if spelling.plain(column.name).startswith("tr")
        and contents.precedes(roles.times[-1], column)
    ]
    if options.truncated is None and not roles.truncated:
        roles.truncated = free.one("truncated", right)
    if options.entry is None and not roles.entry:
        roles.entry = free.one("entry", [column for column in columns if column not in right])


def _choose_count(free: Unassigned, roles: Roles) -> Column | None:
    contents = free.contents
    named = [column for column in free.named("count") if _suits_its_name(column, free)]
    named = named or [c for c in free.numeric("status") if counts_events(c) and roles.status]
    plain = [column for column in named if names.is_plain_count(column.name)]
    if not named:
        unnamed = [column for column in free.named(None, "id") if could_count(column, contents)]
        named = [column for column in unnamed if counts_survivors(column, contents)]
        named = named if named and is_grouped(roles, free.columns, contents) else []
    return free.one("count", plain or named, {"count": "none"})


def _suits_its_name(column: Column, free: Unassigned) -> bool:
    contents = free.contents
    if not column.holds_numbers or contents.is_row_number(column):
        return False
    if names.measures_something_else(column.name):
        return False
    # One bad cell among counts is an error to report. Fractions throughout are a measurement.
    filled = contents.filled(column)
    if len(filled) and np.mean(filled % 1 > 0) > 0.5:
        return False
    if names.is_plain_count(column.name):
        return True
    return not (names_each_unit(free.columns, contents) or (filled == 0).any())


def could_count(column: Column, contents: Contents) -> bool:
    name = column.name
    is_other = names.measures_something_else(name) or names.says_stress(name)
    if is_other or names.says_other_span(name) or role(column) in ("life", "time", "end"):
        return False
    if role(column) == "start" and not names.says_on_test(name):
        return False
    if not contents.is_whole(column) or is_flag(column):
        return False
    return not contents.is_row_number(column) and not contents.holds_years(column)


def counts_survivors(column: Column, contents: Contents) -> bool:
    """Whether the failures come in ones and twos, and the survivors in a crowd."""
    counts, running = contents.values(column), contents.running
    if running.all() or not running.any() or not counts.min() >= 1:
        return False
    failing = counts[~running]
    is_few = failing.min() <= 3 and len(set(failing.tolist())) < len(failing) + (len(failing) < 5)
    return bool(is_few and counts[running].max() >= _DWARFS * failing.max())


def is_grouped(roles: Roles, others: list[Column], contents: Contents) -> bool:
    """Whether rows could stand for several units: none repeats another, or names one unit."""
    labelling = [c for c in others if not c.holds_numbers or names.says_stress(c.name)]
    keys = [*roles.times, *roles.stresses, *labelling]
    keys += filter(None, [roles.status, roles.mode, roles.series])
    codes = np.column_stack([column.filled_down().take(contents.rows).labels[1] for column in keys])
    is_distinct = len(np.unique(codes, axis=0)) == len(codes)
    return is_distinct and not names_each_unit(others, contents)


def names_each_unit(columns: list[Column], contents: Contents) -> bool:
    """Whether some column holds a serial for each row."""
    return any(
        (role(column) == "id" or (role(column) is None and not column.holds_numbers))
        and not contents.is_row_number(column)
        and not contents.is_dated(column)
        and all(any(map(str.isdigit, cell)) and " " not in cell for cell in column.preview)
        and len(contents.labels(column)[0]) == len(contents.rows) > 2
        for column in columns
    )
