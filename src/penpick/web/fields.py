"""The fields of the forms, which are the declared options, and the page's way to name them."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from penpick.problem.options import OPTIONS
from penpick.support.notices import Key, Notice, Setting, Voice

Values = dict[str, str]

# A value such as N or COL only stands for what the user is to give.
_PLACEHOLDERS = {"AMOUNT", "K"}.union(
    *((option.metavar or option.parser.metavar).split("|") for option in OPTIONS.values())
) - {"dmy", "mdy", ".", ",", "all", ""}


class Controls(Voice):
    """How options are spelt for a user of the page."""

    way_to_start = "“Start the run”"
    way_to_detail = "the command's --detail"

    def setting(self, setting: Setting) -> str:
        name = field_of(setting)
        label = OPTIONS[name].label if name in OPTIONS else _OTHER_LABELS.get(name, name)
        if setting.value is None or str(setting.value) in _PLACEHOLDERS:
            return f"“{label}”"
        return f"“{label}” = {setting.value}"


_OTHER_LABELS = {"cost": "Costs", "serials": "Serial numbers"}


def field_of(place: Setting | Key) -> str:
    return place.name.removeprefix("costs.")


def given(query: Mapping[str, str]) -> Values:
    """The file, and the fields that are filled in."""
    values = {name: query.get(name, "").strip() for name in OPTIONS}
    return {name: text for name, text in ({"file": query.get("file", "")} | values).items() if text}


def typed(values: Values) -> dict[str, Any]:
    """Each field's value as its flag would take it."""
    return {name: OPTIONS[name].read(text) for name, text in values.items() if name in OPTIONS}


class Fault(NamedTuple):
    """An error, and the field beside which it belongs; '' if it is about none that is shown."""

    field: str
    text: str

    @classmethod
    def of(cls, notice: Notice, shown: Collection[str], values: Values) -> "Fault":
        """It is about the field at its place, one that it needs or names, or an unknown name."""
        for at, place in enumerate(notice.place):
            # A key outside any table is an option of a fit.
            is_option = isinstance(place, Setting) or (isinstance(place, Key) and not place.table)
            if is_option and not isinstance(place, str) and field_of(place) in shown:
                return cls(field_of(place), sentence(str(notice.at(notice.place[at + 1 :]))))
        fields = [field_of(each) for each in (*notice.values.get("needs", ()), *notice.settings)]
        if notice.code == "unknown":
            fields += [name for name, text in values.items() if text == notice.values["name"]]
        return cls(next((name for name in fields if name in shown), ""), sentence(str(notice)))


def sentence(message: str) -> str:
    """A message that starts with a file's name keeps its spelling."""
    is_word = message.partition(" ")[0].isalpha()
    text = message[:1].upper() + message[1:] if is_word else message
    return text if text.endswith((".", "?")) else f"{text}."
