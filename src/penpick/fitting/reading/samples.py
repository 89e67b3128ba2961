"""Reads data into one sample a group, and says how they were read."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np

from penpick.fitting.options import FitRequest
from penpick.fitting.reading.layouts import SampleBuilder
from penpick.fitting.reading.levels import read_levels, require_whole_law
from penpick.fitting.reading.names import has_role
from penpick.fitting.reading.roles import assign_roles
from penpick.fitting.reading.units import unit_of
from penpick.fitting.sample import Reading, Sample
from penpick.support.arrays import Mask
from penpick.support.errors import InputError, located, unknown
from penpick.support.limits import require_within
from penpick.support.options import option
from penpick.tables.files import read_table
from penpick.tables.frames import read_object
from penpick.tables.numbers import NumberReader
from penpick.tables.spelling import word
from penpick.tables.table import Column, DataTable
from penpick.wording.phrases import data as say

MOST_GROUPS = 200
_MOST_LEVELS_NOTICED = 20


def place_of(data: object) -> AbstractContextManager[None]:
    """Puts a file's name in front of the errors raised inside."""
    return located(str(data)) if isinstance(data, str | os.PathLike) else nullcontext()


def read_samples(options: FitRequest, folder: Path) -> dict[str, Reading]:
    """By the group's name, which is '' when `options` name no group."""
    require_whole_law(options)
    if isinstance(options.data, str | os.PathLike):
        table = read_table(folder / options.data, has_role, options.sheet, options.decimal)
    else:
        table = read_object(options.data)
    name, wanted = _group_option(table, options.group)
    group = None if name is None else table.find(name)
    roles = assign_roles(table, options, group)
    numbers = NumberReader(table, options.decimal)
    if options.until is not None and roles.layout != "dates":
        raise InputError(
            f"{option('until')} needs two columns of dates; "
            f"name them with {option('time', 'START,END')}"
        )
    builder = SampleBuilder(roles, options, numbers)
    whole, rows = builder.build()
    levels = None
    if roles.stress:
        levels = read_levels(roles.stress.take(rows), options, numbers)
        builder.sources["stress"] = (roles.stress,)
    unit = unit_of(roles)
    lines = [say.columns_read(builder.sources), *table.notes]
    readings = {}
    for label, chosen in _groups(group, wanted) if group else [("", None)]:
        sample = whole if chosen is None else whole.rows(chosen[rows])
        unused = [column if chosen is None else column.take(chosen) for column in roles.unused]
        warnings = [*numbers.notes, *filter(None, map(_pooling_warning, unused))]
        counts = _counts(sample, f"{group.name} {label}: " if group else "")
        own_levels = levels
        if levels and chosen is not None:
            own_levels = replace(levels, values=levels.values[chosen[rows]])
        reading = Reading(sample, [*lines, counts], warnings, unit, own_levels)
        readings[label] = reading.in_unit(options.unit)
    return readings


def _counts(sample: Sample, label: str) -> str:
    if not sample.units:
        raise InputError(f"{label}there are no units")
    if not sample.longest:
        raise InputError(f"{label}every time is 0, so there is no life to plan for")
    in_intervals = int(sample.count[sample.failed & (sample.lower < sample.upper)].sum())
    counts = say.unit_counts(sample.units, sample.failures, in_intervals, sample.dead_on_arrival)
    return label + counts


def _group_option(table: DataTable, group: str | None) -> tuple[str | None, str | None]:
    """`vendor=V1` as the column and the value."""
    if group is None or "=" not in group or any(c.name == group for c in table.columns):
        return group, None
    name, _, value = group.partition("=")
    return name, value


def _groups(column: Column, wanted: str | None) -> Iterator[tuple[str, Mask]]:
    """Labels that differ only in case or spacing are one group, named as it first appears."""
    labels, codes = column.labels
    members: dict[str, list[int]] = {}
    for code, label in enumerate(labels):
        members.setdefault(word(label), []).append(code)
    if wanted is None:
        column.refuse(column.blank, "names no group")
        require_within(len(members), MOST_GROUPS, "groups")
    elif word(wanted) not in members:
        raise unknown(f"value of {column}", wanted, labels)
    for key in members if wanted is None else [word(wanted)]:
        yield labels[members[key][0]], np.isin(codes, members[key])


def _pooling_warning(column: Column) -> str | None:
    levels = len(set(map(word, column.preview)))
    if not 2 <= levels <= min(_MOST_LEVELS_NOTICED, len(column.preview) / 2):
        return None
    return say.possible_pooling(str(column), column.name)
