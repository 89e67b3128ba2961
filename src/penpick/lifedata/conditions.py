"""The files of a request, each with its own options and the conditions of its lives."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from operator import eq
from pathlib import PurePath
from typing import Any, Literal, NamedTuple

from penpick.lifedata.request import ReadRequest
from penpick.support import temperature
from penpick.support.errors import InputError, error_at, located, unknown
from penpick.support.limits import require_within
from penpick.support.notices import Key, Notice, Setting
from penpick.support.options import options_of, several
from penpick.support.units import read_time
from penpick.support.values import NOT_NEGATIVE, age, keyword, known_keys, number

MOST_FILES = 200
# These are about the fit as a whole, so no one file can have its own.
_SHARED = ("unit", "law", "use", "strict")

# A level for each stress, or a word that stands for them all.
Level = tuple[float | str, ...] | Literal["test", "use"]


@dataclass(frozen=True)
class Conditions:
    """How some lives were measured. The units had passed a burn-in of `after`, at `after_at`.

    `measured_at` is None if nothing says. A run's export also knows the `laws` of its levels, and
    the factor by which its times were `converted` to time in use. If they were not, it may
    know the factor `by_cause`.
    """

    measured_at: Level | None = None
    after: float | str = 0.0
    after_at: Level = "use"
    laws: tuple[str, ...] | None = None
    converted: float | None = None
    by_cause: Mapping[str, float] = field(default_factory=dict)

    @property
    def are_stated(self) -> bool:
        """Whether the user gave them."""
        return self.laws is None and (self.measured_at is not None or bool(self.after))

    def timed(self, unit: str | None) -> "Conditions":
        """With `after` as a number of this unit."""
        with located(Setting("after")):
            after = number(read_time(self.after, unit))
            NOT_NEGATIVE.require(after)
        return replace(self, after=after)


class DataFile(NamedTuple):
    """`name` is '' for the only source of a request."""

    name: str
    options: ReadRequest
    conditions: Conditions


def data_files(request: ReadRequest) -> list[DataFile]:
    entries = _entries(request.data)
    require_within(len(entries), MOST_FILES, "data files")
    names = [_name(entry["file"], at) for at, entry in enumerate(entries)]
    stated = {key: _by_file(key, getattr(request, key), names) for key in ("measured_at", "after")}
    files = []
    for at, (name, entry) in enumerate(zip(names, entries, strict=True)):
        own = _own_options(entry, f"data[{at}]")
        for key, by_file in stated.items():
            if key in own:
                own[key] = ",".join(several(own[key]))
            own[key] = by_file.get(name) or own.get(key) or by_file.get("")
        conditions = _conditions(own["measured_at"], own["after"])
        is_alone = entry["file"] is request.data
        options = replace(request, data=entry["file"], **own)
        if names.count(name) > 1 and "sheet" in own:
            name = f"{name}, sheet {own['sheet']}"
        files.append(DataFile("" if is_alone else name, options, conditions))
    return files


def _entries(data: object) -> list[Mapping[str, Any]]:
    """A list of texts may also be lives, such as "120+", and a list of tables may be rows."""
    if isinstance(data, Mapping) and isinstance(data.get("file"), str | os.PathLike):
        return [data]
    if not isinstance(data, list | tuple) or not all(map(_could_be_entry, data)):
        return [{"file": data}]
    if not any(not isinstance(each, str) or re.search(r"\.[A-Za-z]{2,}$", each) for each in data):
        return [{"file": data}]
    return [each if isinstance(each, Mapping) else {"file": each} for each in data]


def _could_be_entry(each: object) -> bool:
    return isinstance(each, str | os.PathLike) or (isinstance(each, Mapping) and "file" in each)


def _name(file: object, at: int) -> str:
    return str(file) if isinstance(file, str | os.PathLike) else f"data[{at}]"


def _own_options(entry: Mapping[str, Any], place: str) -> dict[str, Any]:
    options = options_of(ReadRequest)
    with located(place):
        known_keys(entry, ["file", *options])
    own = {}
    for key, value in entry.items():
        with located(Key(place, key)):
            if key in _SHARED:
                raise InputError("is for all the files together; give it beside `data`")
            if key != "file" and value is not None:
                own[key] = options[key].checked(value)
    return own


def _by_file(key: str, given: object, names: Sequence[str]) -> dict[str, str]:
    """What is given with no file's name is under '', and holds for the files that have none."""
    found: dict[str, str] = {}
    for text in several(given):
        file, _, value = (part.strip() for part in text.rpartition("="))
        with located(Setting(key)):
            name = file and _file_named(file, names)
        if name in found and (name or key == "after"):
            raise error_at(Setting(key), f"is given twice{f' for {name}' if name else ''}")
        found[name] = f"{found[name]},{value}" if name in found else value
    return found


def _file_named(typed: str, names: Sequence[str]) -> str:
    """The one whose path ends most like this. A saved plan may lie in another folder."""

    def shared(name: str) -> int:
        ends = (reversed(PurePath(each).parts) for each in (name, typed))
        return len(list(takewhile(bool, map(eq, *ends)))) or int(PurePath(name).stem == typed)

    most = max(map(shared, names))
    alike = [name for name in names if shared(name) == most]
    if typed in names or (most and len(alike) == 1):
        return typed if typed in names else alike[0]
    raise unknown("file", typed, names)


def _conditions(measured_at: str | None, after: str | None) -> Conditions:
    with located(Setting("measured_at")):
        conditions = Conditions(None if measured_at is None else read_level(measured_at))
    if after is None:
        return conditions
    time, _, level = after.partition("@")
    if not (time.strip() and level.strip()):
        sentence = "{given!r} needs a time and its level, as in 24h@125 or 24h@test"
        raise error_at(Setting("after"), Notice("no-level", sentence, given=after))
    with located(Setting("after")):
        return replace(conditions, after=age(time), after_at=read_level(level))


def read_level(text: str) -> Level:
    if keyword(text) == "test":
        return "test"
    if keyword(text) == "use":
        return "use"
    try:
        return tuple(temperature.level(each.removesuffix("V")) for each in text.split(","))
    except InputError:
        wanted = "a level of each stress with commas between, or test or use"
        raise InputError(f"must be {wanted}, not {text[:40]!r}") from None
