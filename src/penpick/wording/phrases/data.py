"""How a data file was read. A `column` here is already in words, such as "column 'Hours'"."""

from collections.abc import Mapping, Sequence

from penpick.support.options import option
from penpick.support.text import amount_text, listed, plural

_SOURCES = {
    "lives": "times from {}",
    "intervals": "intervals from {} to {}",
    "dates": "the time from {} to {}",
    "spans": "the time on the meter from {} to {}",
    "side by side": "failure times from {}, times still running from {}",
    "readouts": "readouts at {}",
    "cumulative": "readouts, with failures as running totals, at {}",
    "life-table": "exact ages from {}",
    "one-shot": "a separate sample at each age in {}",
    "nevada": "a Nevada chart, with shipments from {} and returns from {} to {}",
    "on_test": "units on test from {}",
    "failed": "units failed from {}",
    "passed": "units passed from {}",
    "withdrawn": "units still running from {}",
    "id": "each unit's rows by {}",
    "truncated": "right truncation from {}",
    "status": "status from {} (failed: {})",
    "count": "counts from {}",
    "entry": "entry ages from {}",
    "stress": "levels of stress from {}",
}


def columns_read(sources: Mapping[str, Sequence[object]]) -> str:
    """`sources` holds the columns of the layout, and then those of each other role."""
    return f"Read {', '.join(_SOURCES[key].format(*sources[key]) for key in sources)}."


def columns_unused(names: Sequence[str]) -> str:
    return f"Not used: {listed([repr(name[:40]) for name in names])}."


def failure_labels(labels: Sequence[str]) -> str:
    return f"{', '.join(labels[:12]) or 'none'}{', ...' * (len(labels) > 12)}"


def unit_counts(units: int, failures: int, in_intervals: int, dead_on_arrival: int) -> str:
    details = {"known only to an interval": in_intervals, "dead on arrival": dead_on_arrival}
    detail = ", ".join(f"{number:,} {what}" for what, number in details.items() if number)
    return (
        f"{plural(units, 'unit')}, {plural(failures, 'failure')}"
        f"{f' ({detail})' if detail else ''}, {units - failures:,} still running."
    )


def converted(unit: str, to: str) -> str:
    return f"The times are converted from {unit} to {to}."


def taken_under_stress(factor: float) -> str:
    return (
        "The times were measured under the test's stress. "
        f"They are multiplied by {amount_text(factor)}, so all that follows is time in use."
    )


def guessed_problem_encoding(path: object, code_page: str) -> str:
    return f"{path} is not valid UTF-8; the names in it are read as {code_page}"


def chosen_sheet(name: str) -> str:
    return f"The sheet is {name!r}."


def skipped_title(first_row: int) -> str:
    return f"The table starts on row {first_row}; what is above it is skipped."


def skipped_summary(row: int, label: str) -> str:
    return f"Row {row} ({label[:40]!r}) is skipped as a summary."


def skipped_rows(count: int) -> str:
    return f"Skipped {plural(count, 'row')} among the data as blank or a comment."


def commas_as_thousands(column: str) -> str:
    return f"Commas in {column} are taken as thousands; see {option('decimal')}."
