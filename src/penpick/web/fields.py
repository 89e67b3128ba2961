"""The fields of the forms, which are the declared options, and the page's way to name them."""

import dataclasses
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from penpick.fitting.request import FITTED
from penpick.priors.families import FAMILIES
from penpick.priors.laws import MOST_STRESSES
from penpick.problem.options import OPTIONS
from penpick.support.errors import InputError, notice_of
from penpick.support.notices import Key, Notice, Setting, Voice
from penpick.support.options import NAME, NUMBER, SWITCH, TIME, WHOLE, Option
from penpick.support.units import read_time
from penpick.support.values import NOT_NEGATIVE, POSITIVE, UNBOUNDED, number_or_text

Values = dict[str, str]
# What is wrong, by the field beside which it belongs; under '' if it is about none that is shown.
Faults = dict[str, str]

# An empty field gives no option, so an option's empty value is written thus.
BLANK = "(blank)"

# The keys of each family of known lives. The option `prior` is the family's field.
FAMILY_KEYS = {
    name: [*(each.metadata.get("key", each.name) for each in dataclasses.fields(family)), "delay"]
    for name, family in FAMILIES.items()
} | {"unknown": ["longest"]}
_KEY_WORDS = {
    "shape": (NUMBER, "Shape", "Below 1, failures come early."),
    "sigma": (NUMBER, "Sigma", "Of the logarithm of life."),
    "scale": (TIME, "Scale", "A time. For a lognormal, the median."),
    "mean": (TIME, "Mean", ""),
    "sd": (TIME, "Standard deviation", ""),
    "low": (TIME, "Shortest life", ""),
    "high": (TIME, "Longest life", ""),
    "delay": (TIME, "No failure before", "Optional. An age."),
    "longest": (TIME, "Longest life expected", "Optional."),
}


def _parameter(key: str) -> Option:
    parser, label, hint = _KEY_WORDS.get(key, (TIME, key.capitalize(), ""))
    bounds = POSITIVE if key in ("shape", "scale", "sigma", "sd") else UNBOUNDED
    return Option(parser, label, "", hint, name=f"prior_{key}", key=key, bounds=bounds)


_KEYS = [*_KEY_WORDS, *(key for keys in FAMILY_KEYS.values() for key in keys)]
PARAMETERS = {f"prior_{key}": _parameter(key) for key in _KEYS}
_FULL = Option(
    SWITCH,
    "The best plan, however many rounds it takes",
    "",
    "Otherwise a plan in fewer rounds is taken, if it is nearly as good.",
    name="full",
    rare=True,
)
# The arguments of `penpick.plan`, which are no part of a problem.
PLANNING = {
    "policy": Option(NAME, "Policy", "", "By default the best.", name="policy", rare=True),
    "seed": Option(
        WHOLE,
        "Seed",
        "",
        "Fixes whatever is simulated.",
        name="seed",
        bounds=NOT_NEGATIVE,
        rare=True,
    ),
}
FIELDS = OPTIONS | PARAMETERS | PLANNING | {"full": _FULL}
# `more` names further spreadsheets, with slashes between. `whole` says that the fields hold all
# that a problem file states, so that one left blank takes its key away.
_SOURCES = ("file", "more", "whole")
# Among several files, each has a field NAME@FILE for these.
OF_EACH_FILE = ("measured_at", "after")
# Each stress after the first has a field NAME@NUMBER for these.
OF_EACH_STRESS = ("law", "coefficient", "use", "test_at")

# A value such as N or COL only stands for what the user is to give.
_PLACEHOLDERS = {"AMOUNT", "K", "X"}.union(
    word
    for option in OPTIONS.values()
    for word in (option.metavar or option.parser.metavar).split("|")
    if word.isupper()
)
_OTHER_LABELS = {"cost": "Costs", "serials": "Serial numbers", "arrival": "Order of arrival"}


class Controls(Voice):
    """How options are spelt for a user of the page."""

    way_to_start = "“Start the run”"
    way_to_detail = "“The working”"

    def __init__(self, fields: Mapping[str, Option] = FIELDS) -> None:
        self._labels = _OTHER_LABELS | {name: option.label for name, option in fields.items()}

    def setting(self, setting: Setting) -> str:
        name = field_of(setting)
        label = self._labels.get(name, name)
        if setting.value is None or setting.value is True or str(setting.value) in _PLACEHOLDERS:
            return f"“{label}”"
        return f"“{label}” = {as_text(setting.value)}"


def field_of(place: Setting | Key) -> str:
    return place.name.removeprefix("costs.")


def given(query: Mapping[str, str]) -> Values:
    """The files, and the fields that are filled in. A name keeps the spaces at its ends."""
    exact = (*_SOURCES, "sheet")
    values = {name: query.get(name, "") for name in (*_SOURCES, *FIELDS)}
    for name in OF_EACH_FILE:
        own = {file: query.get(f"{name}@{file}", "").strip() for file in files_of(values)}
        values[name] = "; ".join(f"{f}={text}" for f, text in own.items() if text) or values[name]
    values |= _stresses_in(query)
    return {n: text if n in exact else text.strip() for n, text in values.items() if text.strip()}


