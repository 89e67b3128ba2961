"""The ways in which one number, or one word, is typed."""

import re
import unicodedata
from datetime import timedelta
from functools import lru_cache
from typing import NamedTuple

from penpick.support import units

_UNITS = """h hr hrs hour hours std stunden heures horas ore min mins minute minutes s sec secs
    second seconds ms d day days tage jours dias wk week weeks mo month months y yr yrs year years
    cycle cycles kilocycles zyklen km mi miles"""
UNITS = frozenset(_UNITS.split())
MISSING = frozenset(
    {"", "*", "-", "--", ".", "?", "na", "n/a", "nan", "nat", "null", "none", "#n/a"}
)
ENDLESS = frozenset({"inf", "+inf", "infinity", "∞"})

_OTHER_SPELLINGS = {
    **dict.fromkeys(["std", "stunden", "heures", "horas", "ore"], "h"),
    **dict.fromkeys(["tage", "jours", "dias"], "d"),
    **dict.fromkeys(["cycle", "zyklen"], "cycles"),
    "mi": "miles",
}
RUNNING_MARKS = frozenset({"s", "*", "susp", "suspended", "cens", "censored", "running"})
FAILED_MARKS = frozenset({"f", "fail", "failed"})

_DIGITS = r"[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*(?:e[-+]?\d+)?"  # noqa: RUF001
_TYPED = re.compile(
    rf"(?P<side>[<>]?) ?(?P<digits>[-+]?{_DIGITS})"
    r" ?(?P<plus>\+?) ?(?P<unit>[a-z]*)(?P<late_plus>\+?)(?: ?[x×] ?(?P<count>\d{1,15}))?"  # noqa: RUF001
)
_MARKED = re.compile(r"(.*\d(?: ?[a-z]+(?![a-z]))??) ?\(?([a-z]+|\*)\.?\)?")
_RANGES = (
    re.compile(rf"({_DIGITS}) ?([a-z]*?) ?(?:[-\u2013\u2014~]|to) ?({_DIGITS}) ?([a-z]*)"),
    re.compile(rf"[(\[\]] ?({_DIGITS})() ?[,;] ?({_DIGITS}|inf) ?[)\[\]] ?([a-z]*)"),
)
_CLOCK = re.compile(
    r"(?:(\d+) ?(?:d|days?),? ?)?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?"
)
_TERM = re.compile(r"(\d+(?:\.\d+)?) ?([a-z]+),? ?")
_EXPONENT = r"(?:e[-+]?\d+)?"
_FORMS = {
    ".": re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:,\d{{3}})+|\d*)(?:\.\d*)?{_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:\.\d{{3}})+|\d*)(?:,\d*)?{_EXPONENT}"),
}
_DATE = re.compile(
    r"\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}\b|\d{1,2}\w{0,2}[-. ]+[a-z]{3,9}[-., ]+\d{2,4}\b"
    r"|[a-z]{3,9}\.? \d{1,2}\w{0,2},? \d{4}\b|\d{4}年\d{1,2}月\d{1,2}日"
)


class NumberParts(NamedTuple):
    """`120+ x3` has the digits 120, the side '>' (more than) and 3 repeats.

    `start` is the lower end of a range, and `mark` the status in `1000 susp`. The digits of a
    duration such as `3d 4h` are its whole microseconds, which no decimal mark can change.
    """

    digits: str
    side: str
    unit: str
    repeats: int
    start: str = ""
    mark: str = ""
    is_duration: bool = False


def plain(text: str) -> str:
    """`text` with no case, full-width forms, typographic minus or doubled spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return " ".join(text.casefold().split())


def is_missing(text: str) -> bool:
    return plain(text) in MISSING


def word(text: str) -> str:
    """A label as it is compared: `Right_Censored.` is `right censored`, and `1,0` is `1`."""
    text = re.sub(r"^(-?\d+)[.,]0*$", r"\1", plain(text))
    return text if text in MISSING else re.sub(r"(?<=\w)[-_](?=\w)", " ", text).rstrip(".")


@lru_cache(maxsize=1024)
def name_words(name: str) -> tuple[str, ...]:
    """The words of a column's name, with no accents: `TimeToFailure (h)` has four."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKD", name))
    return tuple(re.findall(r"[^\W_]+|#", re.sub("[\u0300-\u036f]", "", spaced).casefold()))


