"""Names an option as the user would type it: a flag in the command, and a keyword in Python."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_in_command: ContextVar[bool] = ContextVar("in_command", default=False)


@contextmanager
def speaking_of_flags() -> Iterator[None]:
    """Messages made inside are for a user of the command."""
    token = _in_command.set(True)
    try:
        yield
    finally:
        _in_command.reset(token)


def for_user(*, command: str, python: str) -> str:
    """Whichever of two texts suits the present user."""
    return command if _in_command.get() else python


def option(key: str, value: object = None) -> str:
    """`--max-rounds 3` or `max_rounds=3`; with no value, the option's name alone."""
    flag = "--" + key.replace("_", "-")
    if value is None:
        return for_user(command=flag, python=f"`{key}`")
    return for_user(command=f"{flag} {shlex.quote(str(value))}", python=f"{key}={value!r}")


def way_to_start() -> str:
    return for_user(command="`penpick start`", python="`Plan.start`")


def way_to_detail() -> str:
    return for_user(command="--detail", python="`describe(detail=True)`")
