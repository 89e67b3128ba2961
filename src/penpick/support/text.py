"""Numbers and users' names as text."""

import math


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def time_text(time: float) -> str:
    """A test time, with every digit that decides a pass or a fail."""
    return f"{time:.12g}"


def amount_text(value: float, digits: int = 5) -> str:
    """A life or a value, to `digits` significant digits."""
    if 10**digits <= abs(value) < 1e12:
        return f"{value:,.0f}"
    return f"{value:,.{digits}g}" if math.isfinite(value) else str(value)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
