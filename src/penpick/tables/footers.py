"""Finds the rows below a header that are no data: comments, totals and footers."""

import re
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import takewhile

import numpy as np

from penpick.support.arrays import Floats, Ints
from penpick.support.text import listed
from penpick.tables import spelling
from penpick.tables.table import Cells, UnsureRows

FOOTER, REMARK, DATA = "a footer", "a remark", "data"
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum|summe|gesamt|mean|average|avg|median|count)\b")
_SUBTOTAL = re.compile(r"sub-? ?total\b|.*\btotal:?$")
_MOST_SUMMARIES = 15
_FEWEST_ROWS = 3
_SAMPLE = 200
_MOST_ROWS_SEARCHED = 5000


def cells_of(cells: list[Cells], row: int) -> list[str]:
    return [str(column[row]) for column in cells]


class Remarks:
    """Takes rows out of `body`, and names each in `notes`. Rows are counted from 0."""

    def __init__(self, cells: list[Cells], body: Ints) -> None:
        self.cells = cells
        self.body = body
        self.notes: list[str] = []
        self.unsure: list[UnsureRows] = []

    def leave_out(self, header: list[str], finds_footer: bool, asks: bool) -> None:
        is_comment = np.strings.startswith(self.cells[0], "# ")[self.body]
        comments, self.body = self.body[is_comment], self.body[~is_comment]
        if finds_footer and len(self.body):
            self._leave_out_footer()
        repeats, subtotals = self._between_parts(header)
        kinds = {"a comment": comments.tolist(), "a header": repeats, "a total": subtotals}
        for kind, rows in kinds.items():
            if rows:
                self.notes.append(f"Skipped as {kind}: row {listed([f'{n + 1}' for n in rows])}.")
        if asks and len(self.body):
            self.question("a comment", comments[:_SAMPLE])

    def question(self, taken_for: str, rows: Ints, cells_unlike: int = 0) -> None:
        """Keeps those of the rows that are like the data, in all but so many cells."""
        width = sum(map(bool, self._shapes))
        alike = [
            row
            for row in rows
            if self._likeness(row) >= max(width - cells_unlike, 1 + cells_unlike)
        ]
        if alike:
            numbers = [int(row) + 1 for row in alike]
            self.unsure.append(UnsureRows(taken_for, numbers, self._label(alike[0])))

    @cached_property
    def _sample(self) -> list[list[str]]:
        """Each column's cells from the upper part of the data, which is clear of any footer."""
        rows = self.body[: max(len(self.body) // 2, len(self.body) - _MOST_SUMMARIES, 1)][:_SAMPLE]
        return [column[rows].tolist() for column in self.cells]

    @cached_property
    def _shapes(self) -> list[set[str]]:
        """None for a column with blanks, which says nothing of a row."""
        return [set(map(_shape, cells)) if all(cells) else set() for cells in self._sample]

    def _likeness(self, row: int) -> int:
        """How many cells are like those of their columns. A word must be one of the same."""
        cells = [cell.removeprefix("# ") for cell in cells_of(self.cells, row)]
        return sum(
            _shape(cell) in shapes and (_shape(cell) != "word" or cell in above or _are_ids(above))
            for cell, shapes, above in zip(cells, self._shapes, self._sample, strict=True)
        )

    def _label(self, row: int) -> str:
        return next(str(cell) for column in self.cells if (cell := column[row]))[:40]

    def _leave_out_footer(self) -> None:
        body = self.body
        end = len(body)
        while end > max(len(body) - _MOST_SUMMARIES, 1) and self._is_remark(end - 1):
            end -= 1
        end -= self._summary_count(body[:end]) or self._sums_all(body[:end])
        self.body, foot = body[:end], body[end:]
        digits = _matching_digits(self.cells, self.body, foot) if len(foot) else []
        unsure: list[int] = []
        for at, (row, found) in enumerate(zip(foot.tolist(), digits, strict=True)):
            is_named = bool(_TOTAL.fullmatch(spelling.plain(self._label(row)).rstrip(":")))
            is_named = is_named or (not at and self._sums_all(body[: end + 1]))
            is_summary = is_named or found > 1 or (found >= 0 and self._is_worded(row))
            kind = "a summary" if is_summary else FOOTER
            self.notes.append(f"Row {row + 1} ({self._label(row)!r}) is skipped as {kind}.")
            if len(unsure) == at and not is_summary and self._has_number(row):
                unsure.append(row + 1)
            elif not is_summary:
                text = " ".join(filter(None, cells_of(self.cells, row)))
                self.unsure.append(UnsureRows(REMARK, [row + 1], text[:200]))
        if unsure:
            self.unsure.append(UnsureRows(FOOTER, unsure, self._label(foot[0])))
        elif odd := self._odd_last_rows():
            self.unsure.append(UnsureRows(DATA, [row + 1 for row in odd], self._label(odd[0])))

    def _odd_last_rows(self) -> list[int]:
        """Those whose labels break the pattern of the ids, or a last row that sums the others."""
        body, ids = self.body, self._sample[0]
        if len(body) <= _FEWEST_ROWS + 1:
            return []
        shapes = set(map(_shape, ids))
        if len(shapes) == 1 and "0" in min(shapes) and _are_ids(ids):
            last: list[int] = body[-_MOST_SUMMARIES:].tolist()[::-1]
            labels = (_shape(str(self.cells[0][row])) for row in last)
            odd = takewhile(
                lambda shape: shape not in shapes and (" " in shape or "0" not in shape), labels
            )
            return last[: len(list(odd))][::-1]
        if len(self.cells) == 1 and len(
            values := _numbers(self.cells[0][body[-_MOST_ROWS_SEARCHED:]])
        ):
            return [int(body[-1])] * bool(np.isclose(values[:-1].sum(), values[-1], rtol=1e-6))
        return []

    def _has_number(self, row: int) -> bool:
        pairs = zip(cells_of(self.cells, row), self._sample, strict=True)
        return any(
            _shape(cell) == "number" and "number" in map(_shape, above) for cell, above in pairs
        )

    def _is_remark(self, at: int) -> bool:
        """Whether this row of the body opens with a label that is foreign to its column."""
        row = self.body[at]
        cells = cells_of(self.cells, row)
        label, above = next(pair for pair in zip(cells, self._sample, strict=True) if pair[0])
        shape, shapes = _shape(label), set(map(_shape, above))
        if label in above or shape == "number" or (shape in shapes and shape != "word"):
            return False
        lately = self.body[max(at - _MOST_SUMMARIES, 0) : at + 1]
        is_apart = lately[-1] - lately[0] >= len(lately) or ":" in label
        if self._has_number(row):
            return is_apart and "word" not in shapes and _are_ids(above)
        # Right below a column of numbers, a word or two is a faulty cell.
        is_alone = self._likeness(row) <= (shape in shapes)
        return is_alone and (is_apart or "number" not in shapes or len(label.split()) > 2)

    def _between_parts(self, header: list[str]) -> tuple[list[int], list[int]]:
        """The rows that repeat the header, and those that total the rows above them."""
        repeats: list[int] = []
        totals: list[int] = []
        start = 0
        for at, row in enumerate(
            self.body.tolist() if len(self.body) <= _MOST_ROWS_SEARCHED else []
        ):
            label = self._label(row)
            if label in header and cells_of(self.cells, row) == header:
                repeats.append(row)
            elif "total" in label.lower() and _SUBTOTAL.match(spelling.plain(label)):
                part = self.body[start:at]
                if _matching_digits(self.cells, part, self.body[at : at + 1])[0] < 0:
                    continue
                totals.append(row)
            else:
                continue
            start = at + 1
        if repeats or totals:
            self.body = np.setdiff1d(self.body, repeats + totals)
        return repeats, totals

    def _summary_count(self, body: Ints) -> int:
        """How many of the last rows are summaries, by their labels or by their numbers."""
        worded = 0
        while worded < len(body) - 1 and self._is_worded(body[-1 - worded]):
            worded += 1
        for count in range(min(_MOST_SUMMARIES, len(body) - _FEWEST_ROWS), worded, -1):
            if self._summarises(body[:-count], body[-count:]):
                return count
        return worded

    def _sums_all(self, body: Ints) -> bool:
        """Whether the last row gives the sum of each column of numbers, whatever its label."""
        sums = []
        for column in self.cells if 2 < len(body) <= _MOST_ROWS_SEARCHED else []:
            values = _numbers(column[body])
            if _decimal(str(column[body[-1]])) is not None and len(values) > 2 and np.ptp(values):
                sums.append(bool(np.isclose(values[:-1].sum(), values[-1])) * values[-1])
        return len(sums) > 1 and all(sums) and max(sums) >= 10

    def _is_worded(self, row: int) -> bool:
        label = spelling.plain(self._label(row))
        return bool(_TOTAL.match(label) or _SUBTOTAL.match(label))

    def _summarises(self, data: Ints, foot: Ints) -> bool:
        """Whether the foot has labels of its own, and opens with a figure made from the data."""
        sample = np.union1d(data[:_SAMPLE], data[-_SAMPLE:])
        for column in self.cells:
            labels = column[foot].tolist()
            if {"number", "date"}.intersection(map(_shape, labels)):
                continue
            above = column[sample].tolist()
            unlike = set(map(_shape, above)).isdisjoint(map(_shape, labels))
            are_words = all(_shape(each) == "word" for each in labels)
            if not set(above).isdisjoint(labels) or not (unlike or are_words):
                continue
            digits = _matching_digits(self.cells, data, foot)
            worded = list(map(self._is_worded, foot))
            explained = [says or found >= 0 for says, found in zip(worded, digits, strict=True)]
            # The less the labels stand out, the more digits it takes to rule out chance.
            stands_out = unlike and _are_ids(above)
            if stands_out and all(labels):
                is_first = labels[0][:40] == self._label(foot[0])
                return explained[0] if is_first else digits[0] > 1
            needed = 1 if stands_out and column is self.cells[0] else 3 if unlike else 4
            opens = worded[0] or digits[0] > 0 or (unlike and explained[0])
            if opens and (unlike or all(explained)) and (any(worded) or max(digits) >= needed):
                return True
        return False


def _are_ids(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) or all(map(spelling.is_value, cells))


@lru_cache(maxsize=4096)
def _shape(text: str) -> str:
    """`SN-012` and `AB-7` have one shape, `A` another, and `Std dev` a third. `Inf` is a number."""
    if text and (
        spelling.is_number(text) or spelling.plain(text) in spelling.MISSING | spelling.ENDLESS
    ):
        return "number"
    if spelling.is_date(text):
        return "date"
    if re.search(r"[^\W\d]", text) and re.search(r"\d", text):
        return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", text))
    return "" if not text else "letter" if len(text) == 1 and text.isascii() else "word"


def _matching_digits(cells: list[Cells], data: Ints, foot: Ints) -> list[int]:
    """For each row, the most significant digits in which it gives a column's sum, mean or spread.

    It is 0 for an extreme, median or count, which a true row often equals, and -1 for no match.
    """
    best = [-1] * len(foot)
    missed = set()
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
            else:
                missed.add(at)
    # With no label in front, one match is chance: 168 is the sum of 24, 48 and 96.
    unlabelled = [_shape(cell) == "number" for cell in cells[0][foot].tolist()]
    return [-1 if unlabelled[at] and at in missed else each for at, each in enumerate(best)]


def _decimal(cell: str) -> Decimal | None:
    is_plain = re.fullmatch(r"-?\d{1,20}([.,]\d{1,20})?", cell)
    return Decimal(cell.replace(",", ".")) if is_plain else None


def _numbers(cells: Cells) -> Floats:
    try:
        return np.strings.replace(cells[cells != ""], ",", ".").astype(np.float64)
    except ValueError:
        return np.empty(0)
