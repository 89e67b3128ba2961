"""Reads problem files, in TOML or JSON."""

import json
import logging
import re
import tomllib
from pathlib import Path
from typing import Any

from penpick.problem.model import Problem
from penpick.support import limits
from penpick.support.errors import InputError, located
from penpick.support.text import printable
from penpick.tables.decoding import decode, read_bytes

SUFFIXES = (".toml", ".json")


def load(path: str | Path) -> Problem:
    """Read a problem file. Data files that it names are sought beside it."""
    path = Path(path)
    data = read_problem_file(path)
    with located(str(path)):
        return Problem.from_dict(data, folder=path.parent)


def read_problem_file(path: Path) -> dict[str, Any]:
    """The file's structure, not yet checked."""
    with located(str(path)):
        if path.suffix.lower() not in SUFFIXES:
            raise InputError("a problem file's name ends in .toml or .json")
        text, code_page = decode(read_bytes(path, limits.PROBLEM_FILE_BYTES))
        if code_page:
            message = f"{path} is not valid UTF-8; the names in it are read as {code_page}"
            logging.getLogger("penpick").warning("%s", printable(message))
        language = path.suffix[1:].upper()
        try:
            data = _parse(text, language)
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid {language}: {error}") from None
        if not isinstance(data, dict):
            raise InputError("must hold one object, with the keys pens and constraint")
        return data


def _parse(text: str, language: str) -> object:
    def parse(text: str) -> object:
        if language == "TOML":
            return tomllib.loads(text)
        return json.loads(text, object_pairs_hook=_once)

    text = re.sub(r"\r\n?", "\n", text)
    try:
        return parse(text)
    except ValueError:
        if "\N{NO-BREAK SPACE}" not in text:
            raise
        # Text pasted from a web page has these where its spaces were.
        return parse(text.replace("\N{NO-BREAK SPACE}", " "))


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table
