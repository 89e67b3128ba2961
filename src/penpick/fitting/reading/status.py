"""Reads the column that says which units failed."""

from difflib import get_close_matches
from enum import IntEnum

import numpy as np

from penpick.fitting.reading.names import role_of
from penpick.support.arrays import Floats, Ints
from penpick.support.errors import InputError, unknown
from penpick.tables.spelling import MISSING, name_words, word
from penpick.tables.table import Column


class State(IntEnum):
    FAILED = 0
    RUNNING = 1
    LEFT = 2
    INTERVAL = 3


def _all(state: State, words: str) -> dict[str, State]:
    return dict.fromkeys((each.strip() for each in words.split(",")), state)


_WORDS = (
    _all(
        State.FAILED,
        """f, fail, failed, failure, failures, dead, death, died, broken, broke, event, exact,
        observed, uncensored, complete, ausfall, ausgefallen, defekt, panne, fallo""",
    )
    | _all(
        State.RUNNING,
        """s, c, r, rc, uf, nf, susp, suspend, suspended, suspension, suspensions, cens, censor,
        censored, right, right censored, running, still running, alive, still alive, survived,
        survivor, surviving, working, still working, ok, pass, passed, in service, active,
        operating, unfailed, not failed, no failure, no fail, runout, run out, zensiert, intakt""",
    )
    | _all(State.LEFT, "l, lc, left, left censored")
    | _all(State.INTERVAL, "i, ic, interval, interval censored")
)
_YES = frozenset({"true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "si"})
_NO = frozenset({"false", "f", "no", "n", "falsch", "nein", "faux", "non"})
_SURPYVAL = {"0": State.FAILED, "1": State.RUNNING, "-1": State.LEFT, "2": State.INTERVAL}
# A unit may or may not have failed when it was taken out of service.
_UNCLEAR = MISSING | {"removed", "retired", "replaced", "withdrawn", "unknown", "lost", "scrapped"}
_MOST_LABELS = 1000


def is_flag(column: Column) -> bool:
    """Whether the column holds yes and no, or 0 and 1, and nothing else."""
    words = set(map(word, column.glance))
    return bool(words) and (words <= {"0", "1"} or words <= _YES | _NO)


def holds_states(column: Column) -> bool:
    """Whether its words alone show the column to be a status, where a label could be a letter."""
    words = set(map(word, column.glance))
    known = words & _WORDS.keys()
    if known == words and "f" in words:
        return True
    return any(len(each) > 2 and each not in ("left", "right") for each in known)


def read_status(
    column: Column, failed: str | None, count: Floats, surpyval: bool
) -> tuple[Ints, str]:
    """Each row's State, and the reading in words."""
    labels, codes = column.labels
    if len(labels) > _MOST_LABELS:
        raise InputError(f"{column} has too many values to be a status; name one with --status")
    words = [word(label) for label in labels]
    if failed is not None:
        meaning = _as_told(column, set(words), failed)
    else:
        column.refuse(np.isin(words, list(MISSING))[codes], "is no status; fill it or use --failed")
        units = dict.fromkeys(words, 0)
        for each, number in zip(words, np.bincount(codes, count), strict=True):
            units[each] += int(number)
        meaning = (
            _SURPYVAL if surpyval and set(words) <= _SURPYVAL.keys() else _infer(column, units)
        )
    shown = dict(zip(words, labels, strict=True))
    meant = sorted(shown[each] for each in shown if meaning[each] != State.RUNNING)
    reading = f"failed: {', '.join(meant[:12]) or 'none'}{', ...' * (len(meant) > 12)}"
    return np.array([meaning[each] for each in words])[codes], reading


def _as_told(column: Column, words: set[str], failed: str) -> dict[str, State]:
    chosen = {word(failed)} if word(failed) in words else set(map(word, failed.split(",")))
    for same in (_YES | {"1"}, _NO | {"0"}):
        if chosen <= same and words <= _YES | _NO | {"0", "1"}:
            chosen = set(same)
            break
    else:
        for absent in sorted(chosen - words):
            raise unknown(f"value of {column}", absent, sorted(words))
    vague = {each: _WORDS[each] for each in words if _WORDS.get(each, 0) > State.RUNNING}
    return {
        each: vague.get(each, State.FAILED)
        if each in chosen or (each in vague and len(each) > 2)
        else State.RUNNING
        for each in words
    }


def _infer(column: Column, units: dict[str, int]) -> dict[str, State]:
    words, role = set(units), role_of(column.name)
    name = set(name_words(column.name))
    if words <= _YES | _NO and words != {"f"}:
        # `censored` and `running` are statements that can be true, but `censor` is not.
        if role in ("status", "failed") or (
            role == "censor" and not name & {"censor", "cens", "c"}
        ):
            failing = _NO if role == "censor" else _YES
            return {each: State(each not in failing) for each in words}
    elif words <= {"0", "1"}:
        if role != "censor" and column.named:
            return {"1": State.FAILED, "0": State.RUNNING}
    elif words <= {"1", "2"} and name & {"status", "event"}:
        return {"2": State.FAILED, "1": State.RUNNING}
    elif words <= _WORDS.keys() or _are_modes(words):
        return {each: _WORDS.get(each, State.FAILED) for each in words}
    total = sum(units.values())
    readings = "; ".join(
        f"--failed {each if ' ' not in each else repr(each)} gives {number:,} failed and "
        f"{total - number:,} still running"
        for each, number in sorted(units.items())[:6]
    )
    raise InputError(
        f"{column} does not show which of its values mean failed: {readings}. "
        "Separate several values with commas"
    )


def _are_modes(words: set[str]) -> bool:
    """Whether the unknown words are failure modes, beside one clear word for still running."""
    known = words & _WORDS.keys()
    running = [each for each in known if _WORDS[each] == State.RUNNING]
    if len(running) != 1 or len(known) > 1 or (len(running[0]) < 3 and running != ["ok"]):
        return False
    lookalikes = [each for each in _WORDS if _WORDS[each] == State.RUNNING and len(each) > 5]
    return not any(
        each in _UNCLEAR or get_close_matches(each, lookalikes, cutoff=0.8)
        for each in words - known
    )
