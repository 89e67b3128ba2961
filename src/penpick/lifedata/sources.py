"""Reads a request's data: a table, a run's export, or several of them as one sample."""

import os
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np

from penpick.lifedata.exports import Export, with_runs_pooled
from penpick.lifedata.levels import require_partners
from penpick.lifedata.names import has_role
from penpick.lifedata.questions.inquiry import BestWeibull
from penpick.lifedata.reading import Doubt, Reading, counts_of
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.sample import Sample
from penpick.lifedata.samples import group_option, groups_in, joined, table_readings
from penpick.support.errors import InputError, located
from penpick.support.limits import require_within
from penpick.support.notices import Notice
from penpick.tables.files import read_table, refuse_rows
from penpick.tables.frames import read_object
from penpick.tables.spelling import word
from penpick.tables.table import DataTable

MOST_FILES = 200

Files = Sequence[str | os.PathLike[str]]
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


def read_samples(
    options: ReadRequest, files: Files, folder: Path, fit: BestWeibull
) -> dict[str, Reading]:
    """By the group's name, which is '' when `options` name no group.

    `files` are given if the data are a list of them. `fit` weighs one reading against another.
    """
    require_partners(options)
    if files:
        readings = _read_together(files, options, folder, fit)
    elif export := Export.found_in(table := read_data(options, folder), options):
        readings = _export_readings(export, options)
    else:
        return table_readings(table, options, partial(read_data, folder=folder), fit)
    return {name: with_runs_pooled(each, options) for name, each in readings.items()}


def _export_readings(export: Export, options: ReadRequest) -> dict[str, Reading]:
    columns, wanted = group_option(export.table, options.group)
    groups = groups_in(group, wanted) if (group := joined(columns)) else [("", None)]
    readings = {label: export.reading(chosen) for label, chosen in groups}
    return {
        label: replace(each, warnings=[*each.warnings, *export.unused_options()])
        for label, each in readings.items()
    }


def _read_together(
    files: Files, options: ReadRequest, folder: Path, fit: BestWeibull
) -> dict[str, Reading]:
    """Column options are for the files that are no run's export."""
    require_within(len(files), MOST_FILES, "data files")
    for one, other in combinations(files, 2):
        if os.path.abspath(folder / one) == os.path.abspath(folder / other):
            raise InputError(f"{other} is given twice")
    exports: dict[str, Export] = {}
    readings: dict[str, dict[str, Reading]] = {}
    for file in files:
        with located(str(file)):
            own = replace(options, data=file)
            table = read_data(own, folder)
            if export := Export.found_in(table, options):
                exports[str(file)] = export
            else:
                readings[str(file)] = table_readings(
                    table, own, partial(read_data, folder=folder), fit
                )
    _refuse_repeated_pens(exports)
    names = {word(name): name for groups in readings.values() for name in groups}
    for file, export in exports.items():
        with located(file):
            found = _beside(export, list(names.values())) if names else None
            readings[file] = found or _export_readings(export, options)
    groups: dict[str, dict[str, Reading]] = {}
    for file in map(str, files):
        for name, reading in readings[file].items():
            groups.setdefault(names.setdefault(word(name), name), {})[file] = reading
    return {name: _with_doubts(parts) for name, parts in groups.items()}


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
            reading = own.in_unit(unit)
        readings.append(reading)
        summary += [_within(file, line) for line in reading.summary]
        warnings += [_within(file, line) for line in reading.warnings]
        if unit and not own.unit:
            warnings.append(
                f"{file} names no unit of time, so its times are taken to be in {unit}."
            )
    sample = Sample.stacked([each.sample for each in readings])
    return Reading(
        sample,
        [*summary, f"Together: {counts_of(sample)}"],
        warnings,
        unit,
        already_in_use=np.concatenate([each.rows_in_use for each in readings]),
    )


def _within(file: str, line: Notice | str) -> Notice | str:
    return line.within(file) if isinstance(line, Notice) else f"{file}: {line}"
