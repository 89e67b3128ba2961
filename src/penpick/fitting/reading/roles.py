"""Works out which column is which, from the options, then the names, then the contents."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from penpick.fitting.reading.names import Role, role_of, says_date, says_failure
from penpick.fitting.reading.status import holds_states, is_flag
from penpick.fitting.source import Columns
from penpick.support.errors import InputError
from penpick.tables import spelling
from penpick.tables.table import Column, Grid

Layout = Literal["times", "intervals", "dates", "side by side", "tallies"]


@dataclass(eq=False)
class Roles:
    """`times` is one column, or the pair that the layout needs; for tallies, all three."""

    layout: Layout = "times"
    times: tuple[Column, ...] = ()
    status: Column | None = None
    count: Column | None = None
    entry: Column | None = None
    cutoff: Column | None = None
    unused: tuple[Column, ...] = ()


def assign_roles(grid: Grid, options: Columns, group: Column | None) -> Roles:
    given = {
        key: grid.find(name)
        for key in ("status", "count", "entry")
        if (name := getattr(options, key)) not in (None, "none")
    }
    roles = Roles(status=given.get("status"), count=given.get("count"), entry=given.get("entry"))
    times = () if options.time is None else _find_all(grid, options.time)
    taken = [*given.values(), *times, *([group] if group else [])]
    if len(set(taken)) < len(taken):
        raise InputError("one column cannot have two roles")
    free = _Free([column for column in grid.columns if column not in taken], grid)
    if options.entry is None:
        roles.entry = free.one("--entry", [c for c in free.named("entry") if is_numeric(c)])
    roles.layout, roles.times = _given_times(times, free) if times else _times(free, roles)
    if roles.layout == "dates":
        roles.cutoff = free.one("--until", free.named("cutoff"))
    if options.count is None:
        counts = [c for c in free.named("count") if is_numeric(c) and not free.numbers_rows(c)]
        roles.count = free.one("--count", counts)
    if options.status is None and roles.layout not in ("side by side", "tallies"):
        roles.status = _status(free, roles.layout, options.failed)
    if roles.layout == "intervals" and roles.status and not times:
        _settle_start_and_end(roles)
    roles.unused = tuple(free.columns)
    return roles


class _Free:
    """The columns that have no role yet."""

    def __init__(self, columns: list[Column], grid: Grid) -> None:
        self.columns, self.grid = columns, grid

    def named(self, *roles: Role | None) -> list[Column]:
        return [c for c in self.columns if (role_of(c.name) if c.named else None) in roles]

    def take(self, *columns: Column) -> tuple[Column, ...]:
        self.columns = [column for column in self.columns if column not in columns]
        return columns

    def one(self, flag: str, candidates: list[Column]) -> Column | None:
        if len(candidates) > 1:
            listed = ", ".join(map(str, candidates[:8]))
            hint = "" if candidates[0].named else ", or use --decimal , if these are decimal commas"
            raise InputError(f"cannot choose among {listed}; name one with {flag}{hint}")
        return self.take(*candidates)[0] if candidates else None

    def numbers_rows(self, column: Column) -> bool:
        """Whether this is a leading column that counts up in ones."""
        if len(self.grid.columns) == 1 or column is not self.grid.columns[0]:
            return False
        try:
            steps = np.diff(column.cells.astype(np.float64))
        except ValueError:
            return False
        return len(steps) > 1 and bool((steps == 1).all())


def is_numeric(column: Column) -> bool:
    cells = [cell for cell in column.glance if spelling.plain(cell) not in spelling.MISSING]
    return sum(map(spelling.is_number, cells)) >= max(len(cells) / 2, 1)


def _is_dated(column: Column) -> bool:
    if sum(map(spelling.is_date, column.glance)) >= max(len(column.glance) / 2, 1):
        return True
    return says_date(column.name) and (is_numeric(column) or not column.glance)


def _find_all(grid: Grid, names: str) -> tuple[Column, ...]:
    if names.count(",") != 1 or any(column.name == names for column in grid.columns):
        return (grid.find(names),)
    return tuple(grid.find(name.strip()) for name in names.split(","))


def _given_times(times: tuple[Column, ...], free: _Free) -> tuple[Layout, tuple[Column, ...]]:
    if len(times) == 1:
        return _single(times[0], free)
    if _is_dated(times[0]):
        return "dates", times
    return "side by side" if role_of(times[1].name) == "censor" else "intervals", times


def _single(time: Column, free: _Free) -> tuple[Layout, tuple[Column, ...]]:
    """One column of times, unless counts of failed and of running units stand beside it."""
    pair = [[c for c in free.named(role) if is_numeric(c)] for role in ("failed", "censor")]
    if all(len(each) == 1 for each in pair):
        return "tallies", (time, *free.take(pair[0][0], pair[1][0]))
    return "times", (time,)


def _times(free: _Free, roles: Roles) -> tuple[Layout, tuple[Column, ...]]:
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
        beside = [c for c in free.named("censor") if not c.glance or c in censored]
        if len(beside) == 1 and not set(map(spelling.word, beside[0].glance or ["x"])) <= {
            "0",
            "1",
        }:
            return "side by side", free.take(*failures, *beside)
    if not lives and len(dated) > 1 and not likely:
        return "dates", free.take(*_date_pair(dated))
    unnamed = [column for column in free.named(None) if column in numeric]
    if len(unnamed) > 1 or dated:
        unnamed = [column for column in unnamed if not free.numbers_rows(column)]
    if len(unnamed) > 1 and unnamed[0].named:
        unnamed = [column for column in unnamed if not is_flag(column)]
    alone = free.columns if len(free.grid.columns) == 1 else []
    if roles.entry:
        likely = ends or likely
    time = free.one(
        "--time",
        lives
        or likely
        or alone
        or unnamed
        or [c for c in failures if not is_flag(c) and c in numeric],
    )
    if time is None:
        listed = ", ".join(column.name[:40] for column in free.grid.columns[:12])
        raise InputError(f"no column holds lives; name one of {listed} with --time")
    return _single(time, free)


def _date_pair(dated: list[Column]) -> list[Column]:
    starts = [column for column in dated if role_of(column.name) == "start"]
    ends = [c for c in dated if says_failure(c.name) or role_of(c.name) == "end"]
    if len(starts) == len(ends) == 1 and starts != ends:
        return starts + ends
    if len(dated) == 2:
        return dated[::-1] if starts == dated[1:] or ends == dated[:1] else dated
    raise InputError("cannot choose among the columns of dates; use --time INSTALLED,FAILED")


def _status(free: _Free, layout: Layout, failed: str | None) -> Column | None:
    named = [c for c in free.named("status", "failed", "censor") if not _is_dated(c)]
    # Of a flag and a column of failure modes, the flag is the surer.
    clear = [c for c in named if is_flag(c) or holds_states(c)]
    spoken = [column for column in free.named(None, "id") if holds_states(column)]
    if status := free.one("--status", clear or spoken or named):
        return status
    flags = [column for column in free.named(None) if is_flag(column)]
    if failed is not None:
        holding = [c for c in free.columns if spelling.word(failed) in map(spelling.word, c.glance)]
        if status := free.one("--status", flags or holding):
            return status
        raise InputError("--failed needs a column of statuses; name it with --status")
    flags = [column for column in flags if len(set(column.glance)) > 1]
    if flags and layout == "times":
        raise InputError(
            f"{flags[0]} may say which units failed; use --status with --failed if it does, "
            "or --status none if every unit failed"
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
            f"{start} is the start of an interval or of observation; use --time "
            f"{start.name},{end.name} for the one, or --entry {start.name} for the other"
        )
