"""What every command shares: groups of options, progress, and errors with no traceback."""

import inspect
import os
import sys
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import is_dataclass
from functools import wraps
from typing import Annotated, Any, get_args

import typer

from penpick.cli.progress import progress_bar
from penpick.support.errors import InputError
from penpick.support.options import speaking_of_flags
from penpick.support.text import printable

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Part = Annotated[
    str | None, typer.Option(help="The part, for the report's header.", metavar="NAME")
]
LotName = Annotated[
    str | None, typer.Option(help="The lot, for the report's header.", metavar="NAME")
]
Seed = Annotated[int, typer.Option(help="Fixes whatever is simulated.", min=0, metavar="N")]


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Make a command of `function`. A parameter that is a dataclass stands for its fields."""

    @wraps(function)
    def run(**given: Any) -> None:
        if given.get("json"):
            _reserve_standard_output()
        try:
            with speaking_of_flags(), progress_bar():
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

    # Groups may share a flag. The first describes it, and each is given its value.
    by_name: dict[str, inspect.Parameter] = {}
    for each in _parameters(function):
        by_name.setdefault(each.name, each.replace(kind=each.KEYWORD_ONLY))
    parameters = list(by_name.values())
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run


def _parameters(function: Any) -> Iterator[inspect.Parameter]:
    for each in inspect.signature(function).parameters.values():
        if is_dataclass(each.annotation):
            yield from _parameters(each.annotation)
        else:
            yield _under(getattr(function, "heading", None), each)


def _under(heading: str | None, parameter: inspect.Parameter) -> inspect.Parameter:
    """The parameter, listed under this heading by `--help`."""
    if heading is None:
        return parameter
    kind, flag = get_args(parameter.annotation)
    flag = copy(flag)
    flag.rich_help_panel = heading
    return parameter.replace(annotation=Annotated[kind, flag])


def _call(function: Any, given: dict[str, Any]) -> Any:
    return function(
        **{
            name: _call(each.annotation, given) if is_dataclass(each.annotation) else given[name]
            for name, each in inspect.signature(function).parameters.items()
        }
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
