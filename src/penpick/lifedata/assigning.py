"""Gives each column its role: from the options, and then from names and contents together."""

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import Contents
from penpick.lifedata.counted_columns import find_counted
from penpick.lifedata.nevada import find_chart
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import ROLES, Roles, Unassigned, role
from penpick.lifedata.status import holds_states, is_flag
from penpick.lifedata.time_columns import choose_times, given_times
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting
from penpick.tables import spelling
from penpick.tables.table import Column, DataTable

# Survivors are counted in one row, which dwarfs the rows of failures by this much.
_DWARFS = 5


def assign_roles(contents: Contents, options: ReadRequest, group: Column | None) -> Roles:
    table = contents.table
    given = {
        key: table.find(str(name))
        for key in ROLES.keys() - {"group"}
        if (name := getattr(options, key, None)) not in (None, "none")
    }
    times = () if options.time is None else _find_all(table, str(options.time))
    taken = [*given.values(), *times, *filter(None, [group])]
    if len(set(taken)) < len(taken):
        raise InputError("one column cannot have two roles")
    roles = Roles(times=times, group=group)
    vars(roles).update(given)
    free = Unassigned([column for column in table.columns if column not in taken], contents)
    if not find_chart(free, roles, options) and not find_counted(free, roles, options):
        _assign_lives(free, roles, options)
    roles.unused = tuple(free.columns)
    return roles


def _assign_lives(free: Unassigned, roles: Roles, options: ReadRequest) -> None:
    truncations = free.take(*[c for c in free.named("entry") if c.holds_numbers])
    is_entered = bool(roles.entry or truncations)
    roles.layout, roles.times = (
        given_times(roles.times, free.contents, options.layout)
        if roles.times
        else choose_times(free, is_entered, options.layout)
    )
    _assign_truncations(list(truncations), free, roles, options)
    if roles.layout == "dates":
        roles.cutoff = free.one("until", free.named("cutoff"))
    if options.status is None and roles.layout != "side by side":
        roles.status = _status(free, roles, options)
    if options.count is None and roles.id is None:
        roles.count = _choose_count(free, roles)
    if roles.layout == "intervals" and not options.time and not options.layout:
        _settle_start_and_end(roles)


def _assign_truncations(
    columns: list[Column], free: Unassigned, roles: Roles, options: ReadRequest
) -> None:
    """An age past every life cannot be an entry. It is where the list was cut off."""
    contents = free.contents
    right = [
        column
        for column in columns
        if spelling.plain(column.name).startswith("tr")
        and contents.precedes(roles.times[-1], column)
    ]
    if options.truncated is None:
        roles.truncated = free.one("truncated", right)
    if options.entry is None:
        roles.entry = free.one("entry", [column for column in columns if column not in right])


def _find_all(table: DataTable, wanted: str) -> tuple[Column, ...]:
    if wanted.count(",") != 1 or any(column.name == wanted for column in table.columns):
        return (table.find(wanted),)
    return tuple(table.find(name.strip()) for name in wanted.split(","))


def _status(free: Unassigned, roles: Roles, options: ReadRequest) -> Column | None:
    named = [c for c in free.named("status", "failed", "censor") if not free.contents.is_dated(c)]
    # A yes/no column is preferred to one of failure modes.
    clear = [column for column in named if is_flag(column) or holds_states(column)]
    by_contents = [column for column in free.named(None, "id") if holds_states(column)]
    flags = [column for column in free.named(None, "start", "end") if is_flag(column)]
    telling = [column for column in flags if names.says_running(column.name)]
    if status := free.one("status", clear or by_contents or telling or _varied(named, roles)):
        return status
    label = options.running if options.failed is None else options.failed
    if label is not None:
        wanted = spelling.word(str(label))
        holding = [c for c in free.columns if wanted in map(spelling.word, c.preview)]
        if status := free.one("status", flags or holding):
            return status
        key = "running" if options.failed is None else "failed"
        sentence = "{option} needs a column of statuses; name it with {--status}"
        raise InputError(Notice("no-status", sentence, option=Setting(key)))
    flags = [column for column in flags if len(set(column.preview)) > 1]
    if flags and roles.layout == "lives":
        sentence = (
            "{column} may say which units failed; use {--status} with {--failed} if it does, "
            "or {--status=none} if every unit failed"
        )
        raise InputError(Notice("maybe-status", sentence, column=str(flags[0]), none="none"))
    return None


def _varied(named: list[Column], roles: Roles) -> list[Column]:
    """Where a blank end already marks the units still running, a column of causes adds nothing."""
    has_open_ends = roles.layout in ("dates", "intervals") and roles.times[1].blank.any()
    return [
        column
        for column in named
        if not (has_open_ends and np.array_equal(column.blank, roles.times[1].blank))
    ]


def _settle_start_and_end(roles: Roles) -> None:
    """Beside a 0/1 status, R's and lifelines' start and stop are an entry age and a life."""
    start, end = roles.times
    status = roles.status
    if not status or not is_flag(status) or roles.entry or spelling.plain(status.name) == "c":
        return
    if "stop" in spelling.plain(end.name):
        roles.layout, roles.entry, roles.times = "lives", start, (end,)
    elif "start" in spelling.plain(start.name) and role(start) == "start":
        sentence = (
            "{column} is the start of an interval or of observation; use {--time=both} for the "
            "one, {--entry=start} for the other, or {--layout=spans} if the life is the end less "
            "the start"
        )
        values = {"both": f"{start.name},{end.name}", "start": start.name, "spans": "spans"}
        raise InputError(Notice("which-start", sentence, column=str(start), **values))


def _choose_count(free: Unassigned, roles: Roles) -> Column | None:
    contents = free.contents
    named = [column for column in free.named("count") if _suits_its_name(column, free)]
    plain = [column for column in named if names.is_plain_count(column.name)]
    if not named and is_grouped(roles, free.columns, contents):
        unnamed = [column for column in free.named(None, "id") if could_count(column, contents)]
        named = [column for column in unnamed if counts_survivors(column, contents)]
    return free.one("count", plain or named)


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
    if is_other or names.says_other_span(name) or role(column) in ("life", "time", "start", "end"):
        return False
    if not contents.is_whole(column) or column.blank.any() or is_flag(column):
        return False
    return not contents.is_row_number(column) and not contents.holds_years(column)


def counts_survivors(column: Column, contents: Contents) -> bool:
    """Whether the failures come in ones and twos, and the survivors in a crowd."""
    counts, running = contents.values(column), contents.running
    if running.all() or not running.any() or counts.min() < 1:
        return False
    failing = counts[~running]
    is_few = failing.min() <= 3 and len(set(failing.tolist())) < len(failing) + (len(failing) < 5)
    return bool(is_few and counts[running].max() >= _DWARFS * failing.max())


def is_grouped(roles: Roles, others: list[Column], contents: Contents) -> bool:
    """Whether rows could stand for several units: none repeats another, or names one unit."""
    labelling = [c for c in others if not c.holds_numbers or names.says_stress(c.name)]
    keys = [*roles.times, *filter(None, [roles.status, roles.stress]), *labelling]
    codes = np.column_stack([contents.labels(column)[1] for column in keys])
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
