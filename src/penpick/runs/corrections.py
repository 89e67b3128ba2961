"""Changes to results that are already recorded: one unit's, or the oven time of a whole round.

If nothing has been recorded since their round closed, the run is put back to just before, and goes
on as if the right results had come first. Otherwise the later rounds stand as they were run.
"""

import json
from collections.abc import Callable, Collection, Sequence
from typing import Literal

from penpick.runs.engine import Engine
from penpick.runs.log import Mishap, Observation
from penpick.runs.results import Reported
from penpick.runs.store.log import StoredLog
from penpick.support.errors import InputError, unknown
from penpick.support.notices import Notice
from penpick.support.text import listed
from penpick.wording.phrases.times import TimeWords

RESULTS = ("passed", "failed", "lost", "open")
_OF_PENS = "round = ? AND pen IN (SELECT value FROM json_each(?))"

EngineOf = Callable[[StoredLog], Engine]


def correct(
    log: StoredLog, engine_of: EngineOf, name: str, result: str, time: float | None
) -> tuple[StoredLog, int, str] | None:
    """Replace a unit's latest result. Gives the new log, the round and what was done, if any."""
    if result not in RESULTS:
        raise unknown("result", result, RESULTS)
    if time is not None and result != "failed":
        raise InputError("a time is for a unit that failed")
    pen = log.id_of(name)
    log.require_told([name])
    label = log.labels[pen]
    if Mishap("lost", 0, pen) in log.mishaps:
        return _found_again(log, engine_of, pen, result)
    answered = (tests[pen] for tests in reversed(log.rounds) if pen in tests)
    was = next((each for each in answered if each.result), None)
    if was is None:
        if result == "open":
            return None
        raise InputError(f"{label!r} has no result to correct; record one")
    if was.result == result and (time is None or (was.timed and was.ran == time)):
        return None
    mishaps = _corrected_mishaps(log, was, result, time)
    if _is_last_word(log, was.round):
        log = _reopened(log, was.round, [pen], mishaps if result == "open" else ())
        if result != "open":
            log.add_results({pen: result == "passed"})
            log.add_mishaps(mishaps)
    else:
        log = _rewritten(log, was, result, mishaps)
    engine_of(log).go_on()
    now = log.rounds[was.round - 1][pen]
    change = f"was {_outcome(was, log.times)}, and is now {_outcome(now, log.times)}"
    return log, was.round, f"{label} {change}."


def require_possible(log: StoredLog, number: int, total: float) -> None:
    """Before `oven_time`."""
    times, so_far = log.times, log.oven.get(number, 0.0)
    if total < so_far:
        raise InputError(
            f"round {number} has already run {times.exact(so_far)}; give all of the time that it "
            "has run, or undo that entry"
        )
    if not _is_last_word(log, number) or number in log.stand_ins.values():
        raise _rests_on(f"the time of round {number}")


def oven_time(
    log: StoredLog, engine_of: EngineOf, number: int, total: float, rest_passed: bool
) -> tuple[StoredLog, str, list[list[str]]] | None:
    """Say how long a round has run in all. It holds for each unit that has no time of its own.

    Units with shorter tests than the round's longest are taken to have come out on time. Gives
    the new log, what was done, and the units whose earlier passes it changed.
    """
    times = log.times
    tests = list(log.rounds[number - 1].values())
    planned = max(each.test.duration for each in tests)
    so_far = log.oven.get(number, 0.0)

    def is_off_plan(seen: Observation) -> bool:
        duration = seen.test.duration
        return seen.ran is None and (total < duration or total > duration == planned)

    failed = [e.test.pen for e in tests if e.failed and is_off_plan(e)]
    passed = [e for e in tests if e.passed and is_off_plan(e) and e.test.pen not in log.lost]
    unfinished = [e.test.pen for e in passed if total < e.test.duration]
    cut_short = [
        e.test.pen for e in tests if not e.result and (e.ran or 0) < total < e.test.duration
    ]
    through = [e.test.pen for e in tests if not e.result and total >= e.test.duration]
    if total == so_far and not (failed or passed or cut_short or (rest_passed and through)):
        return None
    # A failure that is scanned after a stop was entered is not known to have lived until the stop.
    log.replace_rows(
        "mishaps", f"kind = 'ran' AND time >= ? AND {_OF_PENS}", total, number, json.dumps(failed)
    )
    reopened = [each.test.pen for each in passed]
    own_stops = [each for each in _stops(log, number, set(reopened)) if (each.time or 0) < total]
    log = _reopened(log, number, reopened, own_stops)
    log.add_results({e.test.pen: True for e in passed if total > e.test.duration})
    log.add_mishaps(
        [
            Mishap("oven", number, "", total),
            *(Mishap("failed by", number, pen, total) for pen in failed),
            *(Mishap("ran", number, pen, total) for pen in (*reopened, *cut_short)),
        ]
    )
    if rest_passed and through:
        engine_of(log).record([Reported(log.labels[pen], True, number) for pen in through])
    else:
        engine_of(log).go_on()
    text = f"The oven ran {times.exact(total)} in all, of {times.exact(planned)} planned."
    if failed:
        text += f" Failed within that time: {len(failed):,}."
    if unfinished:
        units = listed([log.labels[pen] for pen in unfinished])
        text += f" Recorded as passed, but open again for the time that is left: {units}."
    if rest_passed and through:
        text += f" The other {len(through):,} passed."
    changed = [[log.labels[pen], log.rounds[number - 1][pen].result] for pen in reopened]
    return log, text, changed


