"""Reads dates as days, and years as years."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError, located
from penpick.support.notices import Notice, Setting
from penpick.tables import spelling
from penpick.tables.table import Column

_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_UNIX_ZERO = 25569
_MONTHS = "january february march april may june july august september october november december"
_YEAR = re.compile(r"(19|20)\d\d(\.0*)?")
_OPEN_END = re.compile(
    r"(0+|-1)$|(0000|0001|1899|1900|2099|2[1-9]\d\d|[3-9]\d{3})(\D|$|0101$|1231$)|1970-01-01"
    r"|\d\d?\D\d\d?\D(0000|1899|1900|2099|2[1-9]\d\d|[3-9]\d{3})\b"
)
_THREE_PARTS = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/., 年]+)(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., 月]+(\d{1,4})日?(?:[t, ]+(\d{1,2})(:\d\d[\d:.]*) ?([ap]m)? ?(z|utc|[-+][\d:]+)?)?"
)


class Calendar:
    """Reads some columns of dates alike. `order` says whether the day or the month comes first."""

    def __init__(self, columns: Sequence[Column], order: str | None) -> None:
        self._order = _day_order(columns, order)
        starts = columns[0].preview
        self.unit = "y" if starts and all(map(_YEAR.fullmatch, starts)) else "d"

    def read(self, column: Column, may_be_open: bool = False) -> Floats:
        """NaN is a blank, and so is a date such as 9999-12-31 that stands for an open end."""
        labels, codes = column.labels
        moments = floats([self._moment(label, self._order) for label in labels])
        is_blank = [spelling.is_missing(label) for label in labels]
        is_open = [may_be_open and bool(_OPEN_END.match(label)) for label in labels]
        blank = np.logical_or(is_blank, is_open)
        column.refuse((np.isnan(moments) & ~blank)[codes], "is not a date, such as 2024-01-31")
        return np.where(blank, np.nan, moments)[codes]

    def moment(self, text: str) -> float:
        orders = [self._order] if self._order else ["dmy", "mdy"]
        moments = [m for m in {self._moment(text, each) for each in orders} if not np.isnan(m)]
        if len(moments) != 1:
            with located(Setting("until")):
                raise InputError(f"{text!r} is not a clear date; write it as in 2024-01-31")
        return moments[0]

    def text(self, moment: float) -> str:
        """The first whole day, or year, that is not before the moment."""
        whole = np.ceil(moment)
        return f"{whole:.0f}" if self.unit == "y" else f"{_SERIAL_ZERO + timedelta(whole):%Y-%m-%d}"

    def _moment(self, label: str, order: str | None) -> float:
        if self.unit == "d":
            return _days(label, order)
        if _YEAR.fullmatch(label):
            return float(label)
        if np.isnan(days := _days(label, order)):
            return np.nan
        date = _SERIAL_ZERO + timedelta(days)
        return date.year + (date.timetuple().tm_yday - 1) / 365


def _day_order(columns: Sequence[Column], given: str | None) -> str | None:
    """'dmy' or 'mdy', or None if no date needs it. The dates must show which, or the user say."""
    if given:
        return given
    proven, unsure = set(), None
    for column in columns:
        labels, codes = column.labels
        for code, label in enumerate(labels):
            parts = _THREE_PARTS.fullmatch(spelling.plain(label))
            if parts and parts[1].isdigit() and parts[3].isdigit() and len(parts[1]) <= 2:
                first, second = int(parts[1]), int(parts[3])
                if max(first, second) > 12 or "." in parts[2]:
                    proven.add("mdy" if second > 12 else "dmy")
                elif first != second:
                    unsure = unsure or (column, codes == code)
    if unsure and len(proven) != 1:
        sentence = "could be day first or month first; say which with {--dates=a} or {--dates=b}"
        unsure[0].refuse(unsure[1], Notice("which-order", sentence, a="dmy", b="mdy"))
    return min(proven, default=None)


def _days(label: str, order: str | None) -> float:
    text = spelling.plain(label)
    try:
        if re.fullmatch(r"\d+([.,]\d*)?(e\+?\d+)?", text):
            return _from_number(float(text.replace(",", ".")))
        parts = _THREE_PARTS.fullmatch(text)
        return _day_number(_moment(parts, order)) if parts else np.nan
    except (ValueError, OverflowError):
        return np.nan


def _from_number(number: float) -> float:
    """A spreadsheet's serial number, 20240131, or Unix time in seconds or milliseconds."""
    if 19_000_101 <= number <= 21_991_231:
        return _day_number(datetime.strptime(f"{number:.0f}", "%Y%m%d"))
    if 1e8 <= number < 1e13:
        return _UNIX_ZERO + number / (86_400 if number < 1e10 else 86_400_000)
    return number if 3000 < number < 110_000 else np.nan


def _moment(parts: re.Match[str], order: str | None) -> datetime:
    first, _, second, third, hour, minutes, half, zone = parts.groups()
    if first.isdigit() and len(first) > 2:
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if month.isalpha():
        month = str([name.startswith(month) for name in _MONTHS.split()].index(True) + 1)
    full_year = datetime.strptime(year, "%y" if len(year) == 2 else "%Y").year
    clock = ""
    if hour:
        hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
        clock = f"T{hours:02}{minutes}{zone if zone and zone[0] in '+-' else ''}"
    return datetime.fromisoformat(f"{full_year:04}-{int(month):02}-{int(day):02}{clock}")


def _day_number(moment: datetime) -> float:
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - _SERIAL_ZERO) / timedelta(days=1)
