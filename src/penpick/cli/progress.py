"""A progress bar on standard error, shown only on a terminal and only for long work."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from penpick.support.progress import listening

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE_SECONDS = 1.0


class _Bar:
    def __init__(self) -> None:
        self._started = time.monotonic()
        self._shown: Progress | None = None

    def __call__(self, label: str, done: int, total: int) -> None:
        if done >= total:
            return self.close()
        if self._shown is None and time.monotonic() - self._started > _PATIENCE_SECONDS:
            from rich.console import Console
            from rich.progress import Progress

            self._shown = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._shown.add_task(label, total=total)
            self._shown.start()
        if self._shown is not None:
            self._shown.update(
                self._shown.task_ids[0], description=label, completed=done, total=total
            )
        return None

    def close(self) -> None:
        if self._shown is not None:
            self._shown.stop()
            self._shown = None


@contextmanager
def progress_bar() -> Iterator[None]:
    bar = _Bar()
    try:
        with listening(bar if sys.stderr.isatty() else None):
            yield
    finally:
        bar.close()
