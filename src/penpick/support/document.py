"""Documents as data, and as plain text. All their content is text; `html` renders it as a page."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from penpick.support.text import printable

_WIDTH = 88


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str


class Items(NamedTuple):
    lines: Sequence[str]
    numbered: bool = False


class Command(NamedTuple):
    """A line to be typed, which is never wrapped."""

    text: str


class Grid(NamedTuple):
    """The first `labels` columns hold words, and the others figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


class Banner(NamedTuple):
    """A verdict or an outcome. `tone` picks its colour: "test", "unclear", "bad" or any other."""

    text: str
    tone: str = ""


class Pictures(NamedTuple):
    """The address of each image, by its caption. Plain text leaves them out."""

    sources: Mapping[str, str]


class Signatures(NamedTuple):
    """A place for each to sign. Plain text leaves it out."""

    signers: Sequence[str]


Block = Heading | Paragraph | Command | Items | Grid | Banner | Pictures | Signatures


class Document(NamedTuple):
    """A whole page. `facts` stand under the title, and `first_sheet` is printed on its own."""

    title: str
    facts: Mapping[str, str]
    blocks: Sequence[Block]
    first_sheet: Sequence[Block] = ()


def to_text(blocks: Iterable[Block]) -> str:
    return "".join(
        _text(block) + ("\n" if isinstance(block, Heading) else "\n\n")
        for block in blocks
        if not isinstance(block, Pictures | Signatures)
    ).rstrip()


def _wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _text(block: Heading | Paragraph | Command | Items | Grid | Banner) -> str:
    if isinstance(block, Heading):
        return f"{printable(block.text)}\n{'-' * min(len(block.text), _WIDTH)}"
    if isinstance(block, Paragraph | Banner):
        return _wrapped(block.text)
    if isinstance(block, Command):
        return printable(block.text)
    if isinstance(block, Items):
        lines = enumerate(block.lines, 1)
        return "\n".join(_wrapped(line, f"{n}. " if block.numbered else "- ") for n, line in lines)
    rows = [[printable(cell) for cell in row] for row in (block.header, *block.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligned = [
        [
            cell.ljust(width) if column < block.labels else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ]
        for row in rows
    ]
    return "\n".join(("  " + "  ".join(row)).rstrip() for row in aligned)
