"""An option, declared once. Its flag, its field on the page and its key in a file come from that.

`--help` imports this module and every declaration, so none of them imports anything heavy.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields, replace
from functools import cache
from typing import Any, Literal, NamedTuple, TypeVar, cast

from penpick.support import temperature, values
from penpick.support.errors import error_at, located
from penpick.support.notices import Key, Setting
from penpick.support.units import read_time

T = TypeVar("T")

# What a problem starts from: a file of lifetimes, a problem file, known parameters, or nothing.
Origin = Literal["data", "file", "known", "unknown"]
ANY_ORIGIN: tuple[Origin, ...] = ("data", "file", "known", "unknown")


class Parser(NamedTuple):
    """`parse` turns typed text into what a file would hold, and `check` refuses a bad value."""

    parse: Callable[[str], Any]
    check: Callable[[Any], Any]
    metavar: str


NUMBER = Parser(values.number_or_text, values.number, "NUMBER")
SHARE = Parser(values.marked({"%": 0.01}), values.share, "SHARE")
PPM = Parser(values.marked({"ppm": 1, "%": 10_000}), values.number, "PPM")
MONEY = Parser(values.money_or_text, values.number, "AMOUNT")
WHOLE = Parser(values.whole_or_text, values.whole, "N")
TIME = Parser(values.number_or_text, values.number, "TIME")
TIMES = Parser(values.times_or_texts, values.rising_times, "T,T,...")
PERCENTAGE = Parser(SHARE.parse, values.percentage, "SHARE")
# A time in data, which waits for the data to give their unit.
AGE = Parser(values.number_or_text, values.age, "AGE")
LEVEL = Parser(values.number_or_text, temperature.level, "LEVEL")
TEXT = Parser(str, values.text, "TEXT")
COLUMN = Parser(str, values.text, "COL")
UNIT = Parser(str, values.unit_name, "UNIT")
SWITCH = Parser(bool, values.switch, "")
# One of the option's choices.
CHOICE = Parser(str, values.keyword, "NAME")
# A name that a registry will look up. The option's choices only offer some.
NAME = Parser(str, values.word, "NAME")


def several(value: object) -> tuple[Any, ...]:
    """The values of an option that repeats, which holds none, one, or a list of them."""
    if value is None:
        return ()
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def number_in(metavar: str, *marks: str) -> Parser:
    """A number that may be typed with its unit, as in "0.7 eV"."""
    return Parser(values.marked(dict.fromkeys(marks, 1)), values.number, metavar)


@dataclass(frozen=True)
class Option:
    """`help` is for the terminal, and `label` and `hint` for the page.

    In a problem it is `key` in `table`. It applies to problems of these `origins`. The page
    folds away one that is `rare`. One that `repeats` holds a list if it is given more than once.
    If it is also `keyed`, each is KEY=VALUE or a bare value, and a table may stand for the list.
    """

    parser: Parser
    label: str
    help: str
    hint: str = ""
    _: KW_ONLY
    name: str = ""
    table: str = ""
    key: str = ""
    metavar: str = ""
    choices: tuple[str, ...] = ()
    bounds: values.Range = values.UNBOUNDED
    origins: tuple[Origin, ...] = ("data", "file", "known")
    rare: bool = False
    repeats: bool = False
    keyed: bool = False

    @property
    def is_switch(self) -> bool:
        return self.parser is SWITCH

    @property
    def is_cost(self) -> bool:
        """The costs share one flag, as in `--cost test=2`."""
        return self.table == "costs"

    @property
    def setting(self) -> Setting:
        return Setting(f"costs.{self.name}" if self.is_cost else self.name)

    def read(self, typed: str | Sequence[str]) -> Any:
        """What was typed, checked. A time such as "7d" is left for the problem's unit.

        One text holds the values of an option that repeats with semicolons between.
        """
        if not self.repeats:
            return self._read_one(cast(str, typed))
        texts = map(str.strip, typed.split(";")) if isinstance(typed, str) else typed
        return self._together([self._read_one(text) for text in texts])

    def _together(self, given: list[Any]) -> Any:
        """A column that is named again, as in `temp=K` after `temp`, is still one column."""
        if self.parser is COLUMN:
            given = list({each.partition("=")[0]: each for each in given}.values())
        return _one_or_list(given)

    def _read_one(self, text: str) -> Any:
        value = self.parser.parse(text)
        if self.parser is TIMES or (self.parser is TIME and isinstance(value, str)):
            return value
        with located(self.setting):
            return self.checked(value)

    def checked(self, value: object, unit: str | None = None) -> Any:
        if self.keyed and isinstance(value, Mapping):
            value = [f"{key}={values.text(each)}" for key, each in value.items()]
        if self.repeats and isinstance(value, list | tuple):
            return self._together([self._checked_one(each, unit) for each in value])
        return self._checked_one(value, unit)

    def _checked_one(self, value: object, unit: str | None) -> Any:
        if self.parser is TIMES and isinstance(value, str):
            value = self.parser.parse(value)
        is_time = self.parser in (TIME, TIMES)
        checked = self.parser.check(read_time(value, unit) if is_time else value)
        if self.parser is CHOICE and checked not in self.choices:
            raise values.must_be(values.either(self.choices), value)
        if isinstance(checked, int | float):
            self.bounds.require(checked)
        return checked


def _one_or_list(found: list[Any]) -> Any:
    return found[0] if len(found) == 1 else found or None


def declare(*described: Any, default: object = None, **more: Any) -> Any:
    """A field of a dataclass, as an `Option`. The field's name is its key, and as a rule its name.

    The class's `table` says where its keys stand in a problem.
    """
    return field(default=default, metadata={"option": Option(*described, **more)})


@cache
def options_of(table: Any) -> dict[str, Option]:
    """The options that a dataclass declares, by key."""
    declared = {each.name: each.metadata["option"] for each in fields(table) if each.metadata}
    return {
        key: replace(option, name=option.name or key, table=table.table, key=key)
        for key, option in declared.items()
    }


def read_table(table: type[T], data: object, place: str, unit: str | None = None) -> T:
    """A table of a file as this dataclass of options. Errors name the bad key, below `place`."""
    keys = {each.name: each.default for each in fields(table)}  # type: ignore[arg-type]
    with located(place) if place else nullcontext():
        given = values.known_keys(data, keys)
    options = options_of(table)  # type: ignore[arg-type]
    for key, default in keys.items():
        if default is MISSING and key not in given:
            raise error_at(Key(place, key), "is required")
        if key in options and given.get(key, default) is not default:
            with located(Key(place, key)):
                given[key] = options[key].checked(given[key], unit)
    return table(**given)
