"""Reads the column that says which units failed."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.reading import Options, undecided
from penpick.support.arrays import Ints
from penpick.support.errors import unknown
from penpick.support.notices import Notice
from penpick.tables.spelling import MISSING, name_words, plain, word
from penpick.tables.table import Column


class UnitState(IntEnum):
    FAILED = 0
    RUNNING = 1
    LEFT = 2
    INTERVAL = 3


def _all(state: UnitState, words: str) -> dict[str, UnitState]:
    return dict.fromkeys((each.strip() for each in words.split(",")), state)


_WORDS = (
    _all(
        UnitState.FAILED,
        """f, fail, failed, failure, failures, dead, death, died, broken, broke, event, exact,
        observed, uncensored, complete, ausfall, ausgefallen, defekt, panne, fallo, défaillant""",
    )
    | _all(
        UnitState.RUNNING,
        """s, c, r, rc, uf, nf, susp, suspend, suspended, suspension, suspensions, cens, censor,
        censored, right, right censored, r censored, running, still running, alive, still alive,
        survived, censuré, censurado, läuft, läuft noch,
        survivor, surviving, working, still working, ok, pass, passed, in service, active,
        operating, unfailed, not failed, no failure, no fail, runout, run out, zensiert, intakt""",
    )
    | _all(UnitState.LEFT, "l, lc, left, left censored, l censored")
    | _all(UnitState.INTERVAL, "i, ic, interval, interval censored, i censored")
)
_YES = frozenset({"true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "si"})
_NO = frozenset({"false", "f", "no", "n", "falsch", "nein", "faux", "non"})
# A unit may or may not have failed when it was taken out of service.
_UNCLEAR = MISSING | {"removed", "retired", "replaced", "withdrawn", "unknown", "lost", "scrapped"}
_PLANNED = _all(
    UnitState.RUNNING,
    """preventive, preventative, planned, scheduled, pm, upgrade, spare, sold, stopped, stop, end,
    ended, terminated, aborted, overhaul, modification, transfer, transferred, expired,
    still, nff""",
).keys()
_LEGEND = re.compile(
    r"(?<![\w.])(-?\d|[a-z])\s*[=:]\s*([^\W\d][\w ]*?)"
    r"(?=\s*(?:[,;/)\]]|-?\w\s*[=:]|$))"
)
_CONVENTIONAL_FLAGS = frozenset({"status", "event", "events", "e", "delta", "observed"})
_MOST_LABELS = 1000
_MOST_SPELLINGS = 20

Meaning = dict[str, UnitState]
# How the meaning is known: it is plain, or it follows a custom, or it is a guess.
Basis = Literal["plain", "custom", "guessed flag", "guessed words"]


class Codes(NamedTuple):
    """A meaning that something beyond the column itself gives to its words."""

    meaning: Meaning
    basis: Basis


class Status(NamedTuple):
    """Each row's UnitState, the labels that were taken to mean failed, and why."""

    states: Ints
    failure_labels: list[str]
    basis: Basis


def is_flag(column: Column) -> bool:
    """Whether the column holds yes and no, or 0 and 1, and nothing else."""
    cells = set(column.preview)
    words = set(map(word, cells)) if len(cells) <= _MOST_SPELLINGS else set()
    return bool(words) and (words <= {"0", "1"} or words <= _YES | _NO)


def holds_states(column: Column) -> bool:
    """Whether the cells alone show a status. Lone letters count only if F is among them."""
    words = set() if column.holds_floats else set(map(word, set(column.preview)))
    known = words & _WORDS.keys()
    if known == words and "f" in words:
        return True
    return any(len(each) > 2 and each not in ("left", "right") for each in known)


def known_state(label: str) -> UnitState | None:
    return _WORDS.get(word(label))


def hints_at_running(label: str) -> bool:
    """Whether some word of a remark suggests that the unit had not failed."""
    is_planned = word(label) in _UNCLEAR or not _PLANNED.isdisjoint(name_words(label))
    return is_planned or names.says_running(label) or names.says_negation(label)


def read_status(
    column: Column,
    failed: str | None = None,
    running: str | None = None,
    codes: Codes | None = None,
) -> Status:
    """`failed` and `running` are the user's own labels, if any."""
    labels, at = column.labels
    if len(labels) > _MOST_LABELS:
        sentence = "{column} has too many values to be a status; name one with {--status}"
        raise undecided(Notice("not-a-status", sentence, column=str(column)), [{"status": "none"}])
    words = [word(label) for label in labels]
    basis: Basis = "plain"
    if failed is not None:
        meaning = _from_option(set(words), _chosen(column, set(words), failed))
    elif running is not None:
        others = set(words) - _chosen(column, set(words), running)
        meaning = _from_option(set(words), others)
    elif codes and set(words) <= codes.meaning.keys():
        meaning, basis = codes
    else:
        if missing := [label for label in labels if word(label) in MISSING]:
            row = column.rows[np.argmax(at == labels.index(missing[0]))]
            sentence = (
                "row {row}, {column} has no status; fill it, or say which failed with {--failed}"
            )
            claim = Notice("blank-status", sentence, row=row, column=str(column))
            raise undecided(claim, _choices([each for each in labels if each not in missing]))
        meaning, basis = _infer(column, set(words))
    shown = dict(zip(words, labels, strict=True))
    meant = sorted(shown[each] for each in shown if meaning[each] != UnitState.RUNNING)
    return Status(np.array([meaning[each] for each in words])[at], meant, basis)


