"""What the local page says, apart from its templates and the labels of its fields."""

from pathlib import Path

from penpick.support.text import plural, printable
from penpick.wording.documents.runs import Progress

REFUSED = "Open the whole address that `penpick serve` printed.\n"
NO_UPLOAD = "Choose a file first."
NO_UNIT_NAMED = "Scan or type a unit's serial number."
NO_RESULTS = "The sheet holds no results. Write pass or fail in its column 'result'."
NO_RUN_NAME = "Give the run a name."
PLAN_CHANGED = "A file has changed, so no run was started. Check the new plan, and start again."
STOPPED = "The run is stopped."
BROKEN = "Something went wrong in penpick. The terminal that runs it has the details."
NOT_FOUND = "There is no such page."
EXAMPLES = {
    "lifetimes.csv": ("A spreadsheet", "Lives of 200 units, with early defects and wear-out"),
    "chips.toml": ("Meet a target", "10,000 chips at 125 °C, for at most 200 ppm in a year"),
    "boards.toml": ("Spend the least", "600 boards, weighing the oven against the warranty"),
    "burn-in.toml": ("Keep the best", "5 laser diodes out of 40"),
}


def serving(address: str, folder: Path) -> str:
    return f"Open {address}\nServing {printable(str(folder))}. Press Ctrl-C to stop."


def too_large(most_bytes: int) -> str:
    return f"The page takes files of up to {most_bytes >> 20} MB. Copy a larger one to the folder."


def recorded(unit: str, result: str, news: int) -> str:
    if not news:
        return "Nothing new: that was already recorded."
    return f"Recorded {printable(unit)}: {result}."


def refusal(message: str) -> str:
    """A list of some other units is no help to one who has scanned the wrong label."""
    if not message.startswith("unknown pen "):
        return message
    name = message.removeprefix("unknown pen ").partition("; choose from")[0]
    return f"this run has no unit {name}"


def timed(has_failed: bool, time: str) -> str:
    return f"failed at {time}" if has_failed else f"still working after {time}"


def rest_passed(count: int, ran: str) -> str:
    return f"Recorded {plural(count, 'unit')} as {timed(False, ran) if ran else 'passed'}."


def setting(run: Progress) -> str:
    """What to set the bench to."""
    durations = {duration for _, _, duration in run.tests}
    if len(durations) == 1:
        return f"Run {'it' if len(run.tests) == 1 else 'each'} for {run.times.test(*durations)}."
    return f"Run each for the time in its row. {run.times.bench_note()}".strip()


def arrived(unit: str) -> str:
    return f"{printable(unit)} has arrived."
