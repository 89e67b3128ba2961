"""What can be done with a run file. Each change is one transaction, and one entry in its history.

A change may be given `seen`, the `stamp` or `round_stamp` that its author last saw, and is then
refused if the run has moved on. It may be given a `key`, which is stored: the same key sent again
changes nothing, whatever has happened since.

`glance`, `window`, `history`, and `record` for a few units take the same time in a run of any
size, as they check only the rows that they use. All else checks the whole file first.
"""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from penpick.runs import corrections
from penpick.runs.engine import Engine
from penpick.runs.entry import Entry
from penpick.runs.glancing import look_on, look_over
from penpick.runs.log import Log, Mishap, Step
from penpick.runs.results import News, ResendRule, news
from penpick.runs.standing import RunGlance, RunStanding
from penpick.runs.store import history as entries
from penpick.runs.store.checksums import Scope
from penpick.runs.store.file import opened, opened_in_part, sensible, within
from penpick.runs.store.history import Event
from penpick.runs.store.log import (
    PartialLog,
    Review,
    StoredLog,
    last_record,
    now,
    pens_named,
    stored_glance,
    take_back_last_record,
)
from penpick.runs.store.views import Window, open_standing, window_of
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting

NOTHING_NEW = "Nothing new: already recorded."
_MOST_NAMES_IN_PART = 100
_MOST_REASON = 2000


class Recorded(NamedTuple):
    """What came of a change. `number` is its entry's, or 0 if nothing was new.

    `pens` counts those with news in `round`. `resent` is true if the key was known, and `repeats`
    of the same command twice. `log` is there if the whole of it was read.
    """

    glance: RunGlance
    number: int = 0
    pens: int = 0
    round: int = 0
    text: str = NOTHING_NEW
    resent: bool = False
    repeats: bool = False
    log: StoredLog | None = None

    @property
    def repeat_warning(self) -> str:
        return (
            f"This is the same command as the last, and it is now recorded for round {self.round} "
            f"too. If that round was not run, undo it. With {Setting('round')}, a repeat is "
            "harmless."
        )


class _Change(NamedTuple):
    """What was done to `log`, before it is entered in the history."""

    log: StoredLog
    kind: str
    text: str
    round: int
    units: Sequence[Sequence[str]] = ()
    pens: int = 0
    command: str = ""
    released: str = ""


def status(path: Path) -> StoredLog:
    with opened(path) as database:
        return read(database)


def glance(path: Path) -> RunGlance:
    with _glanced_at(path) as (_, found):
        return found


def window(path: Path, offset: int | None = None, limit: int = 25) -> Window:
    """Some tests of the latest round. By default, the page that has the first open one."""
    with _glanced_at(path) as (database, found), sensible():
        return window_of(database, found, offset, limit)


def history(path: Path, limit: int = 20, before: int | None = None) -> list[Event]:
    """The newest entries first. A limit of -1 gives them all."""
    with _glanced_at(path) as (database, _), sensible():
        return entries.newest(database, limit, before)


def knows(path: Path, name: str) -> bool:
    with _glanced_at(path) as (database, _):
        return bool(pens_named(database, [name]))


def standing(log: StoredLog) -> RunStanding:
    labels = log.labels
    return RunStanding(
        **vars(glance_of(log)),
        tests=[(labels[pen], until, duration) for pen, until, duration in log.open.values()],
        kept=[labels[pen] for pen in log.kept],
        let_go=[labels[pen] for pen in log.let_go()],
        lost=[label for pen, label in labels.items() if pen in log.lost],
    )


def standing_after(path: Path, recorded: Recorded) -> RunStanding:
    """It reads no more than the change did, but for the lists themselves."""
    if recorded.log is None:
        with _glanced_at(path) as (database, found), sensible():
            if found.open and found.by_counts:
                return open_standing(database, found)
    return standing(recorded.log or status(path))


