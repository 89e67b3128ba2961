"""A filled form as the command would take it, so that both give one plan."""

import os
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import Any

from penpick.api.plan import Plan, plan
from penpick.problem.draft import Draft, stated
from penpick.problem.files import SUFFIXES, holds_lifetimes, read_problem_file
from penpick.problem.options import OPTIONS
from penpick.support.errors import InputError, error_at, notice_of
from penpick.support.notices import Setting
from penpick.support.options import Origin, several
from penpick.support.text import shell_word
from penpick.web.fields import (
    FAMILY_KEYS,
    FIELDS,
    PARAMETERS,
    PLANNING,
    Faults,
    Values,
    as_text,
    faults_of,
    field_faults,
    files_of,
    typed,
)
from penpick.web.folder import INPUT_SUFFIXES, Folder


class Order:
    """What a plan is asked for. Making one reads no data, so it is quick."""

    def __init__(self, values: Values, folder: Folder) -> None:
        self.values = values
        self._folder = folder
        files = [folder.file(name, INPUT_SUFFIXES) for name in files_of(values)]
        if "lot" not in values and origin_of(values, folder) != "file":
            raise error_at(Setting("lot"), "give the number of units")
        self.draft = Draft(files, typed(values), whole="whole" in values)
        self._files = [*files, *map(folder.within, _data_names(self.draft.data))]
        if not self.draft.problem_file:  # Messages and the report then name the data as listed.
            names = files_of(values)
            for prior in self.draft.priors().values() if names else ():
                prior["data"] = names if len(names) > 1 else names[0]

    @property
    def stamp(self) -> str:
        """Differs if the form or any file does."""
        state = [self.values, *map(version, self._files)]
        return sha256(ascii(state).encode()).hexdigest()[:24]

    def plan(self) -> Plan:
        return plan(self.draft.problem(self._folder.path), **self._planning)

    @property
    def _planning(self) -> dict[str, Any]:
        return {
            name: FIELDS[name].read(self.values[name]) for name in PLANNING if name in self.values
        }

    def within(self, limits: Mapping[str, object]) -> "Order":
        return Order(self.values | {k: as_text(v) for k, v in limits.items()}, self._folder)

    def command(self, saved: str | None) -> str:
        """For the served folder. No flag takes a key away, so that needs the saved file."""
        if "whole" in self.values:
            return f"penpick plan {_file_word(saved)}" if saved else ""
        words = ["penpick", "plan", *map(_file_word, files_of(self.values))]
        for name, value in (typed(self.values) | self._planning).items():
            flag = "--" + name.replace("_", "-")
            for each in several(value) if FIELDS[name].repeats else [value]:
                text = each if isinstance(each, str) else as_text(each)
                if FIELDS[name].is_cost:
                    words += ["--cost", shell_word(f"{name}={text}")]
                else:
                    words += [flag] if FIELDS[name].is_switch else [flag, shell_word(text)]
        return " ".join(words)


def _file_word(name: str) -> str:
    return shell_word(f"./{name}" if name.startswith("-") else name)


def origin_of(values: Values, folder: Folder) -> Origin:
    if "file" not in values:
        return "unknown" if values.get("prior") == "unknown" else "known"
    return "file" if is_problem_file(folder.file(values["file"], INPUT_SUFFIXES)) else "data"


def stated_in(name: str, folder: Folder) -> dict[str, object]:
    return stated(read_problem_file(folder.file(name, INPUT_SUFFIXES)))


def opened(values: Values, folder: Folder) -> Values:
    """`values`, with all that their problem file states, if they have one."""
    if "whole" in values or origin_of(values, folder) != "file":
        return values
    with suppress(InputError):  # Planning tells what is wrong with the file.
        found = stated_in(values["file"], folder)
        texts = {name: as_text(value) for name, value in found.items() if value is not None}
        return texts | values | {"whole": "1"}
    return values


def with_export(values: Values, export: str, folder: Folder) -> Values:
    """The same goal for the next lot. The export joins earlier data, or replaces stated lives."""
    if origin_of(values, folder) == "data":
        more = dict.fromkeys([*files_of(values), export])
        return values | {"more": "/".join(list(more)[1:])}
    kept = OPTIONS.keys() - {"prior", "at_test", "horizon"}
    return {"file": export} | {n: text for n, text in opened(values, folder).items() if n in kept}


def all_faults(values: Values, shown: list[str], unit: str | None, folder: Folder) -> Faults:
    """All that can be told to be wrong with a form before any data are fitted."""
    faults = field_faults(values, unit, has_times=True)
    if "prior" in values:
        required = set(FAMILY_KEYS.get(values["prior"], ())) - {"delay", "longest"}
        missing = [n for n, each in PARAMETERS.items() if each.key in required and n not in values]
        faults |= dict.fromkeys(missing if "=" not in values["prior"] else (), "Give this too.")
    if values.get("prior") == "unknown" and "keep" not in values:
        faults["keep"] = "Give how many to keep. With no data, part of the lot is spent to learn."
    # A field at fault is given a harmless value, so that the next fault can show.
    while True:
        mended = values | {name: _stand_in(name) for name in faults if name}
        try:
            Order(mended, folder)
            return faults
        except InputError as error:
            found = faults_of(notice_of(error), shown, values)
        if found.keys() <= faults.keys():
            return faults
        faults = found | faults


def _stand_in(name: str) -> str:
    if name in OPTIONS and OPTIONS[name].choices:
        return OPTIONS[name].choices[0]
    return {"confidence": "0.5", "unit": "h"}.get(name, "1")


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
            named = (*several(each.get("data")), *several(each.get("file")))
            yield from (name for name in named if isinstance(name, str))