def _corrected_mishaps(
    log: StoredLog, was: Observation, result: str, time: float | None
) -> list[Mishap]:
    """What is still known of the unit's round: the stops that it lived through, and its length."""
    pen, number, duration = was.test.pen, was.round, was.test.duration
    longest = max(duration, log.overrun(was) or 0.0, 0.0 if was.timed else was.ran or 0.0)
    stops = _stops(log, number, {pen})
    if time is not None:
        if time > longest:
            raise InputError(
                f"{log.labels[pen]!r} cannot have failed at {log.times.exact(time)}: its test in "
                f"round {number} ran for {log.times.exact(longest)}"
            )
        before = [each for each in stops if (each.time or 0) <= time]
        return [*before, Mishap("failed at", number, pen, time)]
    if result == "lost":
        return [*stops, Mishap("lost", number, pen)]
    if result == "open":
        oven = log.oven.get(number, 0.0)
        return [Mishap("ran", number, pen, oven)] if 0 < oven < duration else stops
    kind: Literal["ran", "failed by"] = "ran" if result == "passed" else "failed by"
    return [*stops, Mishap(kind, number, pen, longest)] if longest > duration else stops


def _stops(log: StoredLog, number: int, pens: Collection[str]) -> list[Mishap]:
    return [
        Mishap("ran", number, pen, time)
        for (at, pen), times in log.short_passes.items()
        if at == number and pen in pens
        for time in times
    ]


def _is_last_word(log: StoredLog, number: int) -> bool:
    """Whether nothing has been recorded that rests on this round's results."""
    later = [each for tests in log.rounds[number:] for each in tests.values()]
    if log.stopped or any(each.result or each.ran is not None for each in later):
        return False
    query = "SELECT 1 FROM arrivals WHERE record > ?"
    has_arrivals = log.database.execute(query, (_asked_after(log, number),)).fetchone()
    return not has_arrivals and max(log.oven, default=0) <= number


def _asked_after(log: StoredLog, number: int) -> int:
    query = "SELECT asked_after FROM tests WHERE round = ? LIMIT 1"
    return int(log.database.execute(query, (number,)).fetchone()[0])


def _reopened(
    log: StoredLog, number: int, pens: Sequence[str], mishaps: Sequence[Mishap]
) -> StoredLog:
    """With these tests open again, and any later round withdrawn."""
    _, kept = log.kept_after(_asked_after(log, number))
    log.replace_rows("tests", "round > ?", number)
    log.replace_rows(
        "tests", _OF_PENS, number, json.dumps(pens), to="passed = NULL, answered_in = NULL"
    )
    log.replace_rows("mishaps", _OF_PENS, number, json.dumps(pens))
    log = log.read_again()
    gone = log.gone()
    log.go_back_to([pen for pen in kept if pen not in gone])
    log.add_mishaps(mishaps)
    return log


def _rewritten(log: StoredLog, was: Observation, result: str, mishaps: list[Mishap]) -> StoredLog:
    """The result is changed where it stands, and the rounds after it stay."""
    pen = was.test.pen
    comes_back = result == "passed" and log.order != "offline" and not log.stopped
    if result == "open" or comes_back:
        raise _rests_on(f"the result of {log.labels[pen]!r} in round {was.round}")
    own = was.round, json.dumps([pen])
    answer = f"passed = {int(result == 'passed')}, answered_in = {log.record}"
    log.replace_rows("tests", _OF_PENS, *own, to=answer)
    log.replace_rows("tests", "round > ? AND pen = ?", was.round, pen)
    log.replace_rows("mishaps", "round >= ? AND pen = ?", was.round, pen)
    log = log.read_again()
    log.add_mishaps(mishaps)
    if result != "passed":
        log.kept = [each for each in log.kept if each != pen]
    return log


def _found_again(
    log: StoredLog, engine_of: EngineOf, pen: str, result: str
) -> tuple[StoredLog, int, str] | None:
    """It was recorded as lost between tests."""
    label = log.labels[pen]
    if result == "lost":
        return None
    if result == "failed":
        raise InputError(f"{label!r} was lost between tests; correct it to passed first")
    if log.order != "offline":
        raise _rests_on(f"the loss of {label!r}")
    log.replace_rows("mishaps", "round = 0 AND pen = ?", pen)
    log = log.read_again()
    engine_of(log).go_on()
    return log, 0, f"{label} was lost, and is found again."


def _rests_on(what: str) -> InputError:
    sentence = "later entries rest on {what}, so it cannot be changed alone; undo those first"
    return InputError(Notice("rests-on", sentence, what=what))


def _outcome(seen: Observation, times: TimeWords) -> str:
    if seen.failed and seen.ran is not None:
        return f"failed {'at' if seen.timed else 'by'} {times.exact(seen.ran)}"
    return seen.result or "open again"
