"""Lists of units, read straight from the file's tables with no log."""

import json
import sqlite3
from typing import NamedTuple

from penpick.runs.standing import RunGlance, RunStanding
from penpick.runs.store.log import PartialLog
from penpick.support.text import as_shown

_FIRST = "SELECT min(rowid) FROM tests WHERE round = ? AND passed IS ?"
_OPEN = """
SELECT label, until, duration, pen FROM tests JOIN pens ON id = pen
WHERE round = ? AND passed IS NULL ORDER BY tests.rowid
"""
_STOPS = "SELECT pen, max(time) FROM mishaps WHERE kind = 'ran' AND round = ? GROUP BY pen"
_LOST = (
    "SELECT id, label FROM mishaps JOIN pens ON id = pen WHERE kind = 'lost' ORDER BY pens.rowid"
)
_KEPT = "SELECT kept FROM records WHERE kept != 'null' ORDER BY record DESC"


class Shown(NamedTuple):
    """`result` is '' while the test is open, and then `duration` is what is left of it."""

    unit: str
    duration: float
    until: float
    result: str


class Window(NamedTuple):
    """`rows` begin at `offset` among the `total` tests of the latest round."""

    offset: int
    total: int
    rows: list[Shown]


def window_of(
    database: sqlite3.Connection, glance: RunGlance, offset: int | None, limit: int
) -> Window:
    """The latest round's tests are the last rows of their table."""
    select = database.execute
    firsts = [select(_FIRST, (glance.round, passed)).fetchone()[0] for passed in (None, 0, 1)]
    if not any(firsts):
        return Window(0, 0, [])
    first = min(filter(None, firsts))
    total = select("SELECT max(rowid) FROM tests").fetchone()[0] - first + 1
    if offset is None:
        offset = ((firsts[0] or first) - first) // limit * limit
    offset = max(0, min(offset, (total - 1) // limit * limit))
    span = first + offset, first + offset + limit - 1
    pens = [pen for (pen,) in select("SELECT pen FROM tests WHERE rowid BETWEEN ? AND ?", span)]
    log = PartialLog(database, pens, glance)
    rows = []
    for pen in pens:
        seen = log.latest[pen]
        _, until, duration = log.open.get(pen, seen.test)
        rows.append(Shown(log.labels[pen], duration, until, seen.result))
    return Window(offset, total, rows)


def open_standing(database: sqlite3.Connection, glance: RunGlance) -> RunStanding:
    """In the middle of a round of several tests, where no unit has been let go."""
    select = database.execute
    stops = dict(select(_STOPS, (glance.round,)))
    tests = [
        (label, until, as_shown(duration - stops[pen]) if pen in stops else duration)
        for label, until, duration, pen in select(_OPEN, (glance.round,))
    ]
    lost = dict(select(_LOST))
    kept = [
        select("SELECT label FROM pens WHERE id = ?", (pen,)).fetchone()[0]
        for pen in json.loads(select(_KEPT).fetchone()[0])
        if pen not in lost
    ]
    return RunStanding(**vars(glance), tests=tests, kept=kept, let_go=[], lost=list(lost.values()))
