"""The sheet that a bench fills in."""

from penpick.wording.documents.runs import Progress


def sheet(run: Progress) -> tuple[list[str], list[list[object]]]:
    """The open tests, to fill in. Times stay bare numbers, so their unit has its own column."""
    given = {"time_unit": run.times.unit, "stress": run.times.stress}
    setting = {name: text for name, text in given.items() if text}
    rows: list[list[object]] = [
        [pen, run.round, until, duration, *setting.values(), ""]
        for pen, until, duration in run.tests
    ]
    return ["pen", "round", "until", "duration", *setting, "result"], rows
