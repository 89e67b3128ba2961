"""Numbers and users' names as text."""

import re
import shlex
import sys
from collections.abc import Sequence


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def time_text(time: float) -> str:
    """A test time, with every digit that decides a pass or a fail."""
    return f"{time:.12g}"


def as_shown(time: float) -> float:
    """A time with just the digits of `time_text`, so that sums and differences stay tidy."""
    return float(time_text(time))


def amount_text(value: float, digits: int = 5) -> str:
    """A life or a value, to `digits` significant digits."""
    if 10**digits - 0.5 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 12) -> str:
    if len(names) <= most:
        return ", ".join(names) or "none"
    return f"{', '.join(names[: most - 2])}, ... {names[-1]}"


def spreadsheet_safe(text: str) -> str:
    """`text` with an apostrophe in front if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@'")) or text[:1] in "\t\r" else text


def shell_word(word: str) -> str:
    """`word` as it must be typed in this system's terminal."""
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    # cmd expands %NAME% even within quotes. A backslash before a quote would escape it.
    parts = (re.sub(r'(\\*)("|$)', r"\1\1\2\2", part) for part in word.split("%"))
    percent = '"^%"' if word.count("%") > 1 else "%"
    return f'"{percent.join(parts)}"'
