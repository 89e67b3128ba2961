"""Sorts reported results into the new, the repeated and the impossible."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from penpick.runs.history import Asked, History
from penpick.support.errors import InputError
from penpick.support.text import time_text


class Reported(NamedTuple):
    """`round` or `until`, where given, says which of the pen's tests is meant."""

    name: str
    passed: bool
    round: int | None = None
    until: float | None = None


def new_results(history: History, reported: Sequence[Reported]) -> dict[str, bool]:
    """The results that answer open tests. A contradiction anywhere refuses them all."""
    by_pen: dict[str, list[Asked]] = {}
    for test in history.tests:
        by_pen.setdefault(test.pen, []).append(test)
    pens = [history.id_of(result.name) for result in reported]
    if _repeats_a_round(history, pens, reported):
        return {}
    new: dict[str, bool] = {}
    for pen, result in zip(pens, reported, strict=True):
        test = _meant(result, by_pen.get(pen, []))
        if test.passed is None and new.setdefault(pen, result.passed) != result.passed:
            raise InputError(f"{result.name!r} is given as both passed and failed")
        if test.passed is not None and test.passed != result.passed:
            raise InputError(
                f"{result.name!r} is recorded as {'passed' if test.passed else 'failed'} in round "
                f"{test.round}, which this result contradicts; `penpick undo` takes back a record"
            )
    return new


def _meant(result: Reported, tests: list[Asked]) -> Asked:
    if result.round is not None:
        tests = [test for test in tests if test.round == result.round]
    elif (until := result.until) is not None:
        # A spreadsheet may have rounded the time.
        tests = sorted(tests, key=lambda test: -abs(test.until - until))
        tests = [test for test in tests if math.isclose(test.until, until, rel_tol=1e-3, abs_tol=0)]
    if not tests:
        which = f" until {time_text(result.until)}" if result.until is not None else ""
        which = f" in round {result.round}" if result.round is not None else which
        raise InputError(f"no test of {result.name!r}{which} has been asked for")
    return tests[-1]


def _repeats_a_round(history: History, pens: list[str], reported: Sequence[Reported]) -> bool:
    """Whether this is an earlier round's report, sent again.

    A pen that passed is often in the next round too, where its old result would look new. Naming a
    pen with no open test, and agreeing with one finished round throughout, gives the repeat away.
    """
    if any(result.round is not None or result.until is not None for result in reported):
        return False
    if set(pens) <= {test.pen for test in history.open}:
        return False
    return any(
        all(
            pen in tests and tests[pen].passed == r.passed
            for pen, r in zip(pens, reported, strict=True)
        )
        for tests in history.rounds
    )


def split_names(texts: Sequence[str] | None, history: History) -> list[str]:
    """Names separated by commas. A name that holds a comma is given on its own."""
    split = [[text] if history.knows(text) else text.split(",") for text in texts or []]
    return [name.strip() for names in split for name in names if name.strip()]


def from_sheet(
    results: Sequence[Reported], history: History, round_number: int | None = None
) -> list[Reported]:
    """Takes off the apostrophe that kept a spreadsheet from running a name as a formula."""
    return [
        result._replace(
            name=result.name if history.knows(result.name) else result.name.removeprefix("'"),
            round=result.round or round_number,
        )
        for result in results
    ]


def with_the_rest_passed(
    reported: Sequence[Reported], history: History, round_number: int | None
) -> list[Reported]:
    """All are tied to one round, so that a resend cannot pass a round that was never run."""
    number = round_number or len(history.rounds)
    named = {history.id_of(result.name) for result in reported}
    rest = [t.pen for t in history.open if t.round == number and t.pen not in named]
    tied = [result._replace(round=result.round or number) for result in reported]
    return [*tied, *(Reported(history.labels[pen], True, number) for pen in rest)]