def to_ship(log: StoredLog) -> list[str]:
    """Nothing, until the run is done, while its lot is held, and if its rejects were not named."""
    found = glance_of(log)
    is_known = found.done and not found.held and not found.unnamed
    return [log.labels[pen] for pen in log.kept] if is_known else []


def repeats_last_command(path: Path, entry: Entry) -> bool:
    """Whether the last record was this very entry, which would now be news of another round."""
    with _glanced_at(path) as (database, _):
        last = database.execute("SELECT command FROM reviews ORDER BY record DESC").fetchone()
    if not entry.fingerprint or last != (entry.fingerprint,):
        return False
    log = status(path)
    fixed = entry._replace(round=len(log.rounds) or None) if entry.closes_round else entry
    return bool(news(log, fixed.by_pen(log), ResendRule.ANY_ROUND).pens)


def record(
    path: Path, entry: Entry, seen: str | None = None, *, key: str = "", sure: bool = True
) -> Recorded:
    """Store results, and with the last of a round the next round. That takes being `sure`."""
    command = entry.fingerprint
    if entry.closes_round and entry.round is None:
        # Fix the round before waiting to write, or two writers at once could pass two rounds.
        entry = entry._replace(round=glance(path).round or None)
    if (recorded := _record_in_part(path, entry, seen, key)) is not None:
        return recorded

    def act(log: StoredLog) -> _Change | None:
        reported = entry.by_pen(log)
        if not sure and log.order == "offline":
            _refuse_closing(glance_of(log), news(log, reported, ResendRule.ANY_ROUND))
        number = entry.round or len(log.rounds)
        log.add_mishaps([Mishap("unnamed", number, pen) for pen in entry.stand_ins(log)])
        pens = _engine(log).record(reported)
        return _results(log, number, pens, command) if pens else None

    return _change(path, seen, key, act)


def arrive(path: Path, name: str, seen: str | None = None, *, key: str = "") -> Recorded:
    """Store which pen has come, in a run that learns the order as it goes."""

    def act(log: StoredLog) -> _Change | None:
        if not _engine(log).arrive(name):
            return None
        return _Change(log, "arrival", f"{log.labels[log.id_of(name)]} arrived.", 0)

    return _change(path, seen, key, act)


def finish(path: Path, seen: str | None = None, *, key: str = "") -> Recorded:
    """Stop now, and keep the best of what lives."""

    def act(log: StoredLog) -> _Change | None:
        is_news = _engine(log).stop()
        return _Change(log, "stop", entries.STOPPED_EARLY, len(log.rounds)) if is_news else None

    return _change(path, seen, key, act)


def correct(
    path: Path,
    unit: str,
    result: str,
    time: float | None = None,
    *,
    seen: str | None = None,
    key: str = "",
) -> Recorded:
    """Change a unit's latest result to passed, failed (at `time`), lost, or open."""

    def act(log: StoredLog) -> _Change | None:
        if (done := corrections.correct(log, _engine, unit, result, time)) is None:
            return None
        log, number, text = done
        return _Change(log, "correction", text, number, [[log.labels[log.id_of(unit)], result]], 1)

    return _change(path, seen, key, act)


def oven_time(
    path: Path,
    total: float,
    round: int | None = None,
    *,
    rest_passed: bool = False,
    sure: bool = False,
    seen: str | None = None,
    key: str = "",
) -> Recorded:
    """Store how long a round has run in all: by default the latest, else one that just closed."""

    def act(log: StoredLog) -> _Change | None:
        number = round or len(log.rounds)
        if not 1 <= number <= len(log.rounds):
            raise InputError(f"there is no round {number}; the latest is {len(log.rounds)}")
        if not total > 0:
            raise InputError("the oven's time must be more than 0")
        corrections.require_possible(log, number, total)
        if not sure and (doubt := glance_of(log).far_from_plan(total, number)):
            raise InputError(doubt)
        done = corrections.oven_time(log, _engine, number, total, rest_passed)
        return None if done is None else _Change(done[0], "oven", done[1], number, done[2])

    return _change(path, seen, key, act)


