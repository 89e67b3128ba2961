"""What every command shares: its parameters, progress, and errors with no traceback."""

import inspect
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import is_dataclass
from functools import wraps
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from penpick.cli.flags import Declared
from penpick.support.errors import InputError
from penpick.support.notices import Flags, speaking
from penpick.support.progress import listening
from penpick.support.text import printable

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE_SECONDS = 1.0

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Seed = Annotated[int, typer.Option(help="Fixes whatever is simulated.", min=0, metavar="N")]


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Make a command of `function`. A parameter that is a dataclass stands for its fields."""

    @wraps(function)
    def run(**given: Any) -> None:
        if given.get("json"):
            _reserve_standard_output()
        try:
            with speaking(Flags()), _progress_bar():
                _call(function, given)
        except InputError as error:
            _fail(str(error))
        except BrokenPipeError:
            raise
        except OSError as error:
            _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        except SystemError as error:  # What Ctrl-C becomes as a Numba kernel returns.
            raise _root(error) from None
        except MemoryError:
            _fail("the problem is too large for this machine's memory")

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in _parameters(function)]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _parameters(function: Any) -> Iterator[inspect.Parameter]:
    for each in inspect.signature(function).parameters.values():
        if is_dataclass(each.annotation):
            yield from _parameters(each.annotation)
        elif declared := _declared(each):
            yield from declared.parameters()
        else:
            yield each


def _call(function: Any, given: dict[str, Any]) -> Any:
    arguments = {}
    for name, each in inspect.signature(function).parameters.items():
        if is_dataclass(each.annotation):
            arguments[name] = _call(each.annotation, given)
        elif declared := _declared(each):
            arguments[name] = declared.read(given)
        else:
            arguments[name] = given[name]
    return function(**arguments)


def _declared(parameter: inspect.Parameter) -> Declared | None:
    return next(
        (each for each in get_args(parameter.annotation) if isinstance(each, Declared)), None
    )


def _reserve_standard_output() -> None:
    """Sends what C code prints to standard error. SciPy's `milp` prints a stray line at times."""
    if sys.stdout is sys.__stdout__ and sys.stdout and sys.stderr:
        sys.stdout = os.fdopen(os.dup(1), "w")
        os.dup2(2, 1)


def _root(error: BaseException) -> BaseException:
    return _root(error.__cause__) if error.__cause__ else error


def _fail(message: str) -> None:
    print("error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
    raise typer.Exit(2)


def print_json(result: dict[str, Any]) -> None:
    import json

    print(json.dumps(result, allow_nan=False), flush=True)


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
def _progress_bar() -> Iterator[None]:
    """On standard error, only on a terminal and only for long work."""
    bar = _Bar()
    try:
        with listening(bar if sys.stderr.isatty() else None):
            yield
    finally:
        bar.close()