def unit_symbol(unit: str) -> str:
    return units.symbol(_OTHER_SPELLINGS.get(unit, unit))


def number_parts(text: str) -> NumberParts | None:
    """A lone `s` comes back as a unit: only its column can show that it means suspended."""
    if len(text) >= 80:
        return None
    text = plain(text)
    if parts := _single(text) or _duration(text) or _range(text):
        return parts
    marked = _MARKED.fullmatch(text)
    if marked and marked[2] in RUNNING_MARKS | FAILED_MARKS:
        parts = _single(marked[1]) or _duration(marked[1])
        return parts._replace(mark=marked[2]) if parts else None
    return None


def _single(text: str) -> NumberParts | None:
    match = _TYPED.fullmatch(text)
    if not match or (match["unit"] and match["unit"] not in UNITS):
        return None
    side = ">" if match["plus"] or match["late_plus"] else match["side"]
    return NumberParts(_joined(match["digits"]), side, match["unit"], int(match["count"] or 1))


def _duration(text: str) -> NumberParts | None:
    side = ">" if text.startswith(">") or text.endswith("+") else ""
    text = text.strip(">+ ")
    if clock := _CLOCK.fullmatch(text):
        terms = list(zip(clock.groups("0"), ("d", "h", "min", "s"), strict=True))
    elif len(found := _TERM.findall(text)) > 1 and not _TERM.sub("", text):
        terms = [(amount, unit_symbol(unit)) for amount, unit in found]
        if {"h", "s"} & {unit for _, unit in terms}:  # Otherwise an m could be months.
            terms = [(amount, "min" if unit == "m" else unit) for amount, unit in terms]
    else:
        return None
    sizes = [units.SECONDS.get(unit, 0) for _, unit in terms]
    if 0 in sizes or sizes != sorted(set(sizes), reverse=True):
        return None
    seconds = sum(float(amount.replace(",", ".")) * units.SECONDS[unit] for amount, unit in terms)
    return NumberParts(str(round(seconds * 1e6)), side, "h", 1, is_duration=True)


def _range(text: str) -> NumberParts | None:
    match = _RANGES[0].fullmatch(text) or _RANGES[1].fullmatch(text)
    if not match:
        return None
    start, start_unit, end, unit = map(_joined, match.groups())
    if (unit and unit not in UNITS) or start_unit not in ("", unit):
        return None
    if end == "inf":
        return NumberParts(start, ">", unit, 1)
    padded = any(re.match(r"0\d", digits) for digits in (start, end))  # As in an id or a month.
    rising = any(
        fits_decimal(start, mark)
        and fits_decimal(end, mark)
        and value_of(start, mark) < value_of(end, mark)
        for mark in _FORMS
    )
    return NumberParts(end, "", unit, 1, start) if rising and not padded else None


def _joined(digits: str) -> str:
    return re.sub("[ '’]", "", digits)  # noqa: RUF001


def clock_text(duration: timedelta) -> str:
    """As a spreadsheet shows it: `40:30:00`."""
    minutes, seconds = divmod(abs(duration), timedelta(minutes=1))
    shown = f"{seconds.total_seconds():09.6f}".rstrip("0").rstrip(".")
    return f"{'-' * (duration.days < 0)}{minutes // 60}:{minutes % 60:02}:{shown}"


def fits_decimal(digits: str, decimal: str) -> bool:
    return bool(_FORMS[decimal].fullmatch(digits))


def value_of(digits: str, decimal: str) -> float:
    return float(digits.replace("," if decimal == "." else ".", "").replace(",", "."))


def is_number(text: str) -> bool:
    parts = number_parts(text)
    return parts is not None and any(fits_decimal(parts.digits, mark) for mark in _FORMS)


def is_date(text: str) -> bool:
    return bool(_DATE.match(plain(text[:80]))) and not is_number(text)


def is_value(text: str) -> bool:
    return is_number(text) or is_date(text)
