"""Gives each column its role: from the options, and then from names and contents together."""

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import Contents, is_numeric
from penpick.lifedata.count_column import choose_count
from penpick.lifedata.counted_columns import find_counted
from penpick.lifedata.nevada import find_chart
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import Roles, Unassigned, role
from penpick.lifedata.status import holds_states, is_flag
from penpick.lifedata.time_columns import choose_times, given_times
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.tables import spelling
from penpick.tables.table import Column, DataTable


def assign_roles(contents: Contents, options: ReadRequest, group: Column | None) -> Roles:
    table = contents.table
    given = {
        key: table.find(name)
        for key in ("status", "count", "entry", "truncated", "id", "stress")
        if (name := getattr(options, key)) not in (None, "none")
    }
    times = () if options.time is None else _find_all(table, str(options.time))
    taken = [*given.values(), *times, *filter(None, [group])]
    if len(set(taken)) < len(taken):
        raise InputError("one column cannot have two roles")
    roles = Roles(times=times)
    vars(roles).update(given)
    free = Unassigned([column for column in table.columns if column not in taken], contents)
    if not find_chart(free, roles, options) and not find_counted(free, roles, options):
        _assign_lives(free, roles, options)
    roles.unused = tuple(free.columns)
    return roles


def _assign_lives(free: Unassigned, roles: Roles, options: ReadRequest) -> None:
    truncations = free.take(*filter(is_numeric, free.named("entry")))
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
        roles.count = choose_count(free, roles)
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
        raise InputError(
            f"{option(key)} needs a column of statuses; name it with {option('status')}"
        )
    flags = [column for column in flags if len(set(column.preview)) > 1]
    if flags and roles.layout == "lives":
        raise InputError(
            f"{flags[0]} may say which units failed; use {option('status')} with "
            f"{option('failed')} if it does, or {option('status', 'none')} if every unit failed"
        )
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
        both = option("time", f"{start.name},{end.name}")
        raise InputError(
            f"{start} is the start of an interval or of observation; use {both} for the one, "
            f"{option('entry', start.name)} for the other, "
            f"or {option('layout', 'spans')} if the life is the end less the start"
        )
