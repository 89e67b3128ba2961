"""Numbers and users' names as text."""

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
