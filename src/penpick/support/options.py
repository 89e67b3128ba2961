"""Names an option as the user would type it: a flag in the command, and a keyword in Python."""

from contextlib import AbstractContextManager

from penpick.support.notices import Flags, Setting, speaking, voice


def speaking_of_flags() -> AbstractContextManager[None]:
    return speaking(Flags())


def for_user(*, command: str, python: str) -> str:
    return command if isinstance(voice(), Flags) else python


def option(key: str, value: object = None) -> str:
    return str(Setting(key, value))


def way_to_start() -> str:
    return voice().way_to_start


def way_to_detail() -> str:
    return voice().way_to_detail
