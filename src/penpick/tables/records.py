"""Reads a table from JSON or JSON Lines: records, or columns."""

import json
import re
from typing import Any

import numpy as np

from penpick.support.errors import InputError
from penpick.support.limits import require_within
from penpick.tables.decoding import decode, encoding_notes
from penpick.tables.table import TEXT, Column, DataTable, require_size

SUFFIXES = frozenset({".json", ".jsonl", ".ndjson"})
MOST_BYTES = 128 * 2**20
MOST_VALUES = 6_000_000
_OPENING = re.compile(rb'\s*(\{\s*"[^"\n]*"\s*:|\[\s*[{\[])')
_SPACE = re.compile(r"\s*")
_SHAPES = 'give records, as in [{"hours": 12}, ...], or columns, as in {"hours": [12, ...]}'


def is_json(raw: bytes, suffixes: list[str]) -> bool:
    start = raw[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")  # In any encoding.
    named = any(suffix.lower() in SUFFIXES for suffix in suffixes[-2:])
    return bool(_OPENING.match(start)) or (named and (b"[" in start or b"{" in start))


def read_json(raw: bytes, encoding: str | None) -> DataTable:
    """Rows are records, numbered from 1."""
    if len(raw) > MOST_BYTES:
        raise InputError(f"is past the limit of {MOST_BYTES >> 20} MiB for JSON; save it as CSV")
    require_within(sum(map(raw.count, b",[{\n")), MOST_VALUES, "JSON values and lines")
    text, code_page = decode(raw, encoding)
    documents = _documents(text)
    named = _columns(documents[0] if len(documents) == 1 else documents)
    lengths = {len(values) for values in named.values()}
    if len(lengths) > 1:
        raise InputError("its columns are not all of one length; fill the gaps with null")
    if not any(lengths):
        raise InputError("holds no data")
    require_size(max(lengths), len(named))
    columns = tuple(column_of(name, values) for name, values in named.items())
    return DataTable(columns, notes=encoding_notes(code_page))


def column_of(name: str | int, values: list[Any]) -> Column:
    """A column with no name has its position in place of one."""
    rows = np.arange(1, len(values) + 1)
    kinds = set(map(type, values)) - {type(None)}
    if kinds & {list, dict}:
        row = next(at for at, value in enumerate(values, 1) if isinstance(value, list | dict))
        raise InputError(
            f"row {row}, column {str(name)[:60]!r} is nested, and a cell holds one value; {_SHAPES}"
        )
    if kinds == {float}:
        cells = np.array(values, np.float64)
    else:
        cells = np.array(list(map(_text, values)), TEXT)
    return Column(str(name).strip(), cells, rows, isinstance(name, str))


def _text(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return str(value).strip().encode(errors="replace").decode()  # JSON allows half a character.


def _documents(text: str) -> list[Any]:
    decoder = json.JSONDecoder(parse_int=float)
    documents = []
    at = 0
    try:
        while (at := next(_SPACE.finditer(text, at)).end()) < len(text):
            document, at = decoder.raw_decode(text, at)
            documents.append(document)
    except RecursionError:
        raise InputError(f"is nested too deeply to be a table; {_SHAPES}") from None
    except ValueError as error:
        raise InputError(f"is not valid JSON: {error}") from None
    return documents


def _columns(data: Any) -> dict[str | int, list[Any]]:
    if isinstance(data, list):
        return _columns_of_rows(data)
    if "pens" in data and "constraint" in data:
        raise InputError("is a problem file, not a table of lifetimes")
    if _all_are(data.get("columns"), str) and _all_are(data.get("data"), list):
        return _columns_of_rows([data["columns"], *data["data"]])
    lists = {name: value for name, value in data.items() if isinstance(value, list)}
    tables = [value for value in lists.values() if _all_are(value, dict)]
    if len(tables) == len(lists) == 1:
        return _columns_of_rows(tables[0])
    if lists:
        return lists
    if _all_are(list(data.values()), dict):
        return _columns_by_row_number(data)
    return _columns_of_rows([data])


def _columns_by_row_number(data: dict[str, dict[str, Any]]) -> dict[str | int, list[Any]]:
    """As pandas writes them, by default or with `orient="index"`."""
    keys = list(next(iter(data.values())))
    if all(map(str.isdecimal, data)) and not all(map(str.isdecimal, keys)):
        return _columns_of_rows(list(data.values()))
    if not all(map(str.isdecimal, keys)) or any(list(each) != keys for each in data.values()):
        raise InputError(f"is nested JSON, not a table; {_SHAPES}")
    return {name: list(cells.values()) for name, cells in data.items()}


def _columns_of_rows(rows: list[Any]) -> dict[str | int, list[Any]]:
    if _all_are(rows, dict):
        names = dict.fromkeys(name for row in rows for name in row)
        require_size(len(rows), len(names))
        return {name: [row.get(name) for row in rows] for name in names}
    if not _all_are(rows, list):
        return {1: rows}
    if len(set(map(len, rows))) > 1:
        raise InputError("its rows are not all of one length; fill the gaps with null")
    require_size(len(rows), len(rows[0]))
    if not _all_are(rows[0], str):
        return {at + 1: [row[at] for row in rows] for at in range(len(rows[0]))}
    if len(set(rows[0])) < len(rows[0]):
        raise InputError("two columns have the same name")
    return {name: [row[at] for row in rows[1:]] for at, name in enumerate(rows[0])}


def _all_are(values: Any, kind: type) -> bool:
    return isinstance(values, list) and set(map(type, values)) == {kind}
