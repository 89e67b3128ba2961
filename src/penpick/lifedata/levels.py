"""Reads the column of levels of stress. Temperatures are turned into Celsius."""

import re
from dataclasses import replace

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.reading import undecided
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.sample import Levels
from penpick.priors.laws import LAWS, MOST_STRESSES, Law, law_named
from penpick.support.arrays import Floats
from penpick.support.errors import InputError, located, unknown
from penpick.support.limits import require_within
from penpick.support.notices import Notice, Setting
from penpick.support.options import several
from penpick.support.temperature import (
    HOT,
    SCALES,
    converted,
    is_round_only_in,
    scale_named,
    split_level,
)
from penpick.tables import spelling
from penpick.tables.numbers import NumberReader
from penpick.tables.table import TEXT, Column

_SUFFIX = re.compile(r"(?<=\d)\s*[°º%a-zA-Z℃℉][°º%a-zA-Z ]*$")


def require_partners(options: ReadRequest) -> None:
    """Each `stress` has a `law`, and each law a level of `use`. `reading` has a `limit`."""
    columns, laws, uses = map(several, (options.stress, options.law, options.use))
    require_within(len(laws), MOST_STRESSES, "stresses")
    if len(laws) < max(len(columns), len(uses)):
        sentence = "{option} needs {--law}" + ", once for each" * bool(laws) + ": {laws}"
        option = Setting("stress" if len(laws) < len(columns) else "use")
        raise InputError(Notice("no-law", sentence, option=option, laws=", ".join(LAWS)))
    if len(uses) < len(laws):
        sentence = "{option} needs {--use}, the level of stress in use"
        sentence += ", once for each" * bool(uses)
        raise InputError(Notice("no-use", sentence, option=Setting("stress" if columns else "law")))
    for law in laws:
        law_named(law)
    if (options.reading is None) != (options.limit is None):
        sentence = "{--reading} and {--limit}, the reading at which a unit has failed, go together"
        raise InputError(Notice("no-limit", sentence))


def read_levels(
    column: Column, stated: str | None, law: Law, given_use: float | str, numbers: NumberReader
) -> tuple[Levels, list[str]]:
    """The levels. If their scale is a guess, that scale and then the others that they could be in.

    `stated` is the scale that the user gave, as in `temp=K`.
    """
    column, suffixes = without_suffixes(column)
    values = numbers.values(column)
    column.refuse(~(np.abs(values) < 1e150), "is not a level of stress")
    use, use_scale = split_level(given_use)
    if stated and not scale_named(stated):
        raise unknown("scale", stated, SCALES)
    words = spelling.name_words(f"{column.name} {column.subtitle}")
    hints = [stated or "", *set(suffixes), *words[-1:], *(each for each in words if len(each) > 1)]
    scale = next(filter(None, map(scale_named, hints)), None)
    guesses: list[str] = []
    if law.level_unit == "C":
        if not scale:
            _require_temperature(column, has_unit=any(suffixes))
            guesses = _likely_scales(np.unique(values), use, use_scale)
        scale = scale or guesses[0]
        use_scale = use_scale or _scale_of_use(use, scale, values)
        if {scale, use_scale} != {"C"}:
            numbers.notes.append(
                f"The levels in {column} are read as {SCALES[scale]}, and the level of use as "
                f"{SCALES[use_scale]}. All are shown in Celsius."
            )
    if scale:
        to = law.level_unit or scale
        use = float(converted(use, use_scale or to, to))
        owns = np.array([scale_named(suffix) or scale for suffix in suffixes])
        values = np.select(
            [owns == each for each in SCALES], [converted(values, each, to) for each in SCALES]
        )
    with located(Setting("use")):
        law.x(use)
    column.refuse(values <= law.floor, law.too_low)
    return Levels(values, law.name, use, column.name), guesses


def _require_temperature(column: Column, has_unit: bool) -> None:
    name = column.name.casefold().replace("stress", "")
    is_other = has_unit or names.says_stress(name) or names.measures_something_else(name)
    if is_other and not names.says_temperature(name):
        sentence = (
            "{column} holds no temperatures, which the law 'arrhenius' needs; replace {--law}"
        )
        claim = Notice("no-temperature", sentence, column=str(column))
        raise undecided(claim, [{"law": "power"}, {"law": "exponential"}])


def _likely_scales(levels: Floats, use: float, use_scale: str | None) -> list[str]:
    """The likeliest first. Tests are run at round levels, and seldom as hot as `HOT` Celsius."""
    if levels.min() >= HOT and (use_scale == "K" or is_round_only_in(levels, "K")):
        return ["K"]
    if use_scale == "F":
        return ["F"] if is_round_only_in(levels, "F") else ["F", "C"]
    if levels.min() >= HOT and not (use_scale == "C" and use >= HOT):
        return ["K", "C"] if use_scale is None and HOT <= use < 400 else ["C", "K"]
    return ["C", "F"] if len(levels) > 1 and is_round_only_in(levels, "F") else ["C"]


def _scale_of_use(use: float, scale: str, levels: Floats) -> str:
    """Of a bare number. It is Celsius unless the levels show otherwise."""
    if scale == "F" or (scale == "C" and use >= HOT > levels.max()):
        sentence = "{--use=use} could be Celsius or {other}; replace it"
        other = "F" if scale == "F" else "K"
        claim = Notice("which-scale", sentence, use=f"{use:g}", other=SCALES[other])
        raise undecided(claim, ({"use": f"{use:g}{each}"} for each in (other, "C")))
    return "K" if scale == "K" and use >= HOT else "C"


def without_suffixes(column: Column) -> tuple[Column, list[str]]:
    """`125 C` as 125, and each cell's suffix. Only those of temperature may differ."""
    if column.holds_floats:
        return column, [""]
    labels, codes = column.labels
    suffixes = [found[0].strip() if (found := _SUFFIX.search(each)) else "" for each in labels]
    kinds = {"temperature" if scale_named(each) else each for each in suffixes if each}
    if len(kinds) != 1:
        return column, [""]
    bare = np.array([_SUFFIX.sub("", label) for label in labels], TEXT)
    by_row = suffixes[:1] if len(set(suffixes)) == 1 else [suffixes[code] for code in codes]
    return replace(column, cells=bare[codes]), by_row
