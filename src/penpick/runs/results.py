"""Sorts reported results into the new, the repeated and the impossible."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from penpick.runs.log import Log, Observation
from penpick.support.errors import InputError
from penpick.support.options import for_user
from penpick.support.text import time_text


class Reported(NamedTuple):
    """`round` or `until`, where given, says which of the pen's tests is meant."""

    name: str
    passed: bool
    round: int | None = None
    until: float | None = None


class ResendRule(Enum):
    """Which old reports are known when they are sent again. Both rules are released behaviour.

    A pen that passed is often in the next round too, where its old result would look new. So a
    report is ignored if it names a pen with no open test and agrees throughout with an old round.
    """

    # `Run.tell`: the last finished round only, and a pen that has failed since is a contradiction.
    LAST_ROUND = auto()
    # A stored run: any round, whatever has happened since.
    ANY_ROUND = auto()


def new_results(log: Log, reported: Sequence[Reported], rule: ResendRule) -> dict[str, bool]:
    """The results that answer open tests, by id. A contradiction anywhere refuses them all."""
    named = [(log.id_of(result.name), result) for result in reported]
    resent = _is_resent(log, named, rule)
    if resent and rule is ResendRule.ANY_ROUND:
        return {}
    new: dict[str, bool] = {}
    for pen, result in named:
        meant = _meant(log, pen, result)
        if meant.passed is None and new.setdefault(pen, result.passed) != result.passed:
            raise InputError(f"{result.name!r} is given as both passed and failed")
        if meant.passed is not None and meant.passed != result.passed:
            raise _contradiction(result.name, meant)
    return {} if resent else new


def _is_resent(log: Log, named: list[tuple[str, Reported]], rule: ResendRule) -> bool:
    if all(pen in log.open for pen, _ in named):
        return False
    if any(result.round is not None or result.until is not None for _, result in named):
        return False
    last_finished = log.rounds[-2:-1] if log.open else log.rounds[-1:]
    return any(
        all(pen in tests and tests[pen].passed == result.passed for pen, result in named)
        for tests in (log.rounds if rule is ResendRule.ANY_ROUND else last_finished)
    )


def _meant(log: Log, pen: str, result: Reported) -> Observation:
    """The test that a result is about: the pen's latest, unless the result says otherwise."""
    meant = log.latest.get(pen)
    which = ""
    if result.round is not None:
        was_played = 1 <= result.round <= len(log.rounds)
        meant = log.rounds[result.round - 1].get(pen) if was_played else None
        which = f" in round {result.round}"
    elif (until := result.until) is not None:
        # A spreadsheet may have rounded the time, so the nearest that is close will do.
        asked = [tests[pen] for tests in reversed(log.rounds) if pen in tests]
        close = [each for each in asked if math.isclose(each.test.until, until, rel_tol=1e-3)]
        meant = min(close, key=lambda each: abs(each.test.until - until), default=None)
        which = f" until {time_text(until)}"
    if meant is None:
        raise InputError(f"no test of {result.name!r}{which} has been asked for")
    return meant


def _contradiction(name: str, earlier: Observation) -> InputError:
    outcome = "passed" if earlier.passed else "failed"
    return InputError(
        for_user(
            command=f"{name!r} is recorded as {outcome} in round {earlier.round}, which this "
            "result contradicts; `penpick undo` takes back a record",
            python=f"{name!r} {outcome} its last test; this result contradicts that",
        )
    )
