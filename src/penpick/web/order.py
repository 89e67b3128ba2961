"""A filled form as the command would take it, so that both give one plan."""

import os
import shlex
import subprocess
from collections.abc import Hashable, Iterator
from hashlib import sha256
from pathlib import Path

from penpick.problem.draft import Draft
from penpick.problem.files import SUFFIXES, holds_lifetimes
from penpick.problem.model import Problem
from penpick.problem.options import OPTIONS
from penpick.support.errors import error_at
from penpick.support.notices import Setting
from penpick.web.fields import Values, typed
from penpick.web.folder import INPUT_SUFFIXES, Folder


class Order:
    """What a plan is asked for. Making one reads no data, so it is quick."""

    def __init__(self, values: Values, folder: Folder) -> None:
        self._values = values
        self._folder = folder
        file = folder.file(values["file"], INPUT_SUFFIXES) if "file" in values else None
        if "lot" not in values and not (file and is_problem_file(file)):
            raise error_at(Setting("lot"), "give the number of units")
        self.draft = Draft([file] if file else [], typed(values))
        for prior in self.draft.priors().values():
            if file and prior.get("data") == str(file):
                prior["data"] = file.name
        self._files = [folder.within(name) for name in _data_names(self.draft.data)]
        self._files += [file] if file else []

    @property
    def stamp(self) -> str:
        """Differs if the form or any file does."""
        state = [self._values, *map(version, self._files)]
        return sha256(ascii(state).encode()).hexdigest()[:24]

    def problem(self) -> Problem:
        return self.draft.problem(self._folder.path)

    def command(self) -> str:
        """To be given in the served folder."""
        words = ["penpick", "plan"]
        for name, text in self._values.items():
            flag = "--" + name.replace("_", "-")
            if name == "file":
                words.append(f"./{text}" if text.startswith("-") else text)
            elif OPTIONS[name].is_cost:
                words += ["--cost", f"{name}={text}"]
            else:
                words += [flag] if OPTIONS[name].is_switch else [flag, text]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def is_problem_file(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not holds_lifetimes(path)


def version(path: Path) -> Hashable:
    if not os.path.exists(path):
        return None
    found = path.stat()
    return found.st_mtime_ns, found.st_size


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
