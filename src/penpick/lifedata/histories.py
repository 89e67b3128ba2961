"""Several rows a unit: a log of ages, inspections or repairs, or readings that drift."""

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.counted import RowLives
from penpick.lifedata.reading import Options, undecided
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import Roles, Unassigned, role
from penpick.lifedata.status import holds_states
from penpick.lifedata.time_columns import MEASURE, choose_times, claim
from penpick.support.arrays import Floats, Ints, Mask
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.tables.table import Column

_LEAST_TREND = 0.5


def unit_lives(units: Ints, ages: Floats, failed: Mask) -> RowLives:
    """Each row gives a unit's age so far. A failure ends a life, and a repair starts the next.

    Where most units are seen at the same few ages, the rows are inspections: a failure lies after
    the last one passed, and the rows after it only repeat it. Where each unit is first seen working
    at an age of its own, it is watched from then on.
    """
    order = np.lexsort((failed, ages, units))
    units, ages, failed = units[order], ages[order], failed[order]
    is_first = np.append(True, units[1:] != units[:-1])
    is_last = np.append(is_first[1:], True)
    first_row = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
    at = np.arange(len(ages))
    latest_failure = np.append(-1, np.maximum.accumulate(np.where(failed, at, -1))[:-1])
    is_repaired = latest_failure >= first_row
    has_passes = (~failed & ~is_last).any()
    ends = failed | is_last
    born = np.where(is_repaired, ages[latest_failure], 0)
    lives = lower = ages - born
    entry = np.zeros(len(ages))
    if has_passes and len(np.unique(ages)) <= len(ages) / 2:
        ends &= ~is_repaired
        lower = np.where(failed, np.where(is_first, 0, np.roll(ages, 1)), ages)
    elif has_passes and not failed[is_first].any():
        entry = np.where(is_repaired | (ages[first_row] >= ages), 0, ages[first_row])
    ends &= ~is_repaired | (lives > 0)
    upper = np.where(failed, lives, np.inf)
    return RowLives(lower[ends], upper[ends], np.ones(ends.sum()), order[ends], entry[ends])


def crossings(units: Ints, ages: Floats, excess: Floats) -> tuple[RowLives, int]:
    """A unit fails between its last reading short of the limit and the first that reaches it.

    `excess` is each reading less the limit. A unit that began on the other side than most, and
    moved away from the limit, had already failed. The number of those is returned too.
    """
    order = np.lexsort((ages, units))
    units, ages, excess = units[order], ages[order], excess[order]
    firsts = np.flatnonzero(np.append(True, units[1:] != units[:-1]))
    lasts = np.append(firsts[1:], len(units)) - 1
    sides = np.sign(excess[firsts])
    is_past = (sides * np.sign(sides.sum()) < 0) & (sides * (excess[lasts] - excess[firsts]) >= 0)
    is_reached = excess * np.where(is_past, 0, sides).repeat(lasts - firsts + 1) <= 0
    reached = np.minimum.reduceat(np.where(is_reached, np.arange(len(ages)), len(ages)), firsts)
    failed = reached <= lasts
    ends = np.minimum(reached, lasts)
    lower = np.where(failed, np.where(ends == firsts, 0, ages[ends - 1]), ages[ends])
    upper = np.where(failed, ages[ends], np.inf)
    return RowLives(lower, upper, np.ones(len(ends)), order[ends]), int(is_past.sum())


def assign_readings(free: Unassigned, roles: Roles) -> None:
    if not roles.times:
        _, roles.times = choose_times(free, is_entered=False, layout="lives")
    if roles.id is None:
        found = _unit_columns(free, roles.times[0])
        roles.id = free.one("id", [column for column in found if role(column)] or found)
    is_one_unit = (np.diff(free.contents.values(roles.times[0])) > 0).all()
    if not (roles.id or is_one_unit) or len(roles.times) > 1:
        sentence = "{--reading} needs one column of times, and {--id}, the column that names units"
        raise InputError(Notice("no-id", sentence))


def refuse_readings(free: Unassigned, roles: Roles, options: ReadRequest) -> None:
    """Readings over time are no lives until a limit says when a unit has failed."""
    contents = free.contents
    times = roles.times or [c for c in free.numeric() if claim(c, contents).by_name >= MEASURE]
    is_settled = options.id == "none" or options.status or options.count or options.layout
    says_fate = free.named("status", "failed", "censor") or any(map(holds_states, free.columns))
    if is_settled or says_fate or len(times) != 1:
        return
    (time,) = times
    measured = [c for c in free.numeric(None) if c is not time and not contents.is_row_number(c)]
    ages = contents.values(time)
    candidates: list[Column | None] = [
        *([roles.id] if roles.id else _unit_columns(free, time) if measured else [])
    ]
    is_one_unit = len(ages) > 3 and ages[0] == 0 and (np.diff(ages) > 0).all()
    for unit in candidates or [None] * bool(is_one_unit):
        units = contents.label_codes(unit) if unit else np.zeros(len(ages), np.intp)
        found = [c for c in measured if _drifts(units, ages, contents.values(c))]
        are_counts = not unit or names.says_grouping(unit.name)
        are_counts = are_counts or any(names.says_on_test(c.name) for c in found)
        if found and not (are_counts and all(map(contents.is_whole, found))):
            sentence = (
                "{column} holds readings over time, from {low:.4g} to {high:.4g}; "
                "give the one at which a unit has failed with {--limit}"
            )
            values = contents.filled(found[0])
            figures = {"column": str(found[0]), "low": values.min(), "high": values.max()}
            choices: list[Options] = [
                ({"id": unit} if unit else {}) | {"reading": c, "limit": ...} for c in found
            ]
            raise undecided(Notice("readings", sentence, **figures), [*choices, {"id": "none"}])


def _unit_columns(free: Unassigned, time: Column) -> list[Column]:
    """Those that could name the units of a log: each label has several rows, at distinct ages.

    One that is named as an id may start afresh in each group, and so need not have distinct ages.
    """
    contents, found = free.contents, []
    for column in free.named(None, "id"):
        is_label = contents.is_whole(column) or not column.holds_numbers
        if column is not time and is_label and len(contents.labels(column)[0]) < len(contents.rows):
            units = contents.label_codes(column)
            repeats = 0 <= units.min() < units.max() < len(units) / 2
            if repeats and (role(column) or are_distinct(units, contents.values(time))):
                found.append(column)
    return found


def are_distinct(units: Ints, ages: Floats) -> bool:
    order = np.lexsort((ages, units))
    return not ((np.diff(units[order]) == 0) & (np.diff(ages[order]) == 0)).any()


def _drifts(units: Ints, ages: Floats, values: Floats) -> bool:
    """Whether the units are seen at the same ages, or from new, and their values move one way."""
    known = np.isfinite(ages) & np.isfinite(values)
    ages, values = ages[known], values[known]
    _, units, sizes = np.unique(units[known], return_inverse=True, return_counts=True)
    if not 0 < len(sizes) <= len(units) / 3:
        return False
    x, y = (each - (np.bincount(units, each) / sizes)[units] for each in (ages, values))
    is_planned = len(np.unique(ages)) <= len(ages) / 2 or np.sum(ages == 0) == len(sizes)
    return bool(is_planned and abs(x @ y) > _LEAST_TREND * np.sqrt((x @ x) * (y @ y)) > 0)
