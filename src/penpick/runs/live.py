"""What can be done with a run file. Each change is one transaction, and gives the new log.

A change may be given `seen`, the `stamp` or `round_stamp` of the log that its user last saw. It is
then refused if the run has moved on.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from penpick.runs.engine import Engine
from penpick.runs.entry import Entry
from penpick.runs.log import Log, Step
from penpick.runs.results import ResendRule, news
from penpick.runs.store.file import Unreadable, opened
from penpick.runs.store.log import Review, StoredLog, last_round, take_back_last_record
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.wording.documents.runs import Progress


class Recorded(NamedTuple):
    """`pens` counts those with news in `round`. `repeats` is true of the same command twice."""

    log: StoredLog
    pens: int
    round: int
    repeats: bool


def status(path: Path) -> StoredLog:
    with opened(path) as database:
        return _reviewed(StoredLog.read(database))


def repeats_last_command(log: StoredLog, entry: Entry) -> bool:
    """Whether the last record was this very entry, which would now be news of another round."""
    if not entry.fingerprint or entry.fingerprint != log.last_command:
        return False
    fixed = entry._replace(round=len(log.rounds) or None) if entry.rest_passed else entry
    return bool(news(log, fixed.by_pen(log), ResendRule.ANY_ROUND).pens)


def record(path: Path, entry: Entry, seen: str | None = None) -> Recorded:
    """Store results, and with the last of a round the next round."""
    fingerprint = entry.fingerprint
    if entry.rest_passed and entry.round is None:
        # Fix the round before waiting to write, or two writers at once could pass two rounds.
        with opened(path) as database:
            entry = entry._replace(round=last_round(database))
    with opened(path, write=True) as database:
        log = _read_as_seen(database, seen)
        number = entry.round or len(log.rounds)
        repeats = bool(fingerprint) and fingerprint == log.last_command
        if pens := _engine(log).record(entry.by_pen(log)):
            log.end_record(_review(log), fingerprint)
        return Recorded(_reviewed(log), pens, number, repeats and pens > 0)


def arrive(path: Path, name: str, seen: str | None = None) -> StoredLog:
    """Store which pen has come, in a run that learns the order as it goes."""
    with opened(path, write=True) as database:
        log = _read_as_seen(database, seen)
        if _engine(log).arrive(name):
            log.end_record(_review(log))
        return _reviewed(log)


def finish(path: Path, seen: str | None = None) -> StoredLog:
    """Stop now, and keep the best of what lives."""
    with opened(path, write=True) as database:
        log = _read_as_seen(database, seen)
        if _engine(log).stop():
            log.end_record(_review(log))
        return _reviewed(log)


def undo(path: Path, seen: str | None = None) -> StoredLog:
    """Take back the last record, and any tests that were asked because of it."""
    with opened(path, write=True) as database:
        _read_as_seen(database, seen)  # Damage must show before the change is sealed in.
        take_back_last_record(database)
        return _reviewed(StoredLog.read(database))


def standing(log: StoredLog) -> Progress:
    results = log.results()
    review = log.review or Review()
    kept = list(log.kept)
    return Progress(
        policy=log.meta["plan"]["policy"],
        round=len(log.rounds),
        tests=[(log.labels[pen], until, duration) for pen, until, duration in log.open.values()],
        recorded=len(results),
        failed=sum(each.failed for each in results),
        kept=[log.labels[pen] for pen in kept],
        let_go=[log.labels[pen] for pen in log.let_go()],
        awaiting_arrival=log.awaiting_arrival,
        done=log.done,
        pens=len(log.labels),
        times=log.times,
        lost=[label for pen, label in log.labels.items() if pen in log.lost],
        stopped=log.stopped,
        cut_short=sum(log.latest[pen].ran is not None for pen in log.open),
        alarms=list(review.alarms),
        short=review.short,
        learned=_learned(log),
    )


def _read_as_seen(database: sqlite3.Connection, seen: str | None) -> StoredLog:
    log = StoredLog.read(database)
    if seen is not None and seen != log.round_stamp and seen != log.stamp:
        sentence = (
            "the run has changed since it was shown, so nothing was done. Check it, and try again"
        )
        raise InputError(Notice("moved-on", sentence))
    return log


def _learned(log: StoredLog) -> str | None:
    """With no prior, what the results say of the lives."""
    if log.meta["plan"].get("expected") is not None or not log.results():
        return None
    from penpick.runs.steering import Steering
    from penpick.wording.documents.no_prior import learned

    return learned(Steering.from_meta(log.meta).history(log), log.times)


def _reviewed(log: StoredLog) -> StoredLog:
    if log.review is None:
        log.review = _review(log) if log.results() else Review()
    return log


def _review(log: StoredLog) -> Review:
    from penpick.runs.review import review  # Reading a run must not load NumPy.

    with _read_from_file():
        return review(log)


def _engine(log: StoredLog) -> Engine:
    return Engine(log, _StoredPlan(log.meta), ResendRule.ANY_ROUND)


class _StoredPlan(NamedTuple):
    """An adviser that loads the planning code only when a step is needed."""

    meta: dict[str, Any]

    def next_step(self, log: Log) -> Step:
        from penpick.runs.steering import Steering

        with _read_from_file():
            steering = Steering.from_meta(self.meta)
        return steering.next_step(log)


@contextmanager
def _read_from_file() -> Iterator[None]:
    """Format 1 has no checksums, so its damage may show only when the problem is read."""
    try:
        yield
    except (LookupError, TypeError, ValueError):
        raise Unreadable from None