def _stresses_in(query: Mapping[str, str]) -> Values:
    """Nothing, unless the form has fields for several stresses."""
    endings = ["", *(f"@{number + 1}" for number in range(1, MOST_STRESSES))]
    if not any(name + ending in query for name in OF_EACH_STRESS for ending in endings[1:]):
        return {}
    rows = [{n: query.get(n + ending, "").strip() for n in OF_EACH_STRESS} for ending in endings]
    rows = [row for row in rows if any(row.values())]
    if any(row["coefficient"] for row in rows):
        rows = [row | {"coefficient": row["coefficient"] or FITTED} for row in rows]
    return {n: "; ".join(row[n] for row in rows if row[n]) for n in OF_EACH_STRESS}


def by_stress(values: Values, name: str, spare: int = 0) -> list[str]:
    """What an option of `OF_EACH_STRESS` holds for each stress, and so many blanks more."""
    count = max(values.get(each, "").count(";") + 1 for each in ("stress", *OF_EACH_STRESS))
    texts = [text.strip() for text in values.get(name, "").split(";")]
    texts = ["" if text == FITTED else text for text in texts]
    return (texts + [""] * MOST_STRESSES)[: min(count + spare, MOST_STRESSES)]


def by_file(values: Values, name: str) -> Values:
    """What an option of `OF_EACH_FILE` holds for each file."""
    parts = (each.strip().rpartition("=") for each in values.get(name, "").split(";"))
    stated = {file: text for file, _, text in parts}
    return {file: stated.get(file, stated.get("", "")) for file in files_of(values)}


def files_of(values: Values) -> list[str]:
    return list(filter(None, [values.get("file"), *values.get("more", "").split("/")]))


def as_text(value: object) -> str:
    """An option's value as its field shows it."""
    if isinstance(value, list | tuple):
        are_names = all(isinstance(each, str) and not each[:1].isdigit() for each in value)
        return ("; " if are_names else ",").join(map(as_text, value))
    if isinstance(value, float):
        return f"{value:.15g}"
    return "on" if value is True else str(value) or BLANK


def typed(values: Values) -> dict[str, Any]:
    """Each option's value as its flag would take it."""
    read = {name: _read(FIELDS[name], text) for name, text in values.items() if name in FIELDS}
    options = {name: value for name, value in read.items() if name in OPTIONS}
    if "prior" in options:
        pairs = [f"{o.key}={as_text(read[name])}" for name, o in PARAMETERS.items() if name in read]
        options["prior"] = ",".join([options["prior"], *pairs])
    return options


def _read(option: Option, text: str) -> Any:
    return option.read("" if text == BLANK else text)


def field_faults(
    values: Values,
    unit: str | None = None,
    has_times: bool = False,
    fields: Mapping[str, Option] = FIELDS,
) -> Faults:
    """What is wrong with each field by itself. With `has_times`, times are read in `unit`."""
    faults: Faults = {}
    for name in values.keys() & fields.keys():
        option = fields[name]
        try:
            value = _read(option, values[name])
            if option.parser is TIME and has_times:
                option.checked(read_time(value, unit))
        except InputError as error:
            faults |= _for_unit(notice_of(error)) or {name: sentence(notice_of(error).reason)}
    return faults


def faults_of(notice: Notice, shown: Collection[str], values: Values) -> Faults:
    """It is about the field at its place, those that it needs, one that it names or a bad name."""
    if "unit" in shown and _for_unit(notice):
        return _for_unit(notice)
    for at, place in reversed(list(enumerate(notice.place))):
        # A key outside any table is an option of a fit, or a parameter of known lives.
        if isinstance(place, Setting) or (isinstance(place, Key) and not place.table):
            for name in (f"prior_{place.name}", field_of(place)):
                if name in shown:
                    return {name: sentence(str(notice.at(notice.place[at + 1 :])))}
    needed = [name for name in map(field_of, notice.values.get("needs", ())) if name in shown]
    if needed and "cause" in notice.values:
        return dict.fromkeys(needed, sentence(f"{notice.values['cause']} needs this too"))
    named = [*needed, *map(field_of, notice.settings)]
    if notice.code == "unknown":
        named += [name for name, text in values.items() if text == notice.values["name"]]
    return {next((name for name in named if name in shown), ""): sentence(str(notice))}


def _for_unit(notice: Notice) -> Faults:
    text = "Some times here carry a unit. Give that of the others, such as h."
    return {"unit": text} if notice.code == "no-unit" else {}


def with_unit(values: Values) -> Values:
    """Known lives are put in hours if every time carries its unit, so that none can be mistaken."""
    times = [
        text for name, text in values.items() if name in FIELDS and FIELDS[name].parser is TIME
    ]
    if not times or values.keys() & {"file", "unit", "test_time", "readouts"}:
        return values
    with suppress(InputError):
        texts = [number_or_text(text) for text in times]
        if all(isinstance(text, str) and read_time(text, "h") != text for text in texts):
            return values | {"unit": "h"}
    return values


def sentence(message: str) -> str:
    """A message that starts with a file's name keeps its spelling."""
    is_word = message.partition(" ")[0].isalpha()
    text = message[:1].upper() + message[1:] if is_word else message
    return text if text.endswith((".", "?")) else f"{text}."
