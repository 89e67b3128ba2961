"""What can be done with a run file. Each change is one transaction, and gives the new log."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from penpick.runs import store
from penpick.runs.engine import Engine
from penpick.runs.log import Log, Step
from penpick.runs.reports import Report
from penpick.runs.results import Reported, ResendRule, new_results
from penpick.runs.stored_log import StoredLog, last_round, take_back_last_record
from penpick.wording.documents.runs import Progress
from penpick.wording.phrases.times import TimeWords


def status(path: Path) -> StoredLog:
    with store.opened(path) as database:
        return StoredLog.read(database)


def record(path: Path, report: Report) -> tuple[StoredLog, int]:
    """Store results, and with the last of a round the next round. Also counts the new results."""
    if report.rest_passed and report.round is None:
        # Fix the round before waiting to write, or two writers at once could pass two rounds.
        with store.opened(path) as database:
            report = report._replace(round=last_round(database))
    with store.opened(path, write=True) as database:
        log = StoredLog.read(database)
        count = _engine(log).record(report.by_pen(log))
        if count:
            log.end_record()
        return log, count


def arrive(path: Path, name: str) -> StoredLog:
    """Store which pen has come, in a run that learns the order as it goes."""
    with store.opened(path, write=True) as database:
        log = StoredLog.read(database)
        if _engine(log).arrive(name):
            log.end_record()
        return log


def undo(path: Path) -> StoredLog:
    """Take back the last record, and any tests that were asked because of it."""
    with store.opened(path, write=True) as database:
        take_back_last_record(database)
        return StoredLog.read(database)


def standing(log: StoredLog) -> Progress:
    results = log.results()
    return Progress(
        policy=log.meta["plan"]["policy"],
        round=len(log.rounds),
        tests=[test._replace(pen=log.labels[pen]) for pen, test in log.open.items()],
        recorded=len(results),
        failed=sum(not each.passed for each in results),
        kept=[log.labels[pen] for pen in log.kept],
        let_go=[log.labels[pen] for pen in log.let_go()],
        awaiting_arrival=log.awaiting_arrival,
        done=log.done,
        pens=len(log.labels),
        times=TimeWords(**log.meta.get("times", {})),
    )


def holds_all(log: Log, sheet: Sequence[Reported]) -> bool:
    """Whether the log already has every result of a sheet. One that it contradicts is an error."""
    return not sheet or not new_results(log, Report(sheet=sheet).by_pen(log), ResendRule.ANY_ROUND)


def _engine(log: StoredLog) -> Engine:
    return Engine(log, _StoredPlan(log.meta), ResendRule.ANY_ROUND)


class _StoredPlan(NamedTuple):
    """An adviser that loads the planning code only when a step is needed."""

    meta: dict[str, Any]

    def next_step(self, log: Log) -> Step:
        from penpick.runs.steering import Steering

        return Steering.from_meta(self.meta).next_step(log)
