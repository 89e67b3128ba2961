"""A table of cells, whatever it came from."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, islice, zip_longest
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from penpick.support.arrays import Ints, Mask
from penpick.support.errors import InputError, unknown
from penpick.support.limits import require_within
from penpick.support.notices import Notice
from penpick.tables import spelling

MOST_ROWS = 10_000_000
MOST_COLUMNS = 1000
MOST_CELLS = 60_000_000
MOST_BYTES = 512 * 2**20
TEXT = np.dtypes.StringDType()
_CHUNK = 10_000
_FEW_LABELS = 4
_HEADINGS = 0.75
_LEAST_RUN = 4

Cells: TypeAlias = NDArray[Any]
Chunk: TypeAlias = tuple[int, Sequence[Sequence[str]]]  # A number of rows, and their columns.


@dataclass(frozen=True, eq=False)
class Column:
    """Trimmed text, or floats with NaN for a blank. `rows` numbers the cells as the user would.

    `subtitle` is the column's cell in a row of units below the header. `place` is its position
    in a sheet's rows, from 0.
    """

    name: str
    cells: Cells
    rows: Ints
    named: bool = True
    subtitle: str = ""
    place: int | None = None

    @property
    def holds_floats(self) -> bool:
        return self.cells.dtype.kind == "f"

    @cached_property
    def blank(self) -> Mask:
        return np.isnan(self.cells) if self.holds_floats else np.asarray(self.cells == "")

    @cached_property
    def preview(self) -> list[str]:
        """Up to 300 filled cells from all over the column: enough to tell what kind it is."""
        filled = np.flatnonzero(~self.blank)
        return [_text(cell) for cell in self.cells[filled[:: 1 + len(filled) // 300]].tolist()]

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether most of the cells that say anything are numbers, however they are typed."""
        if self.holds_floats:
            return not self.blank.all()
        return self._is_mostly(
            lambda cell: spelling.is_number(cell) or cell.lower() in spelling.ENDLESS
        )

    @cached_property
    def holds_dates(self) -> bool:
        return not self.holds_floats and self._is_mostly(spelling.is_date)

    def _is_mostly(self, kind: Callable[[str], bool]) -> bool:
        cells = Counter(self.preview)
        said = {cell: n for cell, n in cells.items() if not spelling.is_missing(cell)}
        return sum(n for cell, n in said.items() if kind(cell)) >= max(sum(said.values()) / 2, 1)

    @cached_property
    def labels(self) -> tuple[list[str], Ints]:
        """The distinct cells as text, and which of them each cell is."""
        if self.holds_floats:
            values, codes = np.unique(self.cells, return_inverse=True)
            return [_text(value) for value in values.tolist()], codes
        if len(self.cells) > _CHUNK and (few := _few_labels(self.cells)):
            return few
        seen: defaultdict[str, int] = defaultdict(count().__next__)
        parts = (self.cells[at : at + _CHUNK].tolist() for at in range(0, len(self.cells), _CHUNK))
        numbered = map(seen.__getitem__, chain.from_iterable(parts))
        codes = np.fromiter(numbered, np.intp, len(self.cells))
        return list(seen), codes

    @cached_property
    def merged_labels(self) -> tuple[list[str], Ints]:
        """As `labels`, in the order of the rows. Those that differ in case or spacing are one."""
        labels, codes = self.labels
        firsts = np.full(len(labels), len(codes))
        np.minimum.at(firsts, codes, np.arange(len(codes)))
        numbers: dict[str, tuple[int, str]] = {}
        merged = np.zeros(len(labels), np.intp)
        for at in np.argsort(firsts).tolist():
            merged[at] = numbers.setdefault(spelling.word(labels[at]), (len(numbers), labels[at]))[
                0
            ]
        return [label for _, label in numbers.values()], merged[codes]

    @property
    def texts(self) -> Cells:
        return np.array(self.labels[0], TEXT)[self.labels[1]] if self.holds_floats else self.cells

    def take(self, chosen: Mask | Ints | slice) -> "Column":
        return replace(self, cells=self.cells[chosen], rows=self.rows[chosen])

    def filled_down(self) -> "Column":
        """For a column of labels. Blanks take the label above where the column shows that they may.

        It does if each label heads a run of blanks, as a merged cell does; and in a sorted column,
        for blanks between two equal labels. Otherwise this is the column itself.
        """
        filled = np.flatnonzero(~self.blank)
        if len(filled) in (0, len(self.cells)) or filled[0]:
            return self
        codes = self.labels[1]
        above = filled[np.cumsum(~self.blank) - 1]
        changes = np.count_nonzero(np.diff(codes[filled]))
        if not changes:
            return self
        if np.mean(np.diff(filled, append=len(codes)) > 1) < _HEADINGS:
            below = filled[np.minimum(np.cumsum(~self.blank) - ~self.blank, len(filled) - 1)]
            is_sorted = changes < len(filled) / _LEAST_RUN
            if not is_sorted or (codes[above] != codes[below]).any():
                return self
        return replace(self, cells=self.cells[above])

    def refuse(self, bad: Mask, fault: Notice | str) -> None:
        """Raise for the first cell that is `bad`, if there is one."""
        if bad.any():
            at, others = int(bad.argmax()), int(bad.sum()) - 1
            cell = _text(self.cells[at : at + 1].tolist()[0])
            more = f" ({others:,} more like it)" if others else ""
            shown = repr(cell[:40]) if cell else "the empty cell"
            code = fault.code if isinstance(fault, Notice) else "bad-cell"
            values = {"cell": shown, "fault": fault, "more": more, "row": int(self.rows[at])}
            notice = Notice(code, "{cell} {fault}{more}", **values)
            raise InputError(notice.within(f"row {self.rows[at]}, {self}"))

    def __str__(self) -> str:
        return f"column {self.name[:60]!r}" if self.named else f"column {self.name}"


