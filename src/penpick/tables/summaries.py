"""Finds the rows of totals, means and the like at the foot of a table."""

import re
from decimal import Decimal
from functools import lru_cache

import numpy as np

from penpick.support.arrays import Floats, Ints
from penpick.tables import spelling
from penpick.tables.table import Cells

_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|avg|median|count)\b")
_MOST_SUMMARIES = 15
_FEWEST_ROWS = 3
_SAMPLE = 200


def summary_count(cells: list[Cells], body: Ints) -> int:
    """How many of the last rows are summaries, by their labels or by their numbers."""
    worded = 0
    while worded < len(body) - 1 and _is_worded(cells, body[-1 - worded]):
        worded += 1
    for count in range(min(_MOST_SUMMARIES, len(body) - _FEWEST_ROWS), worded, -1):
        if _summarises(cells, body[:-count], body[-count:]):
            return count
    return worded


def label(cells: list[Cells], row: int) -> str:
    return next(str(column[row]) for column in cells if column[row])


def _is_worded(cells: list[Cells], row: int) -> bool:
    return bool(_TOTAL.match(spelling.plain(label(cells, row))))


def _summarises(cells: list[Cells], data: Ints, foot: Ints) -> bool:
    """Whether the foot has labels of its own, and opens with a figure made from the data."""
    sample = np.union1d(data[:_SAMPLE], data[-_SAMPLE:])
    for column in cells:
        labels = column[foot].tolist()
        if any(map(spelling.is_value, labels)):
            continue
        above = column[sample].tolist()
        if not set(above).isdisjoint(labels):
            continue
        shapes = set(map(_shape, above))
        unlike = shapes.isdisjoint(map(_shape, labels))
        are_ids = len(set(above)) == len(above) or all(map(spelling.is_value, above))
        if not unlike and not all(_shape(each) == "word" for each in labels):
            continue
        digits = _matching_digits(cells, data, foot)
        worded = [_is_worded(cells, row) for row in foot]
        explained = [says or found >= 0 for says, found in zip(worded, digits, strict=True)]
        # The less the labels stand out, the more digits it takes to rule out chance.
        if unlike and are_ids and all(labels):
            return explained[0]
        is_unlabelled = unlike and are_ids and column is cells[0]
        needed = 1 if is_unlabelled else 3 if unlike else 4
        opens = worded[0] or digits[0] > 0 or (unlike and explained[0])
        if opens and (unlike or all(explained)) and (any(worded) or max(digits) >= needed):
            return True
    return False


@lru_cache(maxsize=4096)
def _shape(text: str) -> str:
    """`SN-012` and `AB-7` have one shape, `A` another, and `Std dev` a third."""
    if spelling.is_value(text):
        return "value"
    if re.search(r"[^\W\d]", text) and re.search(r"\d", text):
        return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))
    return "" if not text else "letter" if len(text) == 1 and text.isascii() else "word"


def _matching_digits(cells: list[Cells], data: Ints, foot: Ints) -> list[int]:
    """For each row, the most significant digits in which it gives a column's sum, mean or spread.

    It is 0 for an extreme, median or count, which a true row often equals, and -1 for no match.
    """
    best = [-1] * len(foot)
    for column in cells:
        shown = [_decimal(cell) for cell in column[foot].tolist()]
        if all(each is None for each in shown) or len(values := _numbers(column[data])) < 2:
            continue
        with np.errstate(all="ignore"):
            spreads = np.array([values.std(), values.std(ddof=1)])
            telling = np.array([values.sum(), values.mean(), *spreads, *spreads**2])
            common = np.array([values.min(), values.max(), np.median(values), len(values)])
        for at, number in enumerate(shown):
            if number is None:
                continue
            value = float(number)
            rounding = max(0.5 * 10.0 ** min(int(number.as_tuple().exponent), 0), 1e-9 * abs(value))
            if np.any(np.abs(common - value) <= 1e-9 * abs(value)):
                best[at] = max(best[at], 0)
            elif np.any(np.abs(telling - value) <= rounding):
                best[at] = max(best[at], len(number.normalize().as_tuple().digits))
    return best


def _decimal(cell: str) -> Decimal | None:
    is_plain = re.fullmatch(r"-?\d{1,20}([.,]\d{1,20})?", cell)
    return Decimal(cell.replace(",", ".")) if is_plain else None


def _numbers(cells: Cells) -> Floats:
    try:
        return np.strings.replace(cells[cells != ""], ",", ".").astype(np.float64)
    except ValueError:
        return np.empty(0)
