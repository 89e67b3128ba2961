"""Splits text into cells, at whichever separator it uses."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, repeat

from penpick.support.errors import InputError
from penpick.support.limits import require_within
from penpick.tables import spelling
from penpick.tables.aligned import find_alignment
from penpick.tables.decoding import decode, encoding_notes
from penpick.tables.table import (
    MOST_CELLS,
    MOST_COLUMNS,
    Chunk,
    RawSheet,
    chunks_of,
    gather,
    gather_chunks,
    require_size,
)

_SAMPLE_LINES = 200
_BLOCK = 1 << 18
_LONGEST_LINE = 4 * 2**20
_ONE_COLUMN = "\x1f"  # A separator that text does not hold, so that no line is split.
_DECLARED = re.compile(r'"?sep=([^\w\r\n])"?[ \t]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(raw: bytes, decimal: str | None, encoding: str | None) -> RawSheet:
    rows = max(raw.count(b"\n"), raw.count(b"\r")) - raw.endswith((b"\n", b"\r"))
    require_size(rows, 1)
    require_short_lines(raw)
    text, code_page = decode(raw, encoding)
    notes = encoding_notes(code_page)
    if declared := _DECLARED.match(text):
        separator = declared[1]
        text = text[declared.end() :]
    else:
        lines = list(islice(filter(str.strip, text[: 1 << 20].splitlines()), _SAMPLE_LINES))
        separator = _separator(lines, decimal)
        if separator in (" ", None) and (alignment := find_alignment(lines)):
            return RawSheet(gather(alignment.rows(_lines(text))), " ", notes)
        separator = separator or ","
    if separator != " ":
        require_within(rows + text.count(separator), MOST_CELLS + MOST_COLUMNS, "cells")
        if '"' not in text and _long_line(raw, csv.field_size_limit()) is None:
            cells = gather_chunks(_unquoted_chunks(text, separator))
            lines = list(islice(_lines(text), _SAMPLE_LINES))
            return RawSheet(cells, separator, notes, tuple(n.count(separator) + 1 for n in lines))
    cells = gather(_checked_rows(text, separator))
    widths = map(len, islice(_checked_rows(text, separator), _SAMPLE_LINES))
    return RawSheet(cells, separator, notes, tuple(widths))


def require_short_lines(raw: bytes) -> None:
    if line := _long_line(raw, _LONGEST_LINE):
        raise InputError(f"line {line:,} is past the limit of {_LONGEST_LINE >> 20} MiB")


def _long_line(raw: bytes, longest: int) -> int | None:
    start = 0
    while (end := start + longest) < len(raw):
        after_break = max(raw.rfind(b"\n", start, end), raw.rfind(b"\r", start, end)) + 1
        if not after_break:
            return raw.count(b"\n", 0, start) + 1
        start = after_break
    return None


def _unquoted_chunks(text: str, separator: str) -> Iterator[Chunk]:
    """Lines of one width are split all at once, which is faster than row by row."""
    for block in _blocks(text):
        lines = block.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n")
        widths = {count + 1 for count in set(map(str.count, lines, repeat(separator)))}
        width = max(widths)
        require_size(1, width)
        if len(widths) == 1:
            cells = separator.join(lines).split(separator)
            yield len(lines), [cells[at::width] for at in range(width)]
        else:
            yield from chunks_of(line.split(separator) for line in lines)


def numbered_rows(text: str, separator: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each row's first line, last line and cells. A quoted cell may span lines."""
    lines = map(str.strip, _lines(text)) if separator == " " else _lines(text)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for row in reader:
            yield first, reader.line_num, row
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {first} cannot be split into cells: {error}") from None


def _checked_rows(text: str, separator: str) -> Iterator[list[str]]:
    for first, last, row in numbered_rows(text, separator):
        # A quote that is never closed would silently turn the rows below it into one cell.
        if last > first and _swallows_rows(row, separator):
            raise InputError(f"row {first} opens a quote that it does not close")
        if len(row) > MOST_COLUMNS:
            require_size(1, len(row))
        yield row


def _lines(text: str) -> Iterator[str]:
    for block in _blocks(text):  # A StringIO takes four bytes a character.
        yield from io.StringIO(block, newline="")


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _swallows_rows(row: list[str], separator: str) -> bool:
    inner = (line for cell in row for line in cell.splitlines()[1:])
    return any(
        line.count(separator) >= len(row) - 1 and any(map(spelling.is_value, line.split(separator)))
        for line in inner
    )


def _separator(lines: list[str], decimal: str | None) -> str | None:
    """None if each line seems to be one cell."""
    body = [line for line in lines if re.search(r"\d", line)] or lines
    body = body[(len(body) - 1) // 2 :] if len(body) > 2 else body[-1:]  # Well below any title.
    commas = {_usual_width([line], ",") for line in lines}
    for separator in "\t;|":
        # Where every line has as many commas, a mark that the first line lacks is part of a cell.
        is_text = len(commas) == 1 and max(commas) > 1 and separator not in lines[0]
        if not is_text and _usual_width(body, separator) > 1:
            return separator
    if _has_commas_in_numbers(lines, decimal):
        return _ONE_COLUMN
    if _usual_width(body, ",") > 1:
        return ","
    whole = sum(spelling.is_value(line.strip('" \t')) for line in body)
    if not whole and _usual_width([line.strip() for line in body], " ") > 1:
        return " "
    return None


def _usual_width(lines: list[str], separator: str) -> int:
    widths: Counter[int] = Counter()
    for line in lines:
        cells = csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True)
        widths[len(next(cells))] += 1
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _has_commas_in_numbers(lines: list[str], decimal: str | None) -> bool:
    """Whether lines such as `12,5` are one number each."""
    numbers = [spelling.is_number(line.strip('" \t')) for line in lines]
    if True not in numbers:
        return False
    first = numbers.index(True)
    body = [line.strip() for line, number in zip(lines, numbers, strict=True) if number]
    others = [line for line in lines[first:] if "," in line and line.strip() not in body]
    if others or not any("," in line for line in body):
        return False
    if first and "," in re.sub(r'"[^"]*"|\([^)]*\)', "", lines[first - 1]):
        return False
    if decimal == ",":
        return True
    if {line.partition(",")[2] for line in body if "," in line} in ({"0", "1"}, {"1", "2"}):
        return False
    return first > 0 or not all("," in line for line in body)