def _chosen(column: Column, words: set[str], given: str) -> set[str]:
    chosen = {word(given)} if word(given) in words else set(map(word, given.split(",")))
    for same in (_YES | {"1"}, _NO | {"0"}):
        if chosen <= same and words <= _YES | _NO | {"0", "1"}:
            return set(same)
    for absent in sorted(chosen - words):
        raise unknown(f"value of {column}", absent, sorted(words))
    return chosen


def _from_option(words: set[str], chosen: set[str]) -> Meaning:
    vague = {each: _WORDS[each] for each in words if _WORDS.get(each, 0) > UnitState.RUNNING}
    return {
        each: vague.get(each, UnitState.FAILED)
        if each in chosen or (each in vague and len(each) > 2)
        else UnitState.RUNNING
        for each in words
    }


def _infer(column: Column, words: set[str]) -> tuple[Meaning, Basis]:
    if meaning := _from_legend(column, words):
        return meaning, "plain"
    if words <= {"0", "1"} or (words <= _YES | _NO and words != {"f"}):
        if sense := _sense_of_flag(column, is_numeric=words <= {"0", "1"}):
            yes_is_failed, basis = sense
            failing = _YES | {"1"} if yes_is_failed else _NO | {"0"}
            return {each: UnitState(each not in failing) for each in words}, basis
    elif words <= {"1", "2"} and {"status", "event"} & set(name_words(column.name)):
        return {"2": UnitState.FAILED, "1": UnitState.RUNNING}, "custom"
    elif words <= _WORDS.keys():
        return {each: _WORDS[each] for each in words}, "plain"
    elif _are_modes(words):
        return {each: _WORDS.get(each, UnitState.FAILED) for each in words}, "guessed words"
    sentence = (
        "{column} does not show which of its values mean failed; give them with {--failed}, "
        "with commas between"
    )
    raise undecided(Notice("which-failed", sentence, column=str(column)), _choices(words))


def _choices(labels: Iterable[str]) -> list[Options]:
    """Each label as the failed one, but for those known to mean still running."""
    words = sorted(set(map(word, labels)))
    possible = [each for each in words if _WORDS.get(each) != UnitState.RUNNING]
    together = [",".join(possible)] if 1 < len(possible) < len(words) else []
    failed = [{"failed": each} for each in [*together, *possible]]
    # One mark beside blanks may be that of the survivors, and so may one word among several.
    unknown = [each for each in possible if each not in _WORDS] if words else [""]
    running = [{"running": each} for each in unknown if len(words) != 2]
    return [*running, *failed] if len(unknown) == len(words) > 2 else [*failed, *running]


def _from_legend(column: Column, words: set[str]) -> Meaning | None:
    """From a header such as `Status (1=censored)`. One code of two is enough."""
    meaning = {}
    for code, text in _LEGEND.findall(plain(f"{column.name} {column.subtitle}")):
        if (state := _state_named(text)) is not None:
            meaning[code] = state
        elif (
            word(text) in _YES | _NO
            and (asked := _state_named(column.name.split("(")[0])) is not None
        ):
            meaning[code] = asked if word(text) in _YES else UnitState(1 - asked)
    if len(meaning) == 1 and len(others := words - meaning.keys()) == 1:
        (state,) = meaning.values()
        meaning[others.pop()] = UnitState(state == UnitState.FAILED)
    return meaning if words <= meaning.keys() else None


def _state_named(text: str) -> UnitState | None:
    """`Failed`, `Not failed` and `Still in service` each name one state; `Pass/Fail` does not."""
    if word(text) in _WORDS and len(word(text)) > 1:
        return _WORDS[word(text)]
    fails, runs = names.says_failure(text), names.says_running(text)
    if fails == runs:
        return None
    is_negated = names.says_negation(text) or "out" in name_words(text)
    return UnitState(runs != is_negated)


def _sense_of_flag(column: Column, is_numeric: bool) -> tuple[bool, Basis] | None:
    """Whether yes, or 1, means failed. None if only the user can say."""
    words = set(name_words(column.name))
    # Tools disagree on a flag called `censor`, and on 0 and 1 under `censored`.
    if words & {"censor", "cens", "c", "cnsr", "censoring"} or (is_numeric and "censored" in words):
        return None
    if (state := _state_named(column.name)) is not None and not words & _CONVENTIONAL_FLAGS:
        return state == UnitState.FAILED, "plain"
    if words & _CONVENTIONAL_FLAGS:
        return True, "custom"
    is_status = names.role_of(column.name) in ("status", "failed")
    return (True, "guessed flag") if is_status or (is_numeric and column.named) else None


def _are_modes(words: set[str]) -> bool:
    """Whether the unknown words are failure modes, beside one clear word for still running."""
    known = words & _WORDS.keys()
    running = [each for each in known if _WORDS[each] == UnitState.RUNNING]
    if len(running) != 1 or len(known) > 1 or (len(running[0]) < 3 and running != ["ok"]):
        return False
    lookalikes = [each for each in _WORDS if _WORDS[each] == UnitState.RUNNING and len(each) > 5]
    return not any(
        each in _UNCLEAR or get_close_matches(each, lookalikes, cutoff=0.8)
        for each in words - known
    )
