"""Errors, doubts and warnings as data, and the voice in which they are told.

A notice names an option as a `Setting`. The terminal spells that as a flag, Python as an argument
and the page as one of its controls, so nobody has to find it in a sentence.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from string import Formatter
from typing import Any, NamedTuple, Self

from penpick.support.text import shell_word


class Setting(NamedTuple):
    """An option by its key, such as `max_ppm` or `costs.test`, with or without a value."""

    name: str
    value: object = None

    def __str__(self) -> str:
        return voice().setting(self)


class Key(NamedTuple):
    """A key in a problem, such as `step` in the table `testing`. The outermost table is ''."""

    table: str
    name: str

    def __str__(self) -> str:
        return f"{self.table}.{self.name}" if self.table else self.name


# Plain text is a file, a table, a row or a column.
Place = str | Key | Setting


class Voice:
    """How options are spelt for a user of Python."""

    way_to_start = "`Plan.start`"
    way_to_detail = "`describe(detail=True)`"
    between_settings = ", "

    def setting(self, setting: Setting) -> str:
        name, value = setting
        if name.startswith("costs."):
            return f"the cost `{name.removeprefix('costs.')}`"
        return f"`{name}`" if value is None else f"{name}={value!r}"


class Flags(Voice):
    """How options are spelt for a user of the command."""

    way_to_start = "`penpick start`"
    way_to_detail = "--detail"
    between_settings = " "

    def setting(self, setting: Setting) -> str:
        if setting.name.startswith("costs."):
            flag = "--cost " + setting.name.removeprefix("costs.")
            return flag if setting.value is None else f"{flag}={setting.value}"
        flag = "--" + setting.name.replace("_", "-")
        if setting.value is None:
            return flag
        given = setting.value if isinstance(setting.value, list) else [setting.value]
        return " ".join(f"{flag} {shell_word(str(each))}" for each in given)


_PYTHON = Voice()
_voice: ContextVar[Voice] = ContextVar("voice", default=_PYTHON)


def voice() -> Voice:
    return _voice.get()


@contextmanager
def speaking(chosen: Voice) -> Iterator[None]:
    """Notices told inside are told in this voice."""
    token = _voice.set(chosen)
    try:
        yield
    finally:
        _voice.reset(token)


def spelt(options: Mapping[str, object]) -> str:
    """Several options that are given together."""
    return voice().between_settings.join(str(Setting(*each)) for each in options.items())


class Notice:
    """An error, a doubt or a warning. Callers go by its `code` and `values`, never by its words.

    `sentence` is a format string of our own, filled from `values`: users' text goes only there.
    `{--max-ppm}` names an option, and `{--group=column}` names one with the value `column`.
    `place` leads from the file, key or option inwards.

    >>> print(Notice("no-step", "{count} times need a {--step}", count=3).within("testing"))
    testing: 3 times need a `step`
    """

    def __init__(self, code: str, sentence: str, /, **values: Any) -> None:
        self.code = code
        self.sentence = sentence
        self.values = values
        self.place: tuple[Place, ...] = ()

    def at(self, place: Iterable[Place]) -> Self:
        moved = copy(self)
        moved.place = tuple(place)
        return moved

    def within(self, outer: Place) -> Self:
        return self.at([outer, *self.place])

    @property
    def settings(self) -> list[Setting]:
        """The options that it is about or that would settle it, in the order of their mention."""
        fields = [name for _, name, _, _ in Formatter().parse(self.sentence) if name]
        parts = [
            *self.place,
            *(_Filling(self.values).get_field(name, (), {})[0] for name in fields),
        ]
        found = []
        for part in parts:
            if isinstance(part, Setting):
                found.append(part)
            elif isinstance(part, Notice):
                found += part.settings
        return found

    @property
    def reason(self) -> str:
        """The sentence with no place."""
        return _Filling(self.values).format(self.sentence)

    def __str__(self) -> str:
        return ": ".join([*map(str, self.place), self.reason])

    def __repr__(self) -> str:
        return f"Notice({self.code!r}, {str(self)!r})"


class _Filling(Formatter):
    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values = values

    def get_value(self, key: int | str, args: object, kwargs: object) -> Any:
        field = str(key)
        if not field.startswith("--"):
            return self.values[field]
        name, _, value = field.removeprefix("--").partition("=")
        return Setting(name.replace("-", "_"), self.values[value] if value else None)
