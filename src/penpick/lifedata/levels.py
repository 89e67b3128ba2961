"""Reads the column of levels of stress."""

import re
from dataclasses import replace

import numpy as np

from penpick.lifedata.request import ReadRequest
from penpick.lifedata.sample import Levels
from penpick.priors.laws import LAWS, law_named
from penpick.support.errors import InputError, located
from penpick.support.notices import Notice, Setting
from penpick.tables import spelling
from penpick.tables.numbers import NumberReader
from penpick.tables.table import TEXT, Column

_SUFFIX = re.compile(r"(?<=\d)\s*[°º%a-zA-Z℃][°º%a-zA-Z ]*$")
_NOT_CELSIUS = frozenset(["k", "kelvin", "f", "degf", "fahrenheit"])


def require_whole_law(options: ReadRequest) -> None:
    """`stress`, `law` and `use` come together or not at all."""
    if options.stress is None:
        for key in ("law", "use"):
            if getattr(options, key) is not None:
                sentence = "{option} needs {--stress}, the column of levels"
                raise InputError(Notice("no-stress", sentence, option=Setting(key)))
    elif options.law is None:
        raise InputError(Notice("no-law", "{--stress} needs {--law}: {laws}", laws=", ".join(LAWS)))
    elif options.use is None:
        raise InputError(Notice("no-use", "{--stress} needs {--use}, the level of stress in use"))
    else:
        law = law_named(options.law)
        with located(Setting("use")):
            law.x(options.use)


def read_levels(column: Column, options: ReadRequest, numbers: NumberReader) -> Levels:
    assert options.law is not None and options.use is not None
    law = LAWS[options.law]
    column, suffix = _without_suffix(column)
    unit = spelling.name_words(suffix or f"{column.name} {column.subtitle}")[-1:]
    if law.level_unit == "C" and _NOT_CELSIUS.intersection(unit):
        raise InputError(f"{column} is not in Celsius, which the law {law.name!r} needs")
    values = numbers.values(column)
    column.refuse(~(np.abs(values) < 1e150), "is not a level of stress")
    column.refuse(values <= law.floor, law.too_low)
    return Levels(values, law.name, options.use)


def _without_suffix(column: Column) -> tuple[Column, str]:
    """`125 C` as 125, if every cell that has a unit has the same one."""
    if column.holds_floats:
        return column, ""
    labels, codes = column.labels
    suffixes = {match[0].strip() for match in map(_SUFFIX.search, labels) if match}
    if len(suffixes) != 1:
        return column, ""
    bare = np.array([_SUFFIX.sub("", label) for label in labels], TEXT)
    return replace(column, cells=bare[codes]), suffixes.pop()
