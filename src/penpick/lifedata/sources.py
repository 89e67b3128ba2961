"""Reads a request's data: a table, a run's export, or several of them as one sample."""

import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

from penpick.lifedata.conditions import Conditions, DataFile
from penpick.lifedata.exports import Export, with_runs_pooled
from penpick.lifedata.levels import require_partners
from penpick.lifedata.names import has_role
from penpick.lifedata.questions.inquiry import BestWeibull
from penpick.lifedata.reading import Doubt, Reading, counts_of
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.sample import Labels, Sample
from penpick.lifedata.samples import group_option, groups_in, joined, table_readings
from penpick.support.errors import InputError, located
from penpick.support.notices import Notice
from penpick.support.options import several
from penpick.tables.files import read_table, refuse_rows
from penpick.tables.frames import read_object
from penpick.tables.spelling import word
from penpick.tables.table import DataTable

ByFile = Mapping[str, Reading]


def place_of(data: object) -> AbstractContextManager[None]:
    """Puts a file's name in front of the errors raised inside."""
    return located(str(data)) if isinstance(data, str | os.PathLike) else nullcontext()


def read_data(options: ReadRequest, folder: Path) -> DataTable:
    if not isinstance(options.data, str | os.PathLike):
        refuse_rows(options.header_row, options.last_row)
        return read_object(options.data)
    opening = options.sheet, options.decimal, options.encoding, options.header_row, options.last_row
    return read_table(folder / options.data, has_role, *opening)


def read_samples(files: Sequence[DataFile], folder: Path, fit: BestWeibull) -> dict[str, Reading]:
    """By the group's name, which is '' with no groups. `fit` weighs one reading against another."""
    for file in files:
        require_partners(file.options)
    name, options, conditions = files[0]
    if name:
        readings = _read_together(files, folder, fit)
        return {group: with_runs_pooled(each, options) for group, each in readings.items()}
    table = read_data(options, folder)
    if export := Export.found_in(table, options):
        found = _export_readings(export, options)
        readings = {group: with_runs_pooled(each, options) for group, each in found.items()}
    else:
        readings = table_readings(table, options, partial(read_data, folder=folder), fit)
    return {group: _under(conditions, reading) for group, reading in readings.items()}


def _under(conditions: Conditions, reading: Reading) -> Reading:
    """The reading and its rivals, with what the user has said of their conditions."""
    if not conditions.are_stated:
        return reading
    if (own := reading.conditions.get("")) and own.converted:
        # What is given for all the files must not stretch an export a second time.
        note = "A run's export carries its own conditions, and is read under those."
        return replace(reading, summary=[*reading.summary, note])
    doubts = (
        replace(doubt, rivals=tuple(_under(conditions, rival) for rival in doubt.rivals))
        for doubt in reading.doubts
    )
    return replace(reading, conditions={"": conditions}, doubts=tuple(doubts))


def _export_readings(export: Export, options: ReadRequest) -> dict[str, Reading]:
    columns, wanted = group_option(export.table, options.group)
    groups = groups_in(group, wanted) if (group := joined(columns)) else [("", None)]
    readings = {label: export.reading(chosen) for label, chosen in groups}
    return {
        label: replace(each, warnings=[*each.warnings, *export.unused_options()])
        for label, each in readings.items()
    }


def _read_together(files: Sequence[DataFile], folder: Path, fit: BestWeibull) -> dict[str, Reading]:
    """Column options are for the files that are no run's export."""
    for one, other in combinations(files, 2):
        if os.path.abspath(folder / one.name) == os.path.abspath(folder / other.name):
            raise InputError(f"{other.name} is given twice")
    tables = {}
    for file, options, _ in files:
        with located(file):
            tables[file] = read_data(options, folder)
    exports: dict[str, Export] = {}
    readings: dict[str, dict[str, Reading]] = {}
    for file, options, conditions in files:
        with located(file):
            if export := Export.found_in(tables[file], options):
                exports[file] = export
            else:
                own = _without_absent(options, conditions, tables[file], tables.values())
                reopen = partial(read_data, folder=folder)
                readings[file] = table_readings(tables[file], own, reopen, fit)
    _refuse_repeated_pens(exports)
    names = {word(name): name for groups in readings.values() for name in groups}
    groups: dict[str, dict[str, Reading]] = {}
    known = list(names.values())
    for file, options, conditions in files:
        with located(file):
            if export := exports.get(file):
                found = _beside(export, known) if known else None
                readings[file] = found or _export_readings(export, options)
        for name, reading in readings[file].items():
            group = groups.setdefault(names.setdefault(word(name), name), {})
            group[file] = _under(conditions, reading)
    return {name: _with_doubts(parts) for name, parts in groups.items()}