def release(path: Path, reason: str, seen: str | None = None, *, key: str = "") -> Recorded:
    """Ship a held lot all the same. It is held again if its alarms change."""
    reason = " ".join(reason.split())
    if not 0 < len(reason) <= _MOST_REASON:
        sentence = "say why the lot may ship, in at most {most:,} characters"
        raise InputError(Notice("no-reason", sentence, most=_MOST_REASON).within(Setting("reason")))

    def act(log: StoredLog) -> _Change | None:
        found = glance_of(log)
        if log.knows(reason):  # A scanner has typed it.
            sentence = "{name!r} is a unit's name; say why the lot may ship"
            raise InputError(Notice("no-reason", sentence, name=reason).within(Setting("reason")))
        if found.released == reason:
            return None
        if not found.held:
            why = "it is released already" if found.alarms else "no alarm stands"
            raise InputError(Notice("not-held", "the lot is not held: {why}", why=why))
        text = f"The lot was released. Reason: {reason}"
        return _Change(log, "release", text, len(log.rounds), released=reason)

    return _change(path, seen, key, act)


def undo(
    path: Path, number: int | None = None, *, seen: str | None = None, key: str = ""
) -> Recorded:
    """Take back the last entry that stands, and any tests that were asked because of it.

    With `number`, it is refused unless that is the entry.
    """
    with opened(path, write=True) as database:
        log = read(database)  # Damage must show before the change is sealed in.
        if first := _first_time(database, glance_of(log), seen, key):
            return first._replace(log=log)
        if (last := entries.to_undo(database)) is None:
            raise InputError("nothing has been recorded, so there is nothing to undo")
        if number not in (None, last.number):
            raise _moved_on()
        take_back_last_record(database, last)
        text = f"Took back entry {last.number}: {last.text}"
        event = entries.add(database, Event(0, now(), last.round, "undo", text), None, key)
        log = StoredLog.read(database)
        log.keep_glance(found := look_over(log, log.review))
        return Recorded(found, event.number, 0, last.round, text, log=log)


def begin(log: StoredLog, engine: Engine) -> None:
    """Take the first step in a new file."""
    engine.go_on()
    _enter(_Change(log, "start", entries.STARTED, 0), "")


def _change(
    path: Path, seen: str | None, key: str, act: Callable[[StoredLog], _Change | None]
) -> Recorded:
    with opened(path, write=True) as database:
        log = read(database)
        before = glance_of(log)
        if first := _first_time(database, before, seen, key):
            return first._replace(log=log)
        change = act(log)
        return _enter(change, key) if change else Recorded(before, round=before.round, log=log)


def _enter(change: _Change, key: str) -> Recorded:
    log = change.log
    repeats = bool(change.command) and change.command == log.last_command
    event = _add_event(change, key)
    found = look_over(log, None)
    if change.released:
        found = replace(found, released=change.released)
    log.end_record(Review(found.alarms, found.short, found.released), change.command)
    log.keep_glance(found)
    return Recorded(
        found, event.number, change.pens, change.round, change.text, False, repeats, log
    )


def _add_event(change: _Change, key: str) -> Event:
    log = change.log
    event = Event(0, now(), change.round, change.kind, change.text, change.units)
    replaced = log.replaced if any(log.replaced.values()) else None
    return entries.add(log.database, event, log.record, key, replaced)


def _results(log: StoredLog, number: int, pens: int, command: str) -> _Change:
    text, units = log.told()
    return _Change(log, "results", text, number, units, pens, command)


