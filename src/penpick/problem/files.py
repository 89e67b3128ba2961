"""Reads problem files, in TOML or JSON."""

import json
import logging
import re
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from penpick.problem.model import Problem
from penpick.support import limits
from penpick.support.errors import InputError, located
from penpick.support.text import printable
from penpick.tables.decoding import decode, read_bytes
from penpick.tables.records import MOST_BYTES

SUFFIXES = (".toml", ".json")
_MOST_KEY_PARTS = 100
# The TOML parser's memory grows with the square of the parts in a dotted key.
_KEY_PART = r"""\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+"""
_LONG_KEY = re.compile(f"(?:{_KEY_PART}){{{_MOST_KEY_PARTS}}}")


def load(path: str | Path) -> Problem:
    """Read a problem file: the pens and their priors, what may be kept, and how they are tested.

    Parameters
    ----------
    path : str or Path
        A file whose name ends in .toml or .json. Data files that it names are sought in its
        folder, and are fitted as it is read.

    Returns
    -------
    Problem
        The checked problem, ready for `penpick.plan`.

    Raises
    ------
    InputError
        If the file cannot be read or is not a valid problem. The message names the file and key.

    Examples
    --------
    >>> import pathlib, tempfile, penpick
    >>> text = '''
    ... constraint = { kind = "select", k = 2 }
    ... [[pens]]
    ... name = "pump"
    ... count = 10
    ... prior = { family = "weibull", shape = 0.6, scale = 1000 }
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pumps.toml")
    ...     _ = path.write_text(text)
    ...     problem = penpick.load(path)
    >>> [(group.name, group.count) for group in problem.groups]
    [('pump', 10)]
    """
    path = Path(path)
    data = read_problem_file(path)
    with located(str(path)):
        problem = Problem.from_dict(data, folder=path.parent)
    return replace(problem, files=(path.absolute(), *problem.files))


def holds_lifetimes(path: Path) -> bool:
    """Whether this is a JSON file with neither of the keys that every problem has."""
    if path.suffix.lower() != ".json":
        return False
    with located(str(path)):
        raw = read_bytes(path, MOST_BYTES).replace(b"\0", b"")  # UTF-16 has these between letters.
    return not re.search(rb'"(pens|constraint)"\s*:\s*[\[{]', raw)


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
        return json.loads(text, object_pairs_hook=_refuse_repeated_keys)

    text = re.sub(r"\r\n?", "\n", text)
    if language == "TOML" and (key := _LONG_KEY.search(text)):
        line = text.count("\n", 0, key.start()) + 1
        raise ValueError(f"a key on line {line} is past the limit of {_MOST_KEY_PARTS} parts")
    try:
        return parse(text)
    except ValueError:
        if "\N{NO-BREAK SPACE}" not in text:
            raise
        # Text pasted from a web page has these where its spaces were.
        return parse(text.replace("\N{NO-BREAK SPACE}", " "))


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table
