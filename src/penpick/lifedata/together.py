"""Reads several files as one sample."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

from penpick.lifedata.exports import Export, counts_of
from penpick.lifedata.levels import require_whole_law
from penpick.lifedata.reading import Doubt, Reading
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.sample import Sample
from penpick.lifedata.samples import export_readings, groups_in, read_data, table_readings
from penpick.support.errors import InputError, located
from penpick.support.limits import require_within
from penpick.tables.spelling import word
from penpick.wording.phrases import exports as say

MOST_FILES = 200

ByFile = Mapping[str, Reading]


def read_together(
    files: Sequence[str | os.PathLike[str]], options: ReadRequest, folder: Path
) -> dict[str, Reading]:
    """By the group's name. Column options are for the files that are no run's export."""
    require_whole_law(options)
    require_within(len(files), MOST_FILES, "data files")
    for one, other in combinations(files, 2):
        if os.path.abspath(folder / one) == os.path.abspath(folder / other):
            raise InputError(f"{other} is given twice")
    exports: dict[str, Export] = {}
    readings: dict[str, dict[str, Reading]] = {}
    for file in files:
        with located(str(file)):
            table = read_data(replace(options, data=file), folder)
            if export := Export.found_in(table, options):
                exports[str(file)] = export
            else:
                readings[str(file)] = table_readings(table, options)
    _refuse_repeated_pens(exports)
    names = {word(name): name for groups in readings.values() for name in groups}
    for file, export in exports.items():
        with located(file):
            found = _beside(export, list(names.values())) if names else None
            readings[file] = found or export_readings(export, options)
    groups: dict[str, dict[str, Reading]] = {}
    for file in map(str, files):
        for name, reading in readings[file].items():
            groups.setdefault(names.setdefault(word(name), name), {})[file] = reading
    return {name: _with_doubts(parts) for name, parts in groups.items()}


def _refuse_repeated_pens(exports: Mapping[str, Export]) -> None:
    for (first, one), (second, other) in combinations(exports.items(), 2):
        if shared := one.pens & other.pens:
            raise InputError(say.run_twice(min(shared)[0], first, second))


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
            f"{file}: {doubt.text}",
            tuple(_joined({**parts, file: rival}) for rival in doubt.rivals),
        )
        for file, reading in parts.items()
        for doubt in reading.doubts
    )
    return replace(whole, doubts=tuple(doubts))


def _joined(parts: ByFile) -> Reading:
    """In the first unit that a file names."""
    unit = next((each.unit for each in parts.values() if each.unit), None)
    summary: list[str] = []
    warnings: list[str] = []
    readings = []
    for file, own in parts.items():
        with located(file):
            reading = own.in_unit(unit)
        readings.append(reading)
        summary += [f"{file}: {line}" for line in reading.summary]
        warnings += [f"{file}: {line}" for line in reading.warnings]
        if unit and not own.unit:
            warnings.append(say.unit_assumed(file, unit))
    sample = Sample.stacked([each.sample for each in readings])
    return Reading(
        sample,
        [*summary, f"Together: {counts_of(sample)}"],
        warnings,
        unit,
        already_in_use=np.concatenate([each.rows_in_use for each in readings]),
    )
