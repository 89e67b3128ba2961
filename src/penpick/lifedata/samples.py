"""Reads data into one sample a group, and says how they were read."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from penpick.lifedata.assigning import assign_roles
from penpick.lifedata.contents import Contents
from penpick.lifedata.exports import Export, counts_of
from penpick.lifedata.layouts import SampleBuilder
from penpick.lifedata.levels import read_levels, require_whole_law
from penpick.lifedata.names import has_role
from penpick.lifedata.questions.doubts import weigh
from penpick.lifedata.questions.inquiry import Options, Suspicion
from penpick.lifedata.questions.layout import LayoutInquiry
from penpick.lifedata.questions.pooling import Pooling
from penpick.lifedata.questions.states import StatusInquiry
from penpick.lifedata.questions.times import TimeInquiry
from penpick.lifedata.questions.unit_counts import UnitInquiry
from penpick.lifedata.reading import Reading
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Mask
from penpick.support.errors import InputError, located, unknown
from penpick.support.limits import require_within
from penpick.tables.files import read_table
from penpick.tables.frames import read_object
from penpick.tables.numbers import NumberReader
from penpick.tables.spelling import word
from penpick.tables.table import Column, DataTable
from penpick.wording.phrases import data as say
from penpick.wording.phrases import doubts as say_doubt

MOST_GROUPS = 200


def place_of(data: object) -> AbstractContextManager[None]:
    """Puts a file's name in front of the errors raised inside."""
    return located(str(data)) if isinstance(data, str | os.PathLike) else nullcontext()


def read_samples(options: ReadRequest, folder: Path) -> dict[str, Reading]:
    """By the group's name, which is '' when `options` name no group."""
    require_whole_law(options)
    table = read_data(options, folder)
    if export := Export.found_in(table, options):
        return export_readings(export, options)
    return table_readings(table, options)


def export_readings(export: Export, options: ReadRequest) -> dict[str, Reading]:
    name, wanted = _group_option(export.table, options.group)
    groups = [("", None)] if name is None else groups_in(export.table.find(name), wanted)
    readings = {label: export.reading(chosen) for label, chosen in groups}
    return {
        label: replace(each, warnings=[*each.warnings, *export.unused_options()])
        for label, each in readings.items()
    }


def table_readings(table: DataTable, options: ReadRequest) -> dict[str, Reading]:
    contents = Contents(table, options.decimal)
    with np.errstate(invalid="ignore"):  # Columns are compared whole, with their infinite ends.
        parsed = _Parsed(contents, options)
        readings = {name: parsed.questioned(name, each) for name, each in parsed.readings.items()}
    doubts = [doubt.text for reading in readings.values() for doubt in reading.doubts]
    if doubts and options.strict:
        raise InputError(say_doubt.refused(doubts))
    return readings


def read_data(options: ReadRequest, folder: Path) -> DataTable:
    if not isinstance(options.data, str | os.PathLike):
        return read_object(options.data)
    path = folder / options.data
    return read_table(path, has_role, options.sheet, options.decimal, options.encoding)


class _Parsed:
    """A table under one set of options."""

    def __init__(self, contents: Contents, options: ReadRequest) -> None:
        self.contents = contents
        self.options = options
        name, wanted = _group_option(contents.table, options.group)
        self.group = None if name is None else contents.table.find(name)
        self.roles = assign_roles(contents, options, self.group)
        numbers = NumberReader(contents.table, options.decimal)
        self.builder = SampleBuilder(self.roles, options, numbers)
        self.whole, self.rows = self.builder.build()
        self.readings = dict(self._readings(numbers, wanted))
        self._rivals: dict[str, dict[str, Reading]] = {}

    def _readings(self, numbers: NumberReader, wanted: str | None) -> Iterator[tuple[str, Reading]]:
        roles, builder, group = self.roles, self.builder, self.group
        if roles.stress:
            levels = read_levels(roles.stress.take(self.rows), self.options, numbers)
            self.whole = replace(self.whole, stresses=(levels,))
            builder.sources["stress"] = (roles.stress,)
        lines = [say.columns_read(builder.sources), *self.contents.table.notes]
        if roles.unused:
            lines.insert(1, say.columns_unused([column.name for column in roles.unused]))
        used = roles.by_column() | ({group: "group"} if group else {})
        columns = enumerate(self.contents.table.columns)
        by_position = {at: used[column] for at, column in columns if column in used}
        for label, chosen in groups_in(group, wanted) if group else [("", None)]:
            sample = self.whole if chosen is None else self.whole.rows(chosen[self.rows])
            counts = _counts(sample, f"{group.name} {label}: " if group else "")
            reading = Reading(sample, [*lines, counts], [*numbers.notes], builder.unit)
            yield label, replace(reading, roles=by_position).in_unit(self.options.unit)

    def questioned(self, name: str, reading: Reading) -> Reading:
        """The reading of one group, with its doubts."""

        def reread(changes: Options) -> dict[str, Reading]:
            key = repr(changes)
            if key not in self._rivals:
                self._rivals[key] = _Parsed(
                    self.contents, replace(self.options, **changes)
                ).readings
            rivals = self._rivals[key]
            return {"": rivals[name]} if name and name in rivals else rivals

        doubts = tuple(weigh(self._suspicions, reading, reread))
        warnings = reading.warnings
        if self._pooling and not doubts and (columns := self._pooling.few_valued()):
            warnings = [
                *warnings,
                say_doubt.possible_pooling([*map(str, columns)], columns[0].name),
            ]
        return replace(reading, doubts=doubts, warnings=warnings)

    @cached_property
    def _pooling(self) -> Pooling | None:
        is_settled = self.options.group is not None or self.options.stress is not None
        if is_settled or not self.roles.unused or self.roles.layout == "nevada":
            return None
        return Pooling(self.contents, self.roles, self.whole, self.rows)

    @cached_property
    def _suspicions(self) -> list[Suspicion]:
        reading = (self.contents, self.roles, self.options)
        found = list(LayoutInquiry(*reading).suspicions())
        weighed = self.contents.rows
        if self.roles.has_a_life_a_row:
            # A row that counts no units is not in the sample, so its neighbour stands in.
            at = np.minimum(np.searchsorted(self.rows, weighed), len(self.rows) - 1)
            sample = self.whole.rows(at)
            ages = sample.last_seen
            found += UnitInquiry(*reading).suspicions(ages, sample.failed)
            found += TimeInquiry(*reading).suspicions(ages, sample.failed)
            found += StatusInquiry(*reading).suspicions(ages, sample.failed, self.builder.status)
        return [*found, *(self._pooling.suspicions() if self._pooling else [])]


def _counts(sample: Sample, label: str) -> str:
    if not sample.units:
        raise InputError(f"{label}there are no units")
    if not sample.longest:
        raise InputError(f"{label}every time is 0, so there is no life to plan for")
    return label + counts_of(sample)


def _group_option(table: DataTable, group: str | None) -> tuple[str | None, str | None]:
    """`vendor=V1` as the column and the value."""
    is_column = any(column.name == group for column in table.columns)
    if group == "none" and not is_column:
        return None, None
    if group is None or "=" not in group or is_column:
        return group, None
    name, _, value = group.partition("=")
    return name, value


def groups_in(column: Column, wanted: str | None) -> Iterator[tuple[str, Mask]]:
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
