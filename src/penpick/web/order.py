"""A filled form as the command would take it, so that both give one plan."""

import os
import shlex
import subprocess
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import fields
from hashlib import sha256
from pathlib import Path
from typing import Any

import tomli_w

from penpick.cli.source import Source
from penpick.problem.files import SUFFIXES, holds_lifetimes
from penpick.problem.model import Problem
from penpick.support.errors import InputError
from penpick.web.fields import COST_FIELDS, FIELDS, Values, flag, typed
from penpick.web.folder import INPUT_SUFFIXES, Folder


class Order:
    """What a plan is asked for. Making one reads no data, so it is quick."""

    def __init__(self, values: Values, folder: Folder) -> None:
        self._values = values
        self._folder = folder
        file = folder.file(values["file"], INPUT_SUFFIXES) if "file" in values else None
        if "lot" not in values and not (file and is_problem_file(file)):
            raise InputError("--lot: give the number of units")
        self._source = _source(file, typed(values))
        self._draft = self._source.draft()
        self._draft.names.setdefault(
            "pens[0].count", "--lot" if "lot" in values else "pens[0].count"
        )
        for prior in self._draft.priors().values():
            if file and prior.get("data") == str(file):
                prior["data"] = file.name
        self._files = [folder.within(name) for name in _data_names(self._draft.data)]
        self._files += [file] if file else []

    @property
    def stamp(self) -> str:
        """Differs if the form or any file does."""
        state = [self._values, *map(version, self._files)]
        return sha256(ascii(state).encode()).hexdigest()[:24]

    def problem(self) -> Problem:
        return self._source.checked(self._draft, self._folder.path)

    def problem_file(self) -> str:
        return tomli_w.dumps(_without_blanks(self._draft.data))

    def command(self) -> str:
        """To be given in the served folder."""
        words = ["penpick", "plan"]
        for name, text in self._values.items():
            if name == "file":
                words.append(f"./{text}" if text.startswith("-") else text)
            elif name in COST_FIELDS:
                words += ["--cost", f"{name}={text}"]
            else:
                words += [flag(name)] if FIELDS[name].is_switch else [flag(name), text]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def is_problem_file(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not holds_lifetimes(path)


def version(path: Path) -> Hashable:
    if not os.path.exists(path):
        return None
    found = path.stat()
    return found.st_mtime_ns, found.st_size


def _source(file: Path | None, read: Mapping[str, Any]) -> Source:
    costs = [f"{name}={read[name]!r}" for name in COST_FIELDS if name in read]
    flags = {**read, "cost": costs or None}
    groups: dict[str, Any] = {}
    for part in fields(Source):
        if isinstance(group := part.default_factory, type):
            groups[part.name] = group(
                **{f.name: flags[f.name] for f in fields(group) if f.name in flags}
            )
    return Source(source=file, **groups)


def _data_names(structure: object) -> Iterator[str]:
    """Every text that could be opened as a file, however deep its prior lies."""
    waiting = [structure]
    while waiting:
        each = waiting.pop()
        if isinstance(each, list):
            waiting += each
        elif isinstance(each, dict):
            waiting += each.values()
            data = each.get("data")
            yield from (
                n for n in (data if isinstance(data, list) else [data]) if isinstance(n, str)
            )


def _without_blanks(structure: Any) -> Any:
    """TOML has no null, and an empty table says nothing."""
    if isinstance(structure, list):
        return list(map(_without_blanks, structure))
    if isinstance(structure, dict):
        return {k: _without_blanks(v) for k, v in structure.items() if v is not None and v != {}}
    return structure