def _record_in_part(path: Path, entry: Entry, seen: str | None, key: str) -> Recorded | None:
    """None if the entry needs the whole log: it is large, or it changes what the run asks."""
    is_about_all = entry.closes_round or entry.ran is not None
    if is_about_all or len(names := entry.names()) > _MOST_NAMES_IN_PART:
        return None
    with opened_in_part(path, write=True) as database:
        if database is None:
            return None
        pens = ["", *pens_named(database, names)]  # The oven's time is kept under no pen.
        with sensible():
            scope = Scope(pens, last_record(database), entries.last_number(database))
        with within(database, scope):
            before = stored_glance(database)
            if before is None or not (before.by_counts and before.open):
                return None
            if first := _first_time(database, before, seen, key):
                return first
            log = PartialLog(database, pens, before)
            found = news(log, entry.by_pen(log), ResendRule.ANY_ROUND)
            if not found.pens:
                return Recorded(before, round=entry.round or before.round)
            is_plain = all(each.round and each.kind != "ran" for each in found.mishaps)
            if not is_plain or len(found.results) >= before.open:
                return None
            return _enter_in_part(log, before, found, entry, key)


def _enter_in_part(
    log: PartialLog, before: RunGlance, found: News, entry: Entry, key: str
) -> Recorded:
    before_entry = log.tally()
    log.add_results(found.results)
    log.add_mishaps(found.mishaps)
    change = _results(log, entry.round or before.round, found.pens, entry.fingerprint)
    event = _add_event(change, key)
    after = look_on(before, log, before_entry, event)
    log.end_record(Review(after.alarms, after.short, after.released), change.command)
    log.keep_glance(after)
    repeats = bool(change.command) and change.command == log.last_command
    return Recorded(after, event.number, change.pens, change.round, change.text, False, repeats)


def _first_time(
    database: sqlite3.Connection, found: RunGlance, seen: str | None, key: str
) -> Recorded | None:
    """What came of the key before, if it is known. If not, the run must be as it was seen."""
    if key and (event := entries.with_key(database, key)):
        text = event.text + (" That has since been taken back." if event.taken_back else "")
        return Recorded(found, event.number, 0, event.round, text, resent=True)
    if seen not in (None, found.round_stamp, found.stamp):
        raise _moved_on()
    return None


def _moved_on() -> InputError:
    sentence = (
        "the run has changed since it was shown, so nothing was done. Check it, and try again"
    )
    return InputError(Notice("moved-on", sentence))


def _refuse_closing(before: RunGlance, found: News) -> None:
    if not found.results or len(found.results) < before.open:
        return
    lost = sum(each.kind == "lost" and each.round > 0 for each in found.mishaps)
    passed = sum(found.results.values())
    raise InputError(
        Notice(
            "closes-round",
            "this closes round {round}: {passed:,} passed, {failed:,} failed and {lost:,} lost",
            round=before.round,
            passed=before.round_passed + passed,
            failed=before.round_failed + len(found.results) - passed - lost,
            lost=before.round_lost + lost,
            news=len(found.results),
        )
    )


@contextmanager
def _glanced_at(path: Path) -> Iterator[tuple[sqlite3.Connection, RunGlance]]:
    with opened_in_part(path) as database:
        if database is not None:
            with within(database, Scope((), 2**62, 2**62)):
                if found := stored_glance(database):
                    yield database, found
                    return
    with opened(path) as database:
        yield database, glance_of(read(database))


def read(database: sqlite3.Connection) -> StoredLog:
    log = StoredLog.read(database)
    if log.glance is None:
        log.glance = look_over(log, log.review or (None if log.results() else Review()), False)
    return log


def glance_of(log: StoredLog) -> RunGlance:
    assert log.glance is not None  # `read` and `_enter` see to it.
    return log.glance


def _engine(log: StoredLog) -> Engine:
    return Engine(log, _StoredPlan(log.meta), ResendRule.ANY_ROUND)


class _StoredPlan(NamedTuple):
    """An adviser that loads the planning code only when a step is needed."""

    meta: dict[str, Any]

    def next_step(self, log: Log) -> Step:
        from penpick.runs.steering import Steering

        with sensible():
            steering = Steering.from_meta(self.meta)
        return steering.next_step(log)
