"""The fields of the forms. Each is a flag of `penpick plan`, or one key of `--cost`."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, get_args

from penpick.fitting.registry import MODEL_NAMES
from penpick.lifedata.request import Layout
from penpick.priors.laws import LAWS
from penpick.support.errors import InputError

Values = dict[str, str]


class Field(NamedTuple):
    label: str
    hint: str = ""
    read: Callable[[str], Any] = str
    choices: tuple[str, ...] = ()

    @property
    def is_switch(self) -> bool:
        return self.read is bool


COLUMN_FIELDS = {
    "time": Field("Life"),
    "status": Field("Status"),
    "count": Field("Count"),
    "entry": Field("Entry age"),
    "truncated": Field("Listed only if failed by"),
    "id": Field("Unit's id"),
    "group": Field("Group"),
    "stress": Field("Stress level"),
}
READING_FIELDS = COLUMN_FIELDS | {
    "failed": Field("Status that means failed", "Several may have commas between."),
    "running": Field("Status that means running", "Then all the others failed."),
    "unit": Field("Unit of time", "h, d, y, or a word such as cycles."),
    "model": Field("Distribution", choices=tuple(MODEL_NAMES[1:])),
    "layout": Field("What a row is", choices=get_args(Layout)),
    "until": Field("End of observation", "A date or an age."),
    "horizon": Field("Count life up to", "An age, such as 5y."),
    "dates": Field("Order of dates", choices=("dmy", "mdy")),
    "decimal": Field("Decimal mark", choices=(".", ",")),
    "sheet": Field("Sheet of the workbook"),
    "encoding": Field("Text encoding", "Such as cp932."),
    "law": Field("Stress law", "Arrhenius takes levels in °C.", choices=tuple(LAWS)),
    "use": Field("Level in use", "Such as 55.", float),
}
COST_FIELDS = {
    "field_failure": Field("A failure in the field", "Within the mission.", float),
    "bench_failure": Field("A failure on the bench", "The unit that is scrapped.", float),
    "test_time": Field("Bench time", "For one unit and one unit of time.", float),
    "test": Field("Loading a unit", "Each time.", float),
    "round": Field("Setting up a batch", "Each time.", float),
    "value": Field("Value of a unit kept", "Plans for the most profit.", float),
}
FIELDS = {
    **READING_FIELDS,
    **COST_FIELDS,
    "prior": Field("Known lives"),
    "lot": Field("Units in the lot", "", int),
    "keep": Field("Units to keep", "Blank keeps all that pass."),
    "mission": Field("Mission", "The time in use that matters, such as 1y."),
    "max_ppm": Field("Target in ppm", "Failures within the mission.", float),
    "max_fit": Field("Target in FIT", "Or failures in a billion hours.", float),
    "confidence": Field("Confidence", "Of meeting the target, such as 0.9.", float),
    "step": Field("Time step", "Test times are multiples of this."),
    "max_time": Field("Longest test", "For one unit in all, such as 7d."),
    "max_rounds": Field("Most batches", "", int),
    "chamber": Field("Chamber size", "The most units in one batch.", int),
    "acceleration": Field("Acceleration factor", "Or give a law and its levels.", float),
    "coefficient": Field("Coefficient", "For Arrhenius, in eV.", float),
    "test_at": Field("Level on the bench", "Such as 125.", float),
    "at_test": Field("The lives were measured under the test's stress", read=bool),
}

_FLAG = re.compile(rf"(?<![\w'-])--(?:cost (?=(?:{'|'.join(COST_FIELDS)})\b))?([a-z][a-z_-]*)")
_KEY = re.compile(rf"`({'|'.join(FIELDS)})`")
# An example that is a command line helps nobody at a form.
_EXAMPLE = re.compile(r",? as in --\S+ \S+ --[^;<]*?(?=[;<]|\.\s|\.?$)")
_PLACEHOLDER = re.compile(r"(?<=”)(?:=AMOUNT| N\b)")


def flag(name: str) -> str:
    return f"--cost {name}" if name in COST_FIELDS else "--" + name.replace("_", "-")


def given(query: Mapping[str, str]) -> Values:
    """The file, and the fields that are filled in."""
    values = {name: query.get(name, "").strip() for name in FIELDS}
    return {name: text for name, text in ({"file": query.get("file", "")} | values).items() if text}


def typed(values: Values) -> dict[str, Any]:
    """Each field's value as its flag would take it."""
    read = {}
    for name, text in values.items():
        if name not in FIELDS:
            continue
        try:
            read[name] = FIELDS[name].read(text)
        except ValueError:
            kind = "a whole number" if FIELDS[name].read is int else "a number"
            raise InputError(
                f"{flag(name)}: must be {kind} with no commas or unit, not {text[:40]!r}"
            ) from None
    return read


def with_labels(text: str) -> str:
    """A message for the command's user, with each flag called as its field is."""

    def label(found: re.Match[str]) -> str:
        name = found[1].replace("-", "_")
        if name == "cost":
            return "“Costs”"
        return f"“{FIELDS[name].label}”" if name in FIELDS else found[0]

    text = text.replace("`penpick start`", "“Start the run”")
    text = _KEY.sub(lambda found: flag(found[1]), text)
    return _PLACEHOLDER.sub("", _FLAG.sub(label, _EXAMPLE.sub("", text)))


class Fault(NamedTuple):
    """An error, and the field beside which it belongs; '' if it is about none that is shown."""

    field: str
    text: str

    @classmethod
    def of(cls, message: str, shown: Collection[str], values: Values) -> "Fault":
        """It is about the flag that heads it, one that it names, or a value that it quotes."""
        flags = [found[1].replace("-", "_") for found in _FLAG.finditer(message)]
        named = [name for name in flags if name in shown]
        place, _, reason = message.partition(": ")
        if named and place == flag(named[0]):
            return cls(named[0], sentence(with_labels(reason)))
        asked = [name for name in named if name not in values and "needs" in message]
        bare = message.replace(",", "")
        quoted = [
            name
            for name in shown
            if name in values
            and (repr(values[name]) in message or bare.startswith(f"{values[name]} "))
        ]
        return cls(next(iter(asked + named + quoted), ""), sentence(with_labels(message)))


def sentence(message: str) -> str:
    """A message that starts with a file's name keeps its spelling."""
    is_word = message.partition(" ")[0].isalpha()
    text = message[:1].upper() + message[1:] if is_word else message
    return text if text.endswith((".", "?")) else f"{text}."
