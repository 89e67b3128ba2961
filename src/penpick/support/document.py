"""A few kinds of block, rendered as plain text or as HTML. All their content is text."""

import textwrap
from collections.abc import Iterable, Sequence
from html import escape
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


Block = Heading | Paragraph | Command | Items | Grid


def to_text(blocks: Iterable[Block]) -> str:
    parts = [_text(block) + ("\n" if isinstance(block, Heading) else "\n\n") for block in blocks]
    return "".join(parts).rstrip()


def to_html(blocks: Iterable[Block]) -> str:
    return "\n".join(map(_html, blocks))


def _wrapped(text: str, first: str = "") -> str:
    return textwrap.fill(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _text(block: Block) -> str:
    if isinstance(block, Heading):
        return f"{printable(block.text)}\n{'-' * min(len(block.text), _WIDTH)}"
    if isinstance(block, Paragraph):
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


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(printable(text))}</{name}>"


def _html(block: Block) -> str:
    if isinstance(block, Heading):
        return _tag("h2", block.text)
    if isinstance(block, Paragraph | Command):
        return _tag("p", block.text)
    if isinstance(block, Items):
        kind = "ol" if block.numbered else "ul"
        return f"<{kind}>{''.join(_tag('li', line) for line in block.lines)}</{kind}>"

    def row(tag: str, cells: Sequence[str]) -> str:
        figure = "right" if tag == "th" else "right;white-space:nowrap"
        sides = ["left"] * block.labels + [figure] * len(cells)
        styled = (
            _tag(tag, cell, f' style="text-align:{side}"')
            for cell, side in zip(cells, sides, strict=False)
        )
        return f"<tr>{''.join(styled)}</tr>"

    body = "".join(row("td", cells) for cells in block.rows)
    table = f"<table><thead>{row('th', block.header)}</thead><tbody>{body}</tbody></table>"
    return f'<div class="grid">{table}</div>'
