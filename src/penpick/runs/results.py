"""Sorts reported results into the new, the repeated and the impossible."""

import math
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from penpick.runs.log import Log, Mishap, Observation
from penpick.support.errors import InputError
from penpick.support.notices import Flags, Notice, Voice, voice
from penpick.support.text import as_shown, time_text

_ROUNDING = 1e-9


class Reported(NamedTuple):
    """`round`, `until` and `duration`, where given, must all match the test that is meant.

    `ran` is how long the pen really ran, and `failed_at` when it failed. Both count from the start
    of the round, or from where a `duration` starts, if that is only the rest of a test.
    """

    name: str
    passed: bool
    round: int | None = None
    until: float | None = None
    duration: float | None = None
    ran: float | None = None
    failed_at: float | None = None
    lost: bool = False


_BARE = Reported("", True)[2:]


class News(NamedTuple):
    """What a report adds to a log."""

    results: dict[str, bool]
    mishaps: list[Mishap]

    @property
    def pens(self) -> int:
        return len({*self.results, *(each.pen for each in self.mishaps)})


class ResendRule(Enum):
    """Which old reports are known when they are sent again. Both rules are released behaviour.

    A pen that passed is often in the next round too, where its old result would look new. So a
    report is ignored if it names a pen with no open test and agrees throughout with an old round.
    """

    # `Run.tell`: the last finished round only, and a pen that has failed since is a contradiction.
    LAST_ROUND = auto()
    # A stored run: any round, whatever has happened since.
    ANY_ROUND = auto()


def news(log: Log, reported: Sequence[Reported], rule: ResendRule) -> News:
    """All that the log does not have yet. A contradiction anywhere refuses the whole report."""
    named = [(log.id_of(result.name), result) for result in reported]
    if (plain := _plain_answers(log, named)) is not None:
        return News(plain, [])
    resent = _is_resent(log, named, rule)
    found = News({}, [])
    if resent and rule is ResendRule.ANY_ROUND:
        return found
    for (pen, _), result in _merged(named).items():
        if result.lost:
            _add_loss(log, pen, result, found)
        else:
            _add_result(log, pen, result, found)
    return News({}, []) if resent else found


def _plain_answers(log: Log, named: list[tuple[str, Reported]]) -> dict[str, bool] | None:
    """The usual report, which needs no other check: one bare result each, for open tests."""
    answers = {pen: each.passed for pen, each in named if each[2:] == _BARE and pen in log.open}
    return answers if len(answers) == len(named) else None


def _merged(named: list[tuple[str, Reported]]) -> dict[tuple[str, object], Reported]:
    """One result for each test, though a pen may be named twice, as failed and with its time."""
    merged: dict[tuple[str, object], Reported] = {}
    for pen, result in named:
        earlier = merged.setdefault((pen, result.round), result)
        if (earlier.passed, earlier.lost) != (result.passed, result.lost):
            both = " and ".join(sorted({_outcome(earlier), _outcome(result)}, reverse=True))
            raise InputError(f"{result.name!r} is given as both {both}")
        if result.failed_at is not None:
            merged[pen, result.round] = result
    return merged


def _add_loss(log: Log, pen: str, result: Reported, found: News) -> None:
    if result.until is not None:
        _meant(log, pen, result)
    if pen in log.lost:
        return
    if pen in log.latest and log.latest[pen].failed:
        raise _contradiction(result.name, log.latest[pen])
    if pen in log.open:
        found.results[pen] = False
    found.mishaps.append(Mishap("lost", len(log.rounds) if pen in log.open else 0, pen))


def _add_result(log: Log, pen: str, result: Reported, found: News) -> None:
    meant = _meant(log, pen, result)
    if _is_known_short_pass(log, meant, result):
        return
    if meant.passed is None and log.stopped:
        raise InputError("the run was stopped; undo that before recording more results")
    if meant.passed is None and found.results.get(pen, result.passed) != result.passed:
        raise InputError(f"{result.name!r} is given as both passed and failed")
    if meant.lost or meant.passed not in (None, result.passed):
        raise _contradiction(result.name, meant)
    mishap = _passing(meant, result) if result.passed else _failing(log, meant, result)
    if meant.passed is None:
        is_short = result.passed and mishap and (mishap.time or 0) < meant.test.duration
        if not is_short:
            found.results[pen] = result.passed
    elif mishap is None or _adds_nothing(mishap, meant):
        return
    elif result.passed or meant.timed:
        raise InputError(
            f"{result.name!r} is recorded with another time in round {meant.round}; "
            "undo that record to correct it"
        )
    found.mishaps.extend([mishap] if mishap else [])


def _adds_nothing(mishap: Mishap, known: Observation) -> bool:
    if known.ran is not None and mishap.kind == "failed by":
        return known.ran <= (mishap.time or 0)
    return (mishap.time, mishap.kind == "failed at") == (known.ran, known.timed)


def _from_start_of_round(meant: Observation, result: Reported, time: float) -> float:
    """A sheet for the rest of a test counts from where that rest begins."""
    if result.duration is None or _is_alike(result.duration, meant.test.duration):
        return time
    return as_shown(meant.test.duration - result.duration + time)