@dataclass(frozen=True, eq=False)
class RawSheet:
    """Columns before the header is found. Blank rows are kept, so that rows keep their numbers.

    `widths` says how many cells each of the first rows had in delimited text, empty or not.
    """

    cells: list[Cells]
    separator: str | None
    notes: tuple[Notice | str, ...]
    widths: tuple[int, ...] = ()


class UnsureRows(NamedTuple):
    """Rows that were taken for one thing, such as a footer, and may be another."""

    taken_for: str
    numbers: list[int]
    label: str


@dataclass(frozen=True, eq=False)
class DataTable:
    """Columns of one length. `separator` is None unless they came from delimited text.

    `header_row` counts from 1. `unsure` are the rows that were left out but could be data.
    """

    columns: tuple[Column, ...]
    separator: str | None = None
    notes: tuple[Notice | str, ...] = ()
    header_row: int | None = None
    unsure: tuple[UnsureRows, ...] = ()

    @property
    def rows(self) -> Ints:
        return self.columns[0].rows

    @property
    def positions(self) -> list[int]:
        return [at if each.place is None else each.place for at, each in enumerate(self.columns)]

    @property
    def has_header(self) -> bool:
        return any(column.named for column in self.columns)

    def texts(self, names: Sequence[str], position: int | None = None) -> list[str]:
        """The cells under the first of `names` that the header has, or else blanks.

        A column with a `position`, from 0, is required, and is found there if there is no header.
        """
        found = [c for name in names for c in self.columns if c.named and c.name == name]
        if not found and position is not None:
            if self.has_header:
                raise InputError(f"needs a column named {names[0]!r}")
            found = list(self.columns[position:])
        return list(found[0].cells) if found else [""] * len(self.rows)

    def find(self, name: str) -> Column:
        """By name, in any letter case, or by position from 1."""
        for same in (str.strip, spelling.plain):
            found = [column for column in self.columns if same(column.name) == same(name)]
            if len(found) > 1:
                raise InputError(f"two columns are named {name!r}; give a position, from 1")
            if found:
                return found[0]
        if name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        raise unknown("column", name, (column.name for column in self.columns))

    def find_all(self, wanted: str) -> tuple[Column, ...]:
        """One column, or several with commas between."""
        is_one = any(column.name == wanted for column in self.columns)
        return tuple(
            self.find(name.strip()) for name in ([wanted] if is_one else wanted.split(","))
        )

    def with_value(self, option: str) -> tuple[str, str | None]:
        """`vendor=V1` as the column's name and the value."""
        if "=" not in option or any(column.name == option for column in self.columns):
            return option, None
        name, _, value = option.partition("=")
        return name, value

    def handle(self, column: Column) -> str:
        """What an option calls the column: its name, or its position if that would be unclear."""
        is_only = [each.name.casefold() for each in self.columns].count(column.name.casefold()) == 1
        is_plain = column.name != "none" and not {",", "="} & set(column.name)
        return column.name if is_only and is_plain else str(self.columns.index(column) + 1)


def _few_labels(cells: Cells) -> tuple[list[str], Ints] | None:
    """`Column.labels` by comparing whole columns, if the first cells are few and show them all."""
    labels = list(dict.fromkeys(cells[:_CHUNK].tolist()))
    if len(labels) > _FEW_LABELS:
        return None
    codes = np.full(len(cells), -1, dtype=np.intp)
    for code, label in enumerate(labels):
        codes[cells == np.array(label, TEXT)] = code
    return (labels, codes) if codes.min() >= 0 else None


def _text(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    return "" if cell != cell else repr(cell).removesuffix(".0")


def require_size(rows: int, columns: int) -> None:
    require_within(rows, MOST_ROWS, "rows")
    require_within(columns, MOST_COLUMNS, "columns")
    require_within(rows * columns, MOST_CELLS, "cells")


def gather(rows: Iterable[Sequence[str]]) -> list[Cells]:
    """Rows of any lengths as trimmed columns."""
    return gather_chunks(chunks_of(rows))


def chunks_of(rows: Iterable[Sequence[str]]) -> Iterator[Chunk]:
    rows = iter(rows)
    while chunk := list(islice(rows, _CHUNK)):
        require_within(max(map(len, chunk)), MOST_COLUMNS, "columns")
        yield len(chunk), list(zip_longest(*chunk, fillvalue=""))


def gather_chunks(chunks: Iterable[Chunk]) -> list[Cells]:
    """Each chunk is packed as it comes, to save memory."""
    packed = []
    total = 0
    width = 0
    for rows, columns in chunks:
        total += rows
        width = max(width, len(columns))
        require_size(total - 1, width)  # A header is not counted.
        packed.append((rows, [np.array([*map(str.strip, c)], TEXT) for c in columns]))
    return [
        np.concatenate([cells[at] if at < len(cells) else np.zeros(n, TEXT) for n, cells in packed])
        for at in range(width)
    ]
