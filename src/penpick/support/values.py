"""Single values, as they are typed and as they are checked. Nothing here is slow to import."""

import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Integral, Real
from typing import Any, NamedTuple, cast

from penpick.support import limits
from penpick.support.errors import InputError, located, notice_of, unknown
from penpick.support.notices import Setting
from penpick.support.units import symbol

# As in 1,000 or 10 000. Nobody writes 0,700 or 1,5 for thousands, so those are no numbers.
_THOUSANDS = re.compile(r"^[1-9]\d{0,2}(?:[,'\s]\d{3})+(?![\d,])")


def must_be(wanted: str, value: object) -> InputError:
    return InputError(f"must be {wanted}, not {reprlib.repr(value)}")


def either(words: Sequence[str]) -> str:
    return f"{', '.join(map(repr, words[:-1]))} or {words[-1]!r}"


def number_or_text(typed: str) -> float | str:
    """Thousands may be set apart. Text, such as the time `7d`, is left for a later check."""
    plain = _without_separators(typed)
    try:
        return float(plain)
    except ValueError:
        return plain


def whole_or_text(typed: str) -> int | str:
    """In some countries 1.000 is a thousand, so it is not taken for 1."""
    try:
        return int(_without_separators(typed))
    except ValueError:
        return typed.strip()


def _without_separators(typed: str) -> str:
    return _THOUSANDS.sub(lambda found: re.sub(r"\D", "", found[0]), typed.strip())


def marked(factors: Mapping[str, float]) -> Callable[[str], float | str]:
    """A parser of numbers that may have one of these marks before or after them, as "90%" has."""

    def parse(typed: str) -> float | str:
        lower = typed.strip().casefold()
        for mark, factor in factors.items():
            for bare in (lower.removesuffix(mark), lower.removeprefix(mark)):
                if bare != lower and isinstance(value := number_or_text(bare), float):
                    return float(f"{value * factor:.15g}")
        return number_or_text(typed)

    return parse


def pairs(texts: Iterable[str], example: Setting) -> dict[str, str]:
    """Texts of the form KEY=VALUE, given to the option of `example`, as a table."""
    table = {}
    with located(Setting(example.name)):
        for typed in texts:
            key, _, value = (part.strip() for part in typed.partition("="))
            key = key.casefold().replace("-", "_")
            if not (key and value):
                raise InputError(f"{typed!r} is not KEY=VALUE, as in {example}")
            if key in table:
                raise InputError(f"{key!r} is given twice")
            table[key] = value
    return table


def number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, Real)):  # Real alone is slow.
        raise must_be("a number", value)
    if not abs(value) <= 1e150:  # type: ignore[operator]
        raise must_be("a finite number within 1e150", value)
    return float(value)


def whole(value: object) -> int:
    is_integer = isinstance(value, Integral) and not isinstance(value, bool)
    if not is_integer and not (isinstance(value, float) and value.is_integer()):
        raise must_be("a whole number", value)
    integer = int(cast(int, value))
    if abs(integer) >= 2**63:
        raise InputError(f"must be a whole number below {2**63:.1e}")
    return integer


def whole_number(value: object, name: str, least: int = 0) -> int:
    """Check an argument such as a seed or a number of trials."""
    try:
        integer = whole(value)
    except InputError as error:
        raise InputError(f"{name} {notice_of(error).reason}") from None
    if integer < least:
        raise InputError(f"{name} must be at least {least}, not {integer}")
    return integer


def money_or_text(typed: str) -> float | str:
    """Where euros are paid, €1.500 is as a rule 1,500, so it is not taken for 1.5."""
    if "€" in typed and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", typed.strip("€ ")):
        return typed.strip()
    return marked(dict.fromkeys("$€£¥₹", 1))(typed)


def share(value: object) -> float:
    if number(value) in (1, 100):
        raise InputError("must be less than 1, which is 100%")
    if 1 < number(value) < 100:
        raise InputError(f"must be less than 1, or a percentage such as {value:g}%")
    return number(value)


def percentage(value: object) -> float:
    """A file may give "5%" too. A bare 1 is more likely 1% than all, so it is refused."""
    value = marked({"%": 0.01})(value) if isinstance(value, str) else value
    if 1 <= number(value) < 100:
        raise InputError(f"must be less than 1, or a percentage such as {value:g}%")
    return number(value)


def times_or_texts(typed: str) -> list[float | str]:
    """Times with commas between. Each may carry a unit."""
    return [number_or_text(each) for each in typed.split(",")]


def rising_times(value: object) -> tuple[float, ...]:
    times = tuple(map(number, value if isinstance(value, list | tuple) else [value]))
    limits.require_within(len(times), limits.READOUTS, "times")
    if not times or times[0] < 0 or any(later <= time for time, later in pairwise(times)):
        raise must_be("total times from the start, in rising order, such as 6,24,48", value)
    return times


def age(value: object) -> float | str:
    """A number, or a text such as "7d"."""
    value = number_or_text(value) if isinstance(value, str) else value
    return value if isinstance(value, str) else number(value)


def text(value: object) -> str:
    """TOML and Python give numbers, dates and lists where a command line gives text."""
    if isinstance(value, Mapping):
        raise must_be("a valid string", value)
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def keyword(value: object) -> Any:
    """A word such as a kind or a family, whatever its letter case. Anything else stays as it is."""
    return value.strip().casefold() if isinstance(value, str) else value


def word(value: object) -> str:
    if not isinstance(value, str):
        raise must_be("a valid string", value)
    return value.strip().casefold()


def switch(value: object) -> bool:
    if not isinstance(value, bool):
        raise must_be("a valid boolean", value)
    return value


def unit_name(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"\D{1,40}", value.strip()):
        raise must_be("a word such as h, d or cycles", value)
    return symbol(value)


def known_keys(table: object, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(table, Mapping):
        raise must_be("a table of keys and values", table)
    for key in table:
        if key not in keys:
            raise unknown("key", key, keys)
    return dict(table)


class Range(NamedTuple):
    above: float | None = None
    least: float | None = None
    below: float | None = None

    def require(self, value: float) -> None:
        shown = int(value) if abs(value) < 1e15 and value == int(value) else value
        if self.above is not None and value <= self.above:
            raise must_be(f"greater than {self.above}", shown)
        if self.least is not None and value < self.least:
            raise must_be(f"greater than or equal to {self.least}", shown)
        if self.below is not None and value >= self.below:
            raise must_be(f"less than {self.below}", shown)


UNBOUNDED = Range()
POSITIVE = Range(above=0)
NOT_NEGATIVE = Range(least=0)
AT_LEAST_ONE = Range(least=1)
