"""The ways in which one number, or one word, is typed."""

import re
import unicodedata
from typing import NamedTuple

_UNITS = """h hr hrs hour hours std stunden heures horas ore min mins minute minutes s sec secs
    second seconds ms d day days tage jours dias wk week weeks mo month months y yr yrs year years
    cycle cycles kilocycles zyklen km mi miles"""
UNITS = frozenset(_UNITS.split())
MISSING = frozenset(
    {"", "*", "-", "--", ".", "?", "na", "n/a", "nan", "nat", "null", "none", "#n/a"}
)

_TYPED = re.compile(
    r"(?P<side>[<>]?) ?(?P<digits>[-+]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*(?:e[-+]?\d+)?)"  # noqa: RUF001
    r" ?(?P<plus>\+?) ?(?P<unit>[a-z]*)(?P<late_plus>\+?)(?: ?[x×] ?(?P<count>\d{1,15}))?"  # noqa: RUF001
)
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
    """`120+ x3` has the digits 120, the side '>' (more than) and 3 repeats."""

    digits: str
    side: str
    unit: str
    repeats: int


def plain(text: str) -> str:
    """`text` with no case, full-width forms, typographic minus or doubled spaces."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    return " ".join(text.casefold().split())


def word(text: str) -> str:
    """A label as it is compared: `Right_Censored.` is `right censored`, and `1,0` is `1`."""
    text = re.sub(r"^(-?\d+)[.,]0*$", r"\1", plain(text))
    return text if text in MISSING else re.sub(r"(?<=\w)[-_](?=\w)", " ", text).rstrip(".")


def name_words(name: str) -> list[str]:
    """The words of a column's name, with no accents: `TimeToFailure (h)` has four."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKD", name))
    return re.findall(r"[^\W_]+|#", re.sub("[\u0300-\u036f]", "", spaced).casefold())


def number_parts(text: str) -> NumberParts | None:
    match = _TYPED.fullmatch(plain(text)) if len(text) < 80 else None
    if not match or (match["unit"] and match["unit"] not in UNITS):
        return None
    side = ">" if match["plus"] or match["late_plus"] else match["side"]
    digits = re.sub("[ '’]", "", match["digits"])  # noqa: RUF001
    return NumberParts(digits, side, match["unit"], int(match["count"] or 1))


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
