"""Works out which column is which, from the options, then the names, then the contents."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from penpick.fitting.options import FitRequest, unquoted_option
from penpick.fitting.reading.names import Role, role_of, says_date, says_failure
from penpick.fitting.reading.status import holds_states, is_flag
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.tables import spelling
from penpick.tables.table import Column, DataTable

Layout = Literal["times", "intervals", "dates", "side by side", "tallies"]


@dataclass(eq=False)
class Roles:
    """The column for each role. `times` depends on the layout.

    "times" has one column of lives. "intervals" and "dates" have a start and an end. "side by
    side" has failure times and times still running. "tallies" has a time, the number that failed
    then, and the number still running. `cutoff` holds the dates on which observation ended.
    """

    layout: Layout = "times"
    times: tuple[Column, ...] = ()
    status: Column | None = None
    count: Column | None = None
    entry: Column | None = None
    cutoff: Column | None = None
    stress: Column | None = None
    unused: tuple[Column, ...] = ()


def assign_roles(table: DataTable, options: FitRequest, group: Column | None) -> Roles:
    given = {
        key: table.find(name)
        for key in ("status", "count", "entry")
        if (name := getattr(options, key)) not in (None, "none")
    }
    roles = Roles(status=given.get("status"), count=given.get("count"), entry=given.get("entry"))
    times = () if options.time is None else _find_all(table, str(options.time))
    roles.stress = None if options.stress is None else table.find(options.stress)
    taken = [*given.values(), *times, *filter(None, [group, roles.stress])]
    if len(set(taken)) < len(taken):
        raise InputError("one column cannot have two roles")
    free = _Unassigned([column for column in table.columns if column not in taken], table)
    if options.entry is None:
        roles.entry = free.one("entry", [c for c in free.named("entry") if is_numeric(c)])
    roles.layout, roles.times = _given_times(times, free) if times else _times(free, roles)
    if roles.layout == "dates":
        roles.cutoff = free.one("until", free.named("cutoff"))
    if options.count is None:
        counts = [c for c in free.named("count") if is_numeric(c) and not free.is_row_number(c)]
        roles.count = free.one("count", counts)
    if options.status is None and roles.layout not in ("side by side", "tallies"):
        roles.status = _status(free, roles.layout, options.failed)
    if roles.layout == "intervals" and roles.status and not times:
        _settle_start_and_end(roles)
    roles.unused = tuple(free.columns)
    return roles


class _Unassigned:
    """The columns that have no role yet."""

    def __init__(self, columns: list[Column], table: DataTable) -> None:
        self.columns = columns
        self.table = table

    def named(self, *roles: Role | None) -> list[Column]:
        return [c for c in self.columns if (role_of(c.name) if c.named else None) in roles]

    def take(self, *columns: Column) -> tuple[Column, ...]:
        self.columns = [column for column in self.columns if column not in columns]
        return columns

    def one(self, key: str, candidates: list[Column]) -> Column | None:
        """Takes the only candidate, if there is one. The option `key` settles a choice."""
        if len(candidates) > 1:
            listed = ", ".join(map(str, candidates[:8]))
            commas = f", or use {option('decimal', ',')} if these are decimal commas"
            hint = "" if candidates[0].named else commas
            raise InputError(f"cannot choose among {listed}; name one with {option(key)}{hint}")
        return self.take(*candidates)[0] if candidates else None

    def is_row_number(self, column: Column) -> bool:
        """Whether this is a leading column that counts up in ones."""
        if len(self.table.columns) == 1 or column is not self.table.columns[0]:
            return False
        try:
            steps = np.diff(column.cells.astype(np.float64))
        except ValueError:
            return False
        return len(steps) > 1 and bool((steps == 1).all())


def is_numeric(column: Column) -> bool:
    cells = [cell for cell in column.preview if spelling.plain(cell) not in spelling.MISSING]
    return sum(map(spelling.is_number, cells)) >= max(len(cells) / 2, 1)


def _is_zero_one(column: Column) -> bool:
    return bool(column.preview) and set(map(spelling.word, column.preview)) <= {"0", "1"}


def _is_dated(column: Column) -> bool:
    if sum(map(spelling.is_date, column.preview)) >= max(len(column.preview) / 2, 1):
        return True
    return says_date(column.name) and (is_numeric(column) or not column.preview)


def _find_all(table: DataTable, names: str) -> tuple[Column, ...]:
    if names.count(",") != 1 or any(column.name == names for column in table.columns):
        return (table.find(names),)
    return tuple(table.find(name.strip()) for name in names.split(","))


def _given_times(times: tuple[Column, ...], free: _Unassigned) -> tuple[Layout, tuple[Column, ...]]:
    if len(times) == 1:
        return _single(times[0], free)
    if _is_dated(times[0]):
        return "dates", times
    return "side by side" if role_of(times[1].name) == "censor" else "intervals", times


def _single(time: Column, free: _Unassigned) -> tuple[Layout, tuple[Column, ...]]:
    """One column of times, unless counts of failed and of running units stand beside it."""
    pair = [[c for c in free.named(role) if is_numeric(c)] for role in ("failed", "censor")]
    if all(len(each) == 1 for each in pair):
        return "tallies", (time, *free.take(pair[0][0], pair[1][0]))
    return "times", (time,)


def _times(free: _Unassigned, roles: Roles) -> tuple[Layout, tuple[Column, ...]]:
    dated = [column for column in free.columns if _is_dated(column)]
    numeric = [c for c in free.columns if c not in dated and is_numeric(c)]
    lives, likely, starts, ends, censored = (
        [column for column in free.named(role) if column in numeric]
        for role in ("life", "time", "start", "end", "censor")
    )
    if len(starts) == len(ends) == 1 and not lives:
        return "intervals", free.take(*starts, *ends)
    failures = [c for c in free.named("failed", "life") if says_failure(c.name) and c not in dated]
    if len(failures) == 1 and not set(lives + likely) - set(failures):
        beside = [c for c in free.named("censor") if not c.preview or c in censored]
        if len(beside) == 1 and not _is_zero_one(beside[0]):
            return "side by side", free.take(*failures, *beside)
    if not lives and len(dated) > 1 and not likely:
        return "dates", free.take(*_date_pair(dated))
    unnamed = [column for column in free.named(None) if column in numeric]
    if len(unnamed) > 1 or dated:
        unnamed = [column for column in unnamed if not free.is_row_number(column)]
    if len(unnamed) > 1 and unnamed[0].named:
        unnamed = [column for column in unnamed if not is_flag(column)]
    alone = free.columns if len(free.table.columns) == 1 else []
    if roles.entry:
        likely = ends or likely
    time = free.one(
        "time",
        lives
        or likely
        or alone
        or unnamed
        or [c for c in failures if not is_flag(c) and c in numeric],
    )
    if time is None:
        listed = ", ".join(column.name[:40] for column in free.table.columns[:12])
        raise InputError(f"no column holds lives; name one of {listed} with {option('time')}")
    return _single(time, free)


def _date_pair(dated: list[Column]) -> list[Column]:
    starts = [column for column in dated if role_of(column.name) == "start"]
    ends = [c for c in dated if says_failure(c.name) or role_of(c.name) == "end"]
    if len(starts) == len(ends) == 1 and starts != ends:
        return starts + ends
    if len(dated) == 2:
        return dated[::-1] if starts == dated[1:] or ends == dated[:1] else dated
    example = option("time", "INSTALLED,FAILED")
    raise InputError(f"cannot choose among the columns of dates; use {example}")


def _status(free: _Unassigned, layout: Layout, failed: object) -> Column | None:
    named = [c for c in free.named("status", "failed", "censor") if not _is_dated(c)]
    # A yes/no column is preferred to one of failure modes.
    clear = [c for c in named if is_flag(c) or holds_states(c)]
    by_contents = [column for column in free.named(None, "id") if holds_states(column)]
    if status := free.one("status", clear or by_contents or named):
        return status
    flags = [column for column in free.named(None) if is_flag(column)]
    if failed is not None:
        label = spelling.word(str(failed))
        holding = [c for c in free.columns if label in map(spelling.word, c.preview)]
        if status := free.one("status", flags or holding):
            return status
        raise InputError(
            f"{option('failed')} needs a column of statuses; name it with {option('status')}"
        )
    flags = [column for column in flags if len(set(column.preview)) > 1]
    if flags and layout == "times":
        raise InputError(
            f"{flags[0]} may say which units failed; use {option('status')} with "
            f"{option('failed')} if it does, or {option('status', 'none')} if every unit failed"
        )
    return None


def _settle_start_and_end(roles: Roles) -> None:
    """Beside a 0/1 status, R's and lifelines' start and stop are an entry age and a life."""
    start, end = roles.times
    assert roles.status is not None
    if not is_flag(roles.status) or roles.entry or spelling.plain(roles.status.name) == "c":
        return
    if "stop" in spelling.plain(end.name):
        roles.layout, roles.entry, roles.times = "times", start, (end,)
    elif "start" in spelling.plain(start.name):
        raise InputError(
            f"{start} is the start of an interval or of observation; "
            f"use {unquoted_option('time', f'{start.name},{end.name}')} for the one, "
            f"or {unquoted_option('entry', start.name)} for the other"
        )
