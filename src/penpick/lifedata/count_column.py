"""Chooses the column that says how many units a row stands for."""

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import Contents, is_numeric
from penpick.lifedata.roles import Roles, Unassigned, role
from penpick.lifedata.status import is_flag
from penpick.tables.table import Column

# Survivors are counted in one row, which dwarfs the rows of failures by this much.
_DWARFS = 5


def choose_count(free: Unassigned, roles: Roles) -> Column | None:
    contents = free.contents
    named = [column for column in free.named("count") if _suits_its_name(column, free)]
    plain = [column for column in named if names.is_plain_count(column.name)]
    if not named and is_grouped(roles, free.columns, contents):
        unnamed = [column for column in free.named(None, "id") if could_count(column, contents)]
        named = [column for column in unnamed if counts_survivors(column, contents)]
    return free.one("count", plain or named)


def _suits_its_name(column: Column, free: Unassigned) -> bool:
    contents = free.contents
    if not is_numeric(column) or contents.is_row_number(column):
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
    labelling = [c for c in others if not is_numeric(c) or names.says_stress(c.name)]
    keys = [*roles.times, *filter(None, [roles.status, roles.stress]), *labelling]
    codes = np.column_stack([contents.labels(column)[1] for column in keys])
    is_distinct = len(np.unique(codes, axis=0)) == len(codes)
    return is_distinct and not names_each_unit(others, contents)


def names_each_unit(columns: list[Column], contents: Contents) -> bool:
    """Whether some column holds a serial for each row."""
    return any(
        (role(column) == "id" or (role(column) is None and not is_numeric(column)))
        and not contents.is_row_number(column)
        and not contents.is_dated(column)
        and all(any(map(str.isdigit, cell)) and " " not in cell for cell in column.preview)
        and len(contents.labels(column)[0]) == len(contents.rows) > 2
        for column in columns
    )