def _is_known_short_pass(log: Log, meant: Observation, result: Reported) -> bool:
    if not result.passed or result.ran is None:
        return False
    return _from_start_of_round(meant, result, result.ran) in _short_passes(log, meant)


def _short_passes(log: Log, meant: Observation) -> list[float]:
    return log.short_passes.get((meant.round, meant.test.pen), [])


def _passing(meant: Observation, result: Reported) -> Mishap | None:
    if result.ran is None:
        return None
    ran, planned = _from_start_of_round(meant, result, result.ran), meant.test.duration
    if _is_close(ran, planned):
        return None
    if meant.passed is None and ran < (meant.ran or 0.0):
        raise _has_run_longer(result.name, meant)
    return Mishap("ran", meant.round, meant.test.pen, ran)


def _has_run_longer(name: str, meant: Observation) -> InputError:
    return InputError(
        f"{name!r} has already run {time_text(meant.ran or 0.0)} in round {meant.round}; "
        "give all of the time that it has run in the round"
    )


def _failing(log: Log, meant: Observation, result: Reported) -> Mishap | None:
    pen, planned = meant.test.pen, meant.test.duration
    if result.failed_at is None:
        ran = planned if result.ran is None else _from_start_of_round(meant, result, result.ran)
        if meant.passed is None and ran < (meant.ran or 0.0):
            raise _has_run_longer(result.name, meant)
        return None if _is_close(ran, planned) else Mishap("failed by", meant.round, pen, ran)
    time = _from_start_of_round(meant, result, result.failed_at)
    longest = max(planned, result.ran or 0.0)
    if time > longest and meant.start < time <= meant.test.until:  # It can only be the total.
        time = as_shown(time - meant.start)
    passed = max(_short_passes(log, meant), default=0.0)
    if not passed <= time <= longest:
        raise InputError(
            f"{result.name!r} cannot have failed at {time_text(result.failed_at)}: its test in "
            f"round {meant.round} runs from {time_text(passed)} to {time_text(longest)}"
        )
    return Mishap("failed at", meant.round, pen, time)


def _is_close(time: float, planned: float) -> bool:
    return math.isclose(time, planned, rel_tol=_ROUNDING)


def _outcome(result: Reported | Observation) -> str:
    return "lost" if result.lost else "passed" if result.passed else "failed"


def _names_its_test(result: Reported) -> bool:
    return result.round is not None or result.until is not None


def _is_resent(log: Log, named: list[tuple[str, Reported]], rule: ResendRule) -> bool:
    if all(pen in log.open for pen, _ in named):
        return False
    if any(_names_its_test(result) for _, result in named):
        return False
    last_finished = log.rounds[-2:-1] if log.open else log.rounds[-1:]
    return any(
        all(_is_in(log, tests, pen, result) for pen, result in named)
        for tests in (log.rounds if rule is ResendRule.ANY_ROUND else last_finished)
    )


def _is_in(log: Log, tests: Mapping[str, Observation], pen: str, result: Reported) -> bool:
    """Whether a round already holds this result."""
    if result.lost:
        return pen in log.lost
    if (seen := tests.get(pen)) is None or seen.passed != result.passed or seen.lost:
        return False
    return result.failed_at is None or seen.timed


def _meant(log: Log, pen: str, result: Reported) -> Observation:
    """The test that a result is about: the pen's latest, unless the result says otherwise."""
    meant = log.latest.get(pen)
    which = ""
    if result.round is not None:
        was_played = 1 <= result.round <= len(log.rounds)
        meant = log.rounds[result.round - 1].get(pen) if was_played else None
        which = f" in round {result.round}"
    elif (until := result.until) is not None:
        asked = [tests[pen] for tests in reversed(log.rounds) if pen in tests]
        close = [each for each in asked if _is_alike(each.test.until, until)]
        meant = min(close, key=lambda each: abs(each.test.until - until), default=None)
        which = f" until {time_text(until)}"
    if meant is None:
        sentence = "no test of {name!r}{which} has been asked for"
        raise InputError(Notice("not-asked", sentence, name=result.name, which=which))
    _require_same_times(log, meant, result)
    return meant


def _require_same_times(log: Log, meant: Observation, result: Reported) -> None:
    """A sheet from before an undo may name a round that is now another test."""
    test = meant.test
    durations = [test.duration - ran for ran in (0, *_short_passes(log, meant))]
    for given, asked in ((result.until, [test.until]), (result.duration, durations)):
        if given is not None and not any(_is_alike(each, given) for each in asked):
            raise InputError(
                f"{result.name!r} is given with a time of {time_text(given)}, but round "
                f"{meant.round} asks for {time_text(asked[-1])}; the sheet is not of this round"
            )


def _is_alike(asked: float, given: float) -> bool:
    """A spreadsheet may have rounded the time."""
    return math.isclose(asked, given, rel_tol=1e-3)


def _contradiction(name: str, earlier: Observation) -> InputError:
    sentence = "{name!r} is recorded as {outcome} in round {round}, which this result contradicts"
    if isinstance(voice(), Flags):
        sentence += "; `penpick correct` changes a result"
    elif type(voice()) is Voice:
        sentence = "{name!r} {outcome} its last test; this result contradicts that"
    outcome = _outcome(earlier)
    return InputError(
        Notice("contradiction", sentence, name=name, outcome=outcome, round=earlier.round)
    )
