"""Finds the ids that a spreadsheet may have turned into a given number or date."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from functools import cached_property

_NUMBER = re.compile(r"[-+]?(\d{1,60}([.,]\d{0,60})?|[.,]\d{1,60})(e[-+]?\d{1,3})?", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = re.compile(f"({'|'.join(_MONTHS)})[a-z]{{0,6}}")
_DATE = re.compile(r"\d{1,4}([-/. ]{1,2}\d{1,4}){1,2}\.?")
_DIGITS_KEPT = 15


class Retyped:
    """`007` comes back as 7, `1E5` as 100000, many digits as 1.23E+15, and `1-2` as a date."""

    def __init__(self, ids: Iterable[str]) -> None:
        self._ids = list(ids)
        self._by_digits: dict[int, dict[Decimal, list[str]]] = {}

    def sources(self, cell: str) -> list[str]:
        """Every id that could have become this cell."""
        if not is_number_or_date(cell):
            return []
        if (number := _number(cell)) is None:
            return [each for key in _date_readings(cell) for each in self._dates.get(key, [])]
        shown = len(number.as_tuple().digits) if "e" in cell.lower() else _DIGITS_KEPT
        return self._numbers(min(max(shown, 3), _DIGITS_KEPT)).get(number, [])

    def _numbers(self, digits: int) -> dict[Decimal, list[str]]:
        if digits not in self._by_digits:
            # Excel cuts off the digits that it cannot keep, and rounds those that it does not show.
            ways = [ROUND_HALF_UP, *([ROUND_DOWN] if digits == _DIGITS_KEPT else [])]
            contexts = [Context(digits, way) for way in ways]
            found = self._by_digits[digits] = defaultdict(list)
            for each in self._ids:
                if (number := _number(each)) is not None:
                    for rounded in {context.plus(number) for context in contexts}:
                        found[rounded].append(each)
        return self._by_digits[digits]

    @cached_property
    def _dates(self) -> dict[tuple[int, ...], list[str]]:
        found = defaultdict(list)
        for each in self._ids:
            if parts := _date_parts(each):
                found[_date_key(parts)].append(each)
        return found


def is_number_or_date(cell: str) -> bool:
    """Whether a spreadsheet writes cells like this one. It writes no number with leading zeros."""
    if _number(cell) is not None:
        return not re.match(r"0\d", cell)
    parts = _date_parts(cell)
    names_month = bool(parts and _MONTH.search(cell.lower()))
    return names_month or (len(parts) == 3 and (max(parts) > 1899 or "/" in cell))


def _number(text: str) -> Decimal | None:
    return Decimal(text.replace(",", ".")) if _NUMBER.fullmatch(text) else None


def _date_parts(text: str) -> list[int]:
    text = re.sub(r"[ t]0?0:00(:00)?$", "", text.lower())
    text = _MONTH.sub(lambda month: f"-{_MONTHS.index(month[1]) + 1}-", text)
    text = re.sub(r"[-/. ]+", "-", text).strip("-")
    return [int(part) for part in text.split("-")] if _DATE.fullmatch(text) else []


def _date_key(parts: Iterable[int]) -> tuple[int, ...]:
    """The order of day and month depends on the country, and the century may be left out."""
    return tuple(sorted(part % 100 if part > 1899 else part for part in parts))


def _date_readings(cell: str) -> set[tuple[int, ...]]:
    """The spreadsheet may have added this year, or the first of the month."""
    parts = _date_parts(cell)
    readings = [parts]
    if len(parts) == 3:
        year, *rest = parts if parts[0] > 1899 else parts[::-1]
        readings.append(rest)
        if 1 in rest:
            readings.append([max(rest), year])
    return set(map(_date_key, readings))
