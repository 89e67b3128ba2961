"""Reads a table into one sample a group, and says how it was read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from penpick.lifedata.assigning import assign_roles
from penpick.lifedata.contents import Contents
from penpick.lifedata.layouts import SampleBuilder
from penpick.lifedata.levels import read_levels
from penpick.lifedata.questions.inquiry import BestWeibull, Options, Suspicion, weigh
from penpick.lifedata.questions.pooling import Pooling
from penpick.lifedata.questions.times import LayoutInquiry, TimeInquiry
from penpick.lifedata.questions.units import StatusInquiry, UnitInquiry
from penpick.lifedata.reading import Reading, counts_of
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Mask
from penpick.support.errors import InputError, unknown
from penpick.support.limits import require_within
from penpick.support.notices import Notice
from penpick.support.text import listed
from penpick.tables.numbers import NumberReader
from penpick.tables.spelling import word
from penpick.tables.table import Column, DataTable

MOST_GROUPS = 200


def table_readings(table: DataTable, options: ReadRequest, fit: BestWeibull) -> dict[str, Reading]:
    contents = Contents(table, options.decimal)
    with np.errstate(invalid="ignore"):  # Columns are compared whole, with their infinite ends.
        parsed = _Parsed(contents, options, fit)
        readings = {name: parsed.questioned(name, each) for name, each in parsed.readings.items()}
    doubts = [doubt.text for reading in readings.values() for doubt in reading.doubts]
    if doubts and options.strict:
        sentence = "{--strict} refuses data that are in doubt:\n{doubts}"
        raise InputError(Notice("strict", sentence, doubts="\n".join(doubts)))
    return readings


class _Parsed:
    """A table under one set of options."""

    def __init__(self, contents: Contents, options: ReadRequest, fit: BestWeibull) -> None:
        self.fit = fit
        self.contents = contents
        self.options = options
        name, wanted = group_option(contents.table, options.group)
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
        failure_labels = builder.status.failure_labels if builder.status else []
        lines = [roles.in_words(failure_labels), *self.contents.table.notes]
        if roles.unused:
            lines.insert(1, f"Not used: {listed([repr(c.name[:40]) for c in roles.unused])}.")
        used = roles.by_column()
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
                    self.contents, replace(self.options, **changes), self.fit
                ).readings
            rivals = self._rivals[key]
            return {"": rivals[name]} if name and name in rivals else rivals

        doubts = tuple(weigh(self._suspicions, reading, reread, self.fit))
        warnings = reading.warnings
        if self._pooling and not doubts and (columns := self._pooling.few_valued()):
            sentence = (
                "Not used: {columns}, with a few repeated values. The data show no clear "
                "difference among them. To fit each vendor or level apart, use {--group=first}."
            )
            shown = listed([*map(str, columns)], 6)
            note = Notice("maybe-pooled", sentence, columns=shown, first=columns[0].name)
            warnings = [*warnings, note]
        return replace(reading, doubts=doubts, warnings=warnings)

    @cached_property
    def _pooling(self) -> Pooling | None:
        is_settled = self.options.group is not None or self.options.stress is not None
        if is_settled or not self.roles.unused or self.roles.layout == "nevada":
            return None
        return Pooling(self.contents, self.roles, self.whole, self.rows, self.fit)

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


def group_option(table: DataTable, group: str | None) -> tuple[str | None, str | None]:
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
