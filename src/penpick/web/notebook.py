"""What the page remembers of a folder: the forms as last left, and the plans that it saved.

It is one hidden file. Plans, reports and runs are files of their own, and open without it.
"""

import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from penpick.problem.options import OPTIONS
from penpick.support.errors import InputError
from penpick.support.output import replacing
from penpick.web.fields import Values, files_of, given
from penpick.web.folder import INPUT_SUFFIXES, Folder

_TELLING = ("lot", "keep", "mission", "max_ppm", "max_fit", "confidence")
_NAME = ".penpick-page.json"


class ListedPlan(NamedTuple):
    """`values` are those of the form that gave it, and `reports` are names of files."""

    fingerprint: str
    verdict: str
    tone: str
    values: Values
    reports: list[str]

    @property
    def inputs(self) -> str:
        """Enough to tell it from its neighbours in a list."""
        told = [
            f"{OPTIONS[name].label} {self.values[name]}" for name in _TELLING if name in self.values
        ]
        return " · ".join([*files_of(self.values), *told])


class Notebook:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self.lock = threading.RLock()

    def form(self, source: str) -> Values:
        """As last left, for this file. With no file, the source is "known" or "unknown"."""
        with suppress(AttributeError, TypeError):
            return given(self._read("forms").get(source, {}))
        return {}

    def keep_form(self, values: Values) -> None:
        source = values.get("file") or ("unknown" if values.get("prior") == "unknown" else "known")
        is_bare = values.keys() <= {"file"}
        if self.form(source) != ({} if is_bare else values):
            self._change("forms", source, None if is_bare else values)

    def plans(self) -> dict[str, ListedPlan]:
        """Those whose files are still there, by name."""
        plans = {}
        for name, kept in self._read("plans").items():
            with suppress(InputError, AttributeError, TypeError):
                self._folder.file(name, INPUT_SUFFIXES)
                plan = ListedPlan(**kept)
                reports = [each for each in plan.reports if self._folder.within(each).is_file()]
                plans[name] = plan._replace(values=given(plan.values), reports=reports)
        return plans

    def plan_with(self, fingerprint: str | None) -> str | None:
        return next(
            (n for n, plan in self.plans().items() if plan.fingerprint == fingerprint), None
        )

    def values_of(self, name: str) -> Values:
        """The form that gave a saved plan. If a file that it names has gone, the plan's own."""
        with suppress(KeyError, InputError):
            values = self.plans()[name].values
            for each in files_of(values):
                self._folder.file(each, INPUT_SUFFIXES)
            return values
        return {"file": name}

    def keep_plan(self, name: str, plan: ListedPlan | None) -> None:
        self._change("plans", name, plan and plan._asdict())

    def _read(self, part: str) -> dict[str, Any]:
        """A notebook that cannot be read is empty."""
        with suppress(InputError, OSError, ValueError, LookupError, TypeError, RecursionError):
            return dict(json.loads(self._path().read_bytes())[part])
        return {}

    def _change(self, part: str, name: str, entry: object) -> None:
        # In a folder that is read-only, the page works but remembers nothing.
        with self.lock, suppress(InputError):
            whole = {each: self._read(each) for each in ("forms", "plans")}
            whole[part].pop(name, None)
            if entry is not None:
                whole[part][name] = entry
            with replacing(self._path()) as file:
                json.dump(whole, file, indent=1)

    def _path(self) -> Path:
        return self._folder.within(_NAME)
