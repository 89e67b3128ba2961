"""The sheet that a bench fills in."""

from collections.abc import Sequence

from penpick.support.text import listed
from penpick.wording.documents.runs import Progress


def sheet(run: Progress, name: str) -> tuple[list[str], list[list[object]]]:
    """The open tests, to fill in. Times stay bare numbers, so their unit has its own column."""
    given = {"time_unit": run.times.unit, "stress": run.times.stress, "run": name}
    setting = {column: text for column, text in given.items() if text}
    rows: list[list[object]] = [
        [pen, run.round, until, duration, *setting.values(), "", ""]
        for pen, until, duration in run.tests
    ]
    return ["pen", "round", "until", "duration", *setting, "ran", "result"], rows


def looks_like_hours(cell: str, planned: str) -> str:
    return (
        f"{cell!r} looks like the time that the unit ran, but its test is of {planned}. If it is, "
        "rename the column 'ran'; if not, rename it 'notes'"
    )


def changed_by_spreadsheet(name: str, fitting: Sequence[str]) -> str:
    could_be = f"could be any of {listed(fitting)}" if fitting else "is no unit of this run"
    return (
        f"{name!r} {could_be}. A spreadsheet may have turned a serial number into a number or a "
        "date; format the column as text and type the serials again, or give the units' ids"
    )


def header_or_serial(first: str, others: int, pens: int) -> str:
    return (
        f"{first!r} looks like a header, which leaves {others:,} serial numbers for {pens:,} pens; "
        "if it is a serial number, put the header 'serial' above it"
    )


def few_serials(serials: int, pens: int) -> str:
    return f"Only {serials:,} of the {pens:,} units have a serial number; the rest go by their ids."
