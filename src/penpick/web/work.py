"""Work that is done once: long work, apart from any request, and what a post asks for."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from typing import Any, TypeVar, cast

from penpick.support.notices import speaking
from penpick.support.progress import listening
from penpick.web.fields import Controls

T = TypeVar("T")

PATIENCE_SECONDS = 2.0
_MOST_KEPT = 12


class Unfinished(Exception):
    """The work goes on. `total` is 0 if it cannot tell how far it has come."""

    def __init__(self, title: str, label: str, done: int, total: int) -> None:
        self.title = title
        self.label = label
        self.done = done
        self.total = total


class _Job:
    def __init__(self, function: Callable[[], Any]) -> None:
        self.outcome: Future[Any] = Future()
        self.progress = ("", 0, 0)
        # A daemon, so that Ctrl-C need not wait for it.
        threading.Thread(target=self._run, args=[function], daemon=True).start()

    def _run(self, function: Callable[[], Any]) -> None:
        try:
            with speaking(Controls()), listening(self._note):
                self.outcome.set_result(function())
        except Exception as error:
            self.outcome.set_exception(error)

    def _note(self, label: str, done: int, total: int) -> None:
        self.progress = (label, done, total) if done < total else ("", 0, 0)


class Work:
    """Keeps the results that were last asked for."""

    def __init__(self) -> None:
        self._jobs: dict[Hashable, _Job] = {}
        self._lock = threading.Lock()

    def result(
        self, title: str, key: Hashable, function: Callable[[], T], block: bool = False
    ) -> T:
        """What `function` returns or raises. Unless it is quick or `block`, raises Unfinished."""
        with self._lock:
            job = self._jobs.pop((title, key), None) or _Job(function)
            finished = [each for each, other in self._jobs.items() if other.outcome.done()]
            for old in finished[:-_MOST_KEPT]:
                del self._jobs[old]
            self._jobs[title, key] = job
        if not wait([job.outcome], None if block else PATIENCE_SECONDS).done:
            raise Unfinished(title, *job.progress)
        if job.outcome.exception():  # Its cause may pass, as when a file was open elsewhere.
            with self._lock:
                self._jobs.pop((title, key), None)
        return cast(T, job.outcome.result())


class Starts:
    """Remembers the run that each showing of a plan began, so that a second post begins none."""

    def __init__(self) -> None:
        self._runs: dict[str, str] = {}
        self._lock = threading.Lock()

    def once(self, ticket: str, start: Callable[[], str]) -> str:
        """A start that raises is not remembered, and may be tried again."""
        with self._lock:
            if ticket not in self._runs:
                self._runs[ticket] = start()
            return self._runs[ticket]
