"""A problem as the flags build it, so that an error can name the flag that was typed."""

from collections.abc import Iterable, Mapping
from typing import Any

import typer

from penpick.support.errors import InputError
from penpick.support.options import option


def time_flag(help_text: str) -> Any:
    return typer.Option(help=help_text, metavar="TIME")


class Draft:
    """A problem's structure, not yet checked, and what the user calls each place in it."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.names: dict[str, str] = {}

    def table(self, name: str) -> dict[str, Any]:
        """A table to change. One that is malformed stays as it is, for its own check to refuse."""
        table = self.data.setdefault(name, {})
        return table if isinstance(table, dict) else {}

    def priors(self) -> dict[str, dict[str, Any]]:
        """The priors that are tables, by place."""
        groups = self.data["pens"] if isinstance(self.data.get("pens"), list) else []
        return {
            f"pens[{number}].prior": group["prior"]
            for number, group in enumerate(groups)
            if isinstance(group, dict) and isinstance(group.get("prior"), dict)
        }

    def put(self, place: str, table: dict[str, Any], given: Mapping[str, Any]) -> None:
        """Set keys of the table at `place` from the flags of the same names, where given."""
        for key, value in given.items():
            if value is not None:
                table[key] = value
                self.names[f"{place}.{key}"] = option(key)

    def reworded(self, error: InputError) -> str | None:
        """The error with the user's name for its place; None if no flag set that place."""
        place, _, reason = str(error).partition(": ")
        for known in sorted(self.names, key=len, reverse=True):
            if place == known or place.startswith(f"{known}."):
                steps = self.names[known], place[len(known) + 1 :], reason
                return ": ".join(step for step in steps if step)
        return None


def number_or_text(text: str | None) -> float | str | None:
    """Text, such as the time `7d`, is left for the problem's own check."""
    if text is None:
        return None
    try:
        return float(text)
    except ValueError:
        return text.strip()


def read_pairs(flag: str, texts: Iterable[str], example: str) -> dict[str, Any]:
    """Texts of the form KEY=VALUE, as a table."""
    table = {}
    for text in texts:
        key, _, value = (part.strip() for part in text.partition("="))
        key = key.casefold().replace("-", "_")
        if not (key and value):
            raise InputError(f"{flag}: {text!r} is not KEY=VALUE, as in {flag} {example}")
        if key in table:
            raise InputError(f"{flag}: {key!r} is given twice")
        table[key] = number_or_text(value)
    return table
