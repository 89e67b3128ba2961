"""Splits text whose columns are lined up with spaces, where a cell may hold several words."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from penpick.tables import spelling

_WORD = re.compile(r"\S+")
_WIDE_GAP = re.compile(r"\s{2,}")
_RULE = re.compile(r"[-=_+ ]*[-=_]{3}[-=_+ ]*")

Span = tuple[int, int]


@dataclass(frozen=True)
class Alignment:
    header: str
    spans: list[Span]

    def rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        in_table = False
        for line in map(str.rstrip, lines):
            in_table = in_table or line == self.header
            if _RULE.fullmatch(line[:200]):
                yield []
            elif not in_table or line.startswith("# "):
                yield [line]
            elif len(cells := _at_wide_gaps(line)) == len(self.spans):
                yield cells
            else:
                yield self._by_place(line)

    def _by_place(self, line: str) -> list[str]:
        cells = [""] * len(self.spans)
        for word in _WORD.finditer(line):
            overlaps = [min(word.end(), b) - max(word.start(), a) for a, b in self.spans]
            cells[overlaps.index(max(overlaps))] += f" {word[0]}"
        return cells


def find_alignment(lines: list[str]) -> Alignment | None:
    """From a file's first lines that are not blank. None unless they line up below a header."""
    lines = [line.rstrip() for line in lines if not _RULE.fullmatch(line.rstrip()[:200])]
    if any('"' in line or len(line) > 2000 for line in lines):
        return None
    has_value = [any(map(spelling.is_value, line.split())) for line in lines]
    headers = [at for at in range(len(lines) // 2 + 1) if has_value[at : at + 2] == [False, True]]
    if not headers or "," in re.sub(r"\(.*?\)", "", lines[headers[-1]]):
        return None
    header = max((lines[at] for at in reversed(headers)), key=lambda h: len(_at_wide_gaps(h)))
    below = lines[lines.index(header) + 1 :]
    body = [line for line in below if _WIDE_GAP.search(line.strip())]
    if 2 * len(body) < len(below) and not _WIDE_GAP.search(header.strip()):
        return None
    names = [name.span() for name in re.finditer(r"\S+(?: \S+)*", header)]
    if len(names) > 1 and all(len(_at_wide_gaps(line)) == len(names) for line in below):
        return Alignment(header, names)
    spans = _spans(header, [line for line in below if not line.startswith("# ")])
    return Alignment(header, spans) if len(spans) > 1 else None


def _at_wide_gaps(line: str) -> list[str]:
    return _WIDE_GAP.split(line.strip())


def _spans(header: str, body: list[str]) -> list[Span]:
    """The stretches between gutters that are blank on every line.

    One with no cells is a word of a long name, and one with no name is a word of long cells.
    """
    inked = {at for line in (header, *body) for at, char in enumerate(line) if char != " "}
    profile = "".join("x" if at in inked else " " for at in range(max(inked) + 1))
    spans: list[Span] = []
    has_cells = True
    for stretch in _WORD.finditer(profile):
        start, end = stretch.span()
        filled = any(line[start:end].strip() for line in body)
        name = header[start:end].strip()
        is_unit = name.startswith(("(", "[")) and not filled
        adjoins = spans and start - spans[-1][1] == 1
        is_part = adjoins and not (has_cells and (filled or _is_flush_right(spans[-1], body)))
        if spans and (is_part or is_unit or not name):
            spans[-1] = (spans[-1][0], end)
            has_cells = has_cells or filled
        else:
            spans.append((start, end))
            has_cells = filled
    return spans


def _is_flush_right(span: Span, body: list[str]) -> bool:
    """Whether the cells end where the span does, so that its name can go no further."""
    start, end = span
    cells = [line[start:end].ljust(end - start) for line in body if line[start:end].strip()]
    return not any(cell.endswith(" ") for cell in cells) and any(cell[0] == " " for cell in cells)
