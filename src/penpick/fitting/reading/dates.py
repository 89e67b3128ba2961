"""Reads dates as days. The dates must show whether day or month is first, or `dates` must say."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.tables import spelling
from penpick.tables.table import Column

_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_UNIX_ZERO = 25569
_MONTHS = "january february march april may june july august september october november december"
_THREE_PARTS = re.compile(
    r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/., 年]+)(\d{1,2}|[a-z]{3,9})(?:st|nd|rd|th)?"
    r"[-/., 月]+(\d{1,4})日?(?:[t, ]+(\d{1,2})(:\d\d[\d:.]*) ?([ap]m)? ?(z|utc|[-+][\d:]+)?)?"
)


def day_order(columns: Sequence[Column], given: str | None) -> str | None:
    """'dmy' or 'mdy', or None if no date needs it."""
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
        unsure[0].refuse(
            unsure[1],
            "could be day first or month first; "
            f"say which with {option('dates', 'dmy')} or {option('dates', 'mdy')}",
        )
    return min(proven, default=None)


def read_dates(column: Column, order: str | None) -> Floats:
    """Days since 30 December 1899, as spreadsheets count them, with NaN for a blank."""
    labels, codes = column.labels
    days = floats([_days(label, order) for label in labels])
    blank = np.array([spelling.plain(label) in spelling.MISSING for label in labels])
    column.refuse((np.isnan(days) & ~blank)[codes], "is not a date, such as 2024-01-31")
    return days[codes]


def read_date(text: str, order: str | None) -> float:
    readings = {_days(text, each) for each in ([order] if order else ["dmy", "mdy"])}
    days = [reading for reading in readings if not np.isnan(reading)]
    if len(days) != 1:
        raise InputError(
            f"{option('until')}: {text!r} is not a clear date; write it as in 2024-01-31"
        )
    return days[0]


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
