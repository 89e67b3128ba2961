"""Where a problem came from: its data files with their checksums, and any plan saved with it."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import Field

from penpick.support.schema import Table


class SavedPlan(Table):
    """A problem file's [plan] table. `checksums` has each data file's, by its path in the file."""

    seed: int = Field(default=0, ge=0)
    policy: str = "best"
    fingerprint: str = Field(default="", max_length=64)
    penpick: str = Field(default="", max_length=64)
    checksums: dict[str, str] = Field(default_factory=dict)


@dataclass(frozen=True)
class Origin:
    """`priors` has, by group, those that name data files, as given but with whole paths.

    `acceleration` is as given, if it may rest on those data. `checksums` is as the files were read,
    and `changed` names those that differ from the saved plan's.
    """

    priors: Mapping[str, Any] = field(default_factory=dict)
    acceleration: Any = None
    checksums: Mapping[Path, str] = field(default_factory=dict)
    saved: SavedPlan = field(default_factory=SavedPlan)
    changed: Sequence[str] = ()

    @classmethod
    def of(
        cls,
        priors: Mapping[str, object],
        testing: object,
        files: Sequence[Path],
        folder: Path,
        saved: SavedPlan,
    ) -> "Origin":
        checksums = checksums_of(files)
        changed = [
            name
            for name, checksum in saved.checksums.items()
            if checksums.get(_whole(folder / name), checksum.lower()) != checksum.lower()
        ]
        named = ((group, _from_files(prior, folder)) for group, prior in priors.items() if files)
        from_files = {group: prior for group, prior in named if prior}
        acceleration = None
        if from_files and isinstance(testing, Mapping):
            with suppress(TypeError):
                acceleration = with_paths(testing.get("acceleration"), str)
        return cls(from_files, acceleration, checksums, saved, changed)


def checksums_of(files: Sequence[Path]) -> dict[Path, str]:
    """SHA-256. A pipe, or a file that has gone since it was fitted, has none."""
    checksums = {}
    for path in filter(Path.is_file, files):
        with suppress(OSError), path.open("rb") as file:
            checksums[_whole(path)] = hashlib.file_digest(file, "sha256").hexdigest()
    return checksums


def with_paths(table: object, change: Callable[[str], str], is_data: bool = False) -> Any:
    """A copy with each data file's path changed. Raises TypeError for what a file cannot hold."""
    if isinstance(table, Mapping):
        return {
            key: with_paths(value, change, key == "data" or (is_data and key == "file"))
            for key, value in table.items()
            if value is not None
        }
    if isinstance(table, list | tuple):
        return [with_paths(each, change, is_data) for each in table]
    if is_data and isinstance(table, str | os.PathLike):
        return change(os.fspath(table))
    if table is None or type(table) in (str, int, float, bool) or isinstance(table, date):
        return table
    raise TypeError


def _whole(path: Path) -> Path:
    """Links in its folder are followed, so that a path with '..' in it leads to the same file."""
    return path.parent.resolve() / path.name


def _from_files(prior: object, folder: Path) -> Any:
    """A copy with whole paths, or None if it names no file or holds a Python object."""
    names = []

    def whole(name: str) -> str:
        names.append(name)
        return str(_whole(folder / name))

    try:
        copy = with_paths(prior, whole)
    except TypeError:
        return None
    return copy if names else None
