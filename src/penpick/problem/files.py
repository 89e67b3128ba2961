"""Reads problem files, in TOML or JSON."""

import json
import tomllib
from pathlib import Path
from typing import Any

from penpick.problem.model import Problem
from penpick.support import limits
from penpick.support.errors import InputError, located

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
        try:
            with path.open("rb") as file:
                raw = file.read(limits.PROBLEM_FILE_BYTES + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        if len(raw) > limits.PROBLEM_FILE_BYTES:
            raise InputError(f"is past the limit of {limits.PROBLEM_FILE_BYTES >> 20} MiB")
        language = path.suffix[1:].upper()
        try:
            text = raw.decode("utf-8-sig")
            data = (
                tomllib.loads(text)
                if language == "TOML"
                else json.loads(text, object_pairs_hook=_once)
            )
        except (ValueError, RecursionError) as error:
            raise InputError(f"is not valid {language}: {error}") from None
        if not isinstance(data, dict):
            raise InputError("must hold one object, with the keys pens and constraint")
        return data


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"the key {key!r} is given twice")
        table[key] = value
    return table