def _without_absent(
    options: ReadRequest, conditions: Conditions, table: DataTable, tables: Collection[DataTable]
) -> ReadRequest:
    """A file may lack the causes that another has; and the levels, if its conditions are stated."""

    def is_only_elsewhere(name: str) -> bool:
        return not _has(table, name) and any(_has(other, name) for other in tables)

    if options.mode is not None and is_only_elsewhere(options.mode):
        options = replace(options, mode=None)
    columns = several(options.stress)
    if not columns or not all(map(is_only_elsewhere, columns)):
        return options
    if not conditions.are_stated:
        sentence = "has no column {name!r}; give its level with {--measured-at=example}"
        example = f"{options.data}=use" if isinstance(options.data, str | os.PathLike) else "use"
        raise InputError(Notice("no-levels", sentence, name=columns[0], example=example))
    return replace(options, stress=None)


def _has(table: DataTable, name: str) -> bool:
    with suppress(InputError):
        return bool(table.find(table.with_value(name)[0]))
    return False


def _refuse_repeated_pens(exports: Mapping[str, Export]) -> None:
    for (first, one), (second, other) in combinations(exports.items(), 2):
        if shared := one.pens & other.pens:
            raise InputError(
                f"{first} and {second} hold the same pens of {min(shared)[0]}, which would count "
                "twice; give only the later export"
            )


def _beside(export: Export, names: Sequence[str]) -> dict[str, Reading]:
    """The export's pens, under the groups that the other files are read in."""
    if len(names) == 1 and (not names[0] or len(export.groups.labels[0]) == 1):
        return {names[0]: export.reading()}
    groups = groups_in(export.groups, names[0] if len(names) == 1 else None)
    return {name: export.reading(chosen) for name, chosen in groups}


def _with_doubts(parts: ByFile) -> Reading:
    """Each file's doubts carry over, with rivals that hold the other files too."""
    whole = _joined(parts)
    doubts = (
        Doubt(
            doubt.column,
            doubt.notice.within(file),
            tuple(_joined({**parts, file: rival}) for rival in doubt.rivals),
        )
        for file, reading in parts.items()
        for doubt in reading.doubts
    )
    return replace(whole, doubts=tuple(doubts))


def _joined(parts: ByFile) -> Reading:
    """In the first unit that a file names."""
    unit = next((each.unit for each in parts.values() if each.unit), None)
    summary: list[Notice | str] = []
    warnings: list[Notice | str] = []
    readings = []
    for file, own in parts.items():
        with located(file):
            if len({each.unit for each in parts.values()} - {None}) > 1:
                _require_unit_of_after(own.conditions.get("", Conditions()))
            reading = own.in_unit(unit)
        readings.append(reading)
        summary += [_within(file, line) for line in reading.summary]
        warnings += [_within(file, line) for line in reading.warnings]
        if unit and not own.unit:
            warnings.append(
                f"{file} names no unit of time, so its times are taken to be in {unit}."
            )
    sample = Sample.stacked([each.sample for each in readings])
    sources = [Labels.alike(file, len(each.sample.count)) for file, each in parts.items()]
    sample = replace(sample, sources=Labels.stacked(sources))
    conditions = {file: each.conditions[""] for file, each in parts.items() if each.conditions}
    summary.append(f"Together: {counts_of(sample)}")
    return Reading(sample, summary, warnings, unit, conditions=conditions)


def _require_unit_of_after(conditions: Conditions) -> None:
    if conditions.after and not isinstance(conditions.after, str):
        sentence = (
            "the files are in different units of time, so give {--after} its own, as in {time:g}h"
        )
        raise InputError(Notice("after-needs-a-unit", sentence, time=conditions.after))


def _within(file: str, line: Notice | str) -> Notice | str:
    return line.within(file) if isinstance(line, Notice) else f"{file}: {line}"
