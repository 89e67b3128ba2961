"""Reads data into one sample a group, and says how they were read."""

import os
import shlex
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from penpick.fitting.reading.layouts import SampleBuilder
from penpick.fitting.reading.roles import assign_roles
from penpick.fitting.sample import Sample
from penpick.fitting.source import Columns
from penpick.support.arrays import Mask
from penpick.support.errors import InputError, located, unknown
from penpick.support.limits import require_within
from penpick.support.text import plural
from penpick.tables.decoding import read_bytes
from penpick.tables.delimited import read_delimited
from penpick.tables.frames import read_object
from penpick.tables.numbers import NumberReader
from penpick.tables.spelling import word
from penpick.tables.table import MOST_BYTES, Column, Grid
from penpick.tables.workbook import read_workbook

MOST_GROUPS = 200
_MOST_LEVELS_NOTICED = 20


@dataclass(frozen=True, eq=False)
class Reading:
    sample: Sample
    lines: list[str]
    warnings: list[str]


def place_of(data: object) -> AbstractContextManager[None]:
    """Puts a file's name in front of the errors raised inside."""
    return located(str(data)) if isinstance(data, str | os.PathLike) else nullcontext()


def read_samples(data: object, options: Columns, folder: Path) -> dict[str, Reading]:
    """By the group's name, which is '' when `options` name no group."""
    grid = _grid(data, options, folder)
    name, wanted = _group_option(grid, options.group)
    group = None if name is None else grid.find(name)
    roles, numbers = assign_roles(grid, options, group), NumberReader(grid, options.decimal)
    if options.until is not None and roles.layout != "dates":
        raise InputError("--until needs two columns of dates; name them with --time START,END")
    builder = SampleBuilder(roles, options, numbers)
    whole, rows = builder.build()
    lines = [f"Read {', '.join(builder.taken)}.", *grid.notes]
    readings = {}
    for label, chosen in _groups(group, wanted) if group else [("", None)]:
        sample = whole if chosen is None else whole.rows(chosen[rows])
        unused = [column if chosen is None else column.take(chosen) for column in roles.unused]
        warnings = [*numbers.notes, *filter(None, map(_pooling_warning, unused))]
        counts = _counts(sample, f"{group.name} {label}: " if group else "")
        readings[label] = Reading(sample, [*lines, counts], warnings)
    return readings


def _grid(data: object, options: Columns, folder: Path) -> Grid:
    if not isinstance(data, str | os.PathLike):
        return read_object(data)
    raw = read_bytes(folder / data, MOST_BYTES)
    if raw.startswith(b"PK\x03\x04"):
        return read_workbook(raw, options.sheet)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook; save it as plain xlsx or CSV")
    if options.sheet is not None:
        raise InputError("is not a workbook, so it has no --sheet")
    return read_delimited(raw, options.decimal)


def _counts(sample: Sample, label: str) -> str:
    if not sample.units:
        raise InputError(f"{label}there are no units")
    if not sample.longest:
        raise InputError(f"{label}every time is 0, so there is no life to plan for")
    vague = int(sample.count[sample.failed & (sample.lower < sample.upper)].sum())
    details = {"known only to an interval": vague, "dead on arrival": sample.dead_on_arrival}
    detail = ", ".join(f"{number:,} {what}" for what, number in details.items() if number)
    return (
        f"{label}{plural(sample.units, 'unit')}, {plural(sample.failures, 'failure')}"
        f"{f' ({detail})' if detail else ''}, {sample.units - sample.failures:,} still running."
    )


def _group_option(grid: Grid, option: str | None) -> tuple[str | None, str | None]:
    """`vendor=V1` as the column and the value."""
    if option is None or "=" not in option or any(c.name == option for c in grid.columns):
        return option, None
    name, _, value = option.partition("=")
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
    levels = len(set(map(word, column.glance)))
    if not 2 <= levels <= min(_MOST_LEVELS_NOTICED, len(column.glance) / 2):
        return None
    return (
        f"The unused {column} has a few repeated values. If it is a stress level or a vendor, "
        f"pooling can fake early failures: fit each apart with --group {shlex.quote(column.name)}."
    )
