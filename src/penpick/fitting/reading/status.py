"""Reads the column that says which units failed."""

from difflib import get_close_matches
from enum import IntEnum

import numpy as np

from penpick.fitting.reading.names import role_of
from penpick.support.arrays import Floats, Ints
from penpick.support.errors import InputError, unknown
from penpick.support.options import for_user, option
from penpick.tables.spelling import MISSING, name_words, word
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
        observed, uncensored, complete, ausfall, ausgefallen, defekt, panne, fallo""",
    )
    | _all(
        UnitState.RUNNING,
        """s, c, r, rc, uf, nf, susp, suspend, suspended, suspension, suspensions, cens, censor,
        censored, right, right censored, running, still running, alive, still alive, survived,
        survivor, surviving, working, still working, ok, pass, passed, in service, active,
        operating, unfailed, not failed, no failure, no fail, runout, run out, zensiert, intakt""",
    )
    | _all(UnitState.LEFT, "l, lc, left, left censored")
    | _all(UnitState.INTERVAL, "i, ic, interval, interval censored")
)
_YES = frozenset({"true", "t", "yes", "y", "wahr", "ja", "vrai", "oui", "si"})
_NO = frozenset({"false", "f", "no", "n", "falsch", "nein", "faux", "non"})
_SURPYVAL = {
    "0": UnitState.FAILED,
    "1": UnitState.RUNNING,
    "-1": UnitState.LEFT,
    "2": UnitState.INTERVAL,
}
# A unit may or may not have failed when it was taken out of service.
_UNCLEAR = MISSING | {"removed", "retired", "replaced", "withdrawn", "unknown", "lost", "scrapped"}
_MOST_LABELS = 1000


def is_flag(column: Column) -> bool:
    """Whether the column holds yes and no, or 0 and 1, and nothing else."""
    words = set(map(word, column.preview))
    return bool(words) and (words <= {"0", "1"} or words <= _YES | _NO)


def holds_states(column: Column) -> bool:
    """Whether the cells alone show a status. Lone letters count only if F is among them."""
    words = set(map(word, column.preview))
    known = words & _WORDS.keys()
    if known == words and "f" in words:
        return True
    return any(len(each) > 2 and each not in ("left", "right") for each in known)


def read_status(
    column: Column, failed: str | None, count: Floats, surpyval: bool
) -> tuple[Ints, list[str]]:
    """Each row's UnitState, and the labels that were taken to mean failed."""
    labels, codes = column.labels
    if len(labels) > _MOST_LABELS:
        raise InputError(
            f"{column} has too many values to be a status; name one with {option('status')}"
        )
    words = [word(label) for label in labels]
    if failed is not None:
        meaning = _from_option(column, set(words), failed)
    else:
        missing = np.isin(words, list(MISSING))[codes]
        column.refuse(missing, f"is no status; fill it or use {option('failed')}")
        units = dict.fromkeys(words, 0)
        for each, number in zip(words, np.bincount(codes, count), strict=True):
            units[each] += int(number)
        meaning = (
            _SURPYVAL if surpyval and set(words) <= _SURPYVAL.keys() else _infer(column, units)
        )
    shown = dict(zip(words, labels, strict=True))
    meant = sorted(shown[each] for each in shown if meaning[each] != UnitState.RUNNING)
    return np.array([meaning[each] for each in words])[codes], meant


def _from_option(column: Column, words: set[str], failed: str) -> dict[str, UnitState]:
    chosen = {word(failed)} if word(failed) in words else set(map(word, failed.split(",")))
    for same in (_YES | {"1"}, _NO | {"0"}):
        if chosen <= same and words <= _YES | _NO | {"0", "1"}:
            chosen = set(same)
            break
    else:
        for absent in sorted(chosen - words):
            raise unknown(f"value of {column}", absent, sorted(words))
    vague = {each: _WORDS[each] for each in words if _WORDS.get(each, 0) > UnitState.RUNNING}
    return {
        each: vague.get(each, UnitState.FAILED)
        if each in chosen or (each in vague and len(each) > 2)
        else UnitState.RUNNING
        for each in words
    }


def _infer(column: Column, units: dict[str, int]) -> dict[str, UnitState]:
    words, role = set(units), role_of(column.name)
    name = set(name_words(column.name))
    if words <= _YES | _NO and words != {"f"}:
        # Yes under `censored` or `running` means still running. Under `censor`, tools disagree.
        if role in ("status", "failed") or (
            role == "censor" and not name & {"censor", "cens", "c"}
        ):
            failing = _NO if role == "censor" else _YES
            return {each: UnitState(each not in failing) for each in words}
    elif words <= {"0", "1"}:
        if role != "censor" and column.named:
            return {"1": UnitState.FAILED, "0": UnitState.RUNNING}
    elif words <= {"1", "2"} and name & {"status", "event"}:
        return {"2": UnitState.FAILED, "1": UnitState.RUNNING}
    elif words <= _WORDS.keys() or _are_modes(words):
        return {each: _WORDS.get(each, UnitState.FAILED) for each in words}
    total = sum(units.values())
    readings = "; ".join(
        f"{_failed_option(each)} gives {number:,} failed and {total - number:,} still running"
        for each, number in sorted(units.items())[:6]
    )
    raise InputError(
        f"{column} does not show which of its values mean failed: {readings}. "
        "Separate several values with commas"
    )


def _failed_option(label: str) -> str:
    spelt = repr(label) if " " in label else label
    return for_user(command=f"--failed {spelt}", python=option("failed", label))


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
