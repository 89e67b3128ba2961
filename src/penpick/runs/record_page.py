"""Writes the record of a run: one page with no script, and nothing to fetch."""

from collections import Counter
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from penpick.runs import live, store
from penpick.runs.log import Observation
from penpick.runs.stored_log import StoredLog
from penpick.support.document import to_html
from penpick.support.output import check_output, replacing
from penpick.wording.documents import run_record as say

_ANSWERED = """
SELECT round, max(made_at) FROM tests JOIN records ON record = answered_in GROUP BY round
"""
_ASKED = "SELECT round, min(made_at) FROM tests JOIN records ON record = asked_after GROUP BY round"


def write_record(run: Path, path: Path) -> None:
    check_output(path, inputs=[run])
    log = live.status(run)
    with store.opened(run) as database:
        asked = dict(database.execute(_ASKED))
        answered = dict(database.execute(_ANSWERED))
    rounds = [
        _round(number, list(tests.values()), asked.get(number), answered.get(number))
        for number, tests in enumerate(log.rounds, 1)
    ]
    try:
        blocks = list(say.record_blocks(_record(log, run, rounds)))
    except (LookupError, TypeError, ValueError):  # Format 1 has no checksums to catch this.
        raise store.Damaged(run, "its plan makes no sense") from None
    template = files("penpick.runs").joinpath("record_page.html").read_text("utf-8")
    page = Template(template).substitute(
        title=escape(say.title(log.name)), body=to_html(blocks), signing=to_html(say.SIGNING)
    )
    with replacing(path) as file:
        file.write(page)


def _round(
    number: int, tests: list[Observation], asked: str | None, answered: str | None
) -> say.Round:
    return say.Round(
        number,
        asked,
        answered,
        durations=sorted({each.test.duration for each in tests}),
        results=Counter(map(_result, tests)),
    )


def _result(seen: Observation) -> str:
    if seen.lost:
        return "Lost"
    return {True: "Passed", False: "Failed", None: "No result"}[seen.passed]


def _record(log: StoredLog, run: Path, rounds: list[say.Round]) -> say.RunRecord:
    return say.RunRecord(
        file=run.name,
        problem=log.meta["problem"],
        plan=log.meta["plan"],
        progress=live.standing(log),
        started=log.made_at[0],
        last_record=log.made_at[-1],
        rounds=rounds,
        failures=[
            (log.labels[each.test.pen], each.round, each.end, each.timed)
            for each in log.results()
            if each.failed
        ],
        mishaps=[
            (kind, number, log.labels.get(pen, ""), time) for kind, number, pen, time in log.mishaps
        ],
        passed={log.labels[pen]: time for pen, time in log.survived().items()},
    )
