"""Chooses the column of statuses. Other columns that tell of failure are its witnesses."""

from contextlib import suppress

import numpy as np

from penpick.lifedata import names
from penpick.lifedata.contents import Contents
from penpick.lifedata.reading import Options, undecided
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import Roles, Unassigned
from penpick.lifedata.status import (
    Codes,
    Meaning,
    UnitState,
    hints_at_running,
    holds_states,
    is_flag,
    read_status,
)
from penpick.support.arrays import Mask
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting
from penpick.support.text import listed
from penpick.tables.spelling import is_missing, plain, word
from penpick.tables.table import Column


def assign_status(free: Unassigned, roles: Roles, options: ReadRequest) -> None:
    if options.status is None and not roles.status and roles.layout != "side by side":
        roles.status = _choose(free, roles, options)
    if roles.status and options.failed is None and options.running is None:
        _hear_witnesses(roles.status, free, roles)
    is_open = roles.layout == "intervals" and options.layout is None
    if is_open and roles.status and is_flag(roles.status) and plain(roles.status.name) != "c":
        _settle_flag(roles.status, free, roles, options)


def testimony(column: Column, contents: Contents) -> Mask | None:
    """Which rows failed, if the column leaves no doubt of it: a clear status, or failure modes."""
    is_named = is_flag(column) and names.role_of(column.name) in ("failed", "censor")
    if holds_states(column) or is_named:
        with suppress(InputError):
            status = read_status(column.take(contents.rows))
            if status.basis in ("plain", "guessed words"):
                return np.asarray(status.states != UnitState.RUNNING)
    if not names.says_mode(column.name) or column.holds_numbers or is_flag(column):
        return None
    labels, codes = contents.labels(column)
    is_mode = [not (is_missing(label) or hints_at_running(label)) for label in labels]
    return np.array(is_mode)[codes] if any(is_mode) and not all(is_mode) else None


def _choose(free: Unassigned, roles: Roles, options: ReadRequest) -> Column | None:
    named = [c for c in free.named("status", "failed", "censor") if not free.contents.is_dated(c)]
    # A yes/no column is preferred to one of failure modes.
    clear = [column for column in named if is_flag(column) or holds_states(column)]
    by_contents = [column for column in free.named(None, "id") if holds_states(column)]
    flags = [column for column in free.named(None, "start", "end") if is_flag(column)]
    telling = [column for column in flags if names.says_running(column.name)]
    candidates = clear or by_contents or telling or _varied(named, roles)
    key, label = (
        ("running", options.running) if options.failed is None else ("failed", options.failed)
    )
    if label is not None:
        holding = [c for c in free.columns if word(str(label)) in map(word, c.preview)]
        likely = [column for column in candidates if column in holding] or candidates
        if status := free.one("status", likely or flags or holding):
            return status
        sentence = "{option} needs a column of statuses; name it with {--status}"
        raise InputError(Notice("no-status", sentence, option=Setting(key)))
    if status := free.one("status", _one_if_agreed(candidates, free.contents)):
        return status
    flags = [column for column in flags if len(set(column.preview)) > 1]
    if flags and roles.layout == "lives":
        sentence = "{column} may say which units failed; settle that with {--status}"
        labels = [sorted(set(column.preview))[-1 if len(flags) > 2 else 0 :] for column in flags]
        choices: list[Options] = [
            {"status": column, "failed": label}
            for column, own in zip(flags[-5:], labels[-5:], strict=True)
            for label in own
        ]
        claim = Notice("maybe-status", sentence, column=listed([*map(str, flags)], 5))
        raise undecided(claim, [*choices, {"status": "none"}])
    return None


def _varied(named: list[Column], roles: Roles) -> list[Column]:
    """Where a blank end already marks the units still running, a column of causes adds nothing."""
    has_open_ends = roles.layout in ("dates", "intervals") and roles.times[1].blank.any()
    return [
        column
        for column in named
        if not (has_open_ends and np.array_equal(column.blank, roles.times[1].blank))
    ]


def _one_if_agreed(candidates: list[Column], contents: Contents) -> list[Column]:
    """Columns that part the rows alike are one status. The clearest of them is taken."""
    told = {
        c: t
        for c in candidates
        if len(candidates) > 1 and (t := testimony(c, contents)) is not None
    }
    if not told:  # A flag is clearer than words that could not be read. Those become a doubt.
        flags = list(filter(is_flag, candidates))
        return flags if len(flags) == 1 else candidates
    clearest = min(told, key=lambda column: len(column.labels[0]))
    failed = told[clearest]
    if any((each != failed).any() for each in told.values()):
        return candidates
    return [clearest] if all(_meaning_by(c, failed, contents) for c in candidates) else candidates


def _meaning_by(column: Column, failed: Mask, contents: Contents) -> Meaning:
    """What each label means, if each belongs to failures only or to survivors only."""
    labels, codes = contents.labels(column)
    seen = np.unique(2 * codes + ~failed).tolist()
    pairs = {(word(labels[each // 2]), UnitState(each % 2)) for each in seen}
    return dict(pairs) if len(dict(pairs)) == len(pairs) else {}


def _hear_witnesses(status: Column, free: Unassigned, roles: Roles) -> None:
    """An unused column that parts the rows as the status does shows what its codes mean."""
    contents = free.contents
    for column in [c for c in (*free.columns, roles.mode) if c and c is not status]:
        failed = testimony(column, contents)
        if failed is None or not (meaning := _meaning_by(status, failed, contents)):
            continue
        basis, agrees = None, False
        with suppress(InputError):
            states, _, basis = read_status(status.take(contents.rows), codes=roles.codes)
            agrees = np.array_equal(states != UnitState.RUNNING, failed)
        if basis != "plain":
            is_overruled = basis == "custom" and not agrees
            roles.codes = Codes(meaning, "guessed flag" if is_overruled else "plain")
        if basis != "plain" or agrees:
            roles.witness = column
            return


def _settle_flag(flag: Column, free: Unassigned, roles: Roles, options: ReadRequest) -> None:
    """A 0/1 flag beside two times may only mark the exact ages. Or the start may be an entry."""
    start, end = roles.times
    first, last = map(free.contents.values, roles.times)
    are_bounds = (first == last).any() or not np.isfinite(last).all()
    meaning = _meaning_by(flag, first == last, free.contents)
    marks_exact_ages = meaning.get("0", meaning.get("false")) == UnitState.RUNNING
    is_asked = options.status or options.failed is not None or options.running is not None
    if marks_exact_ages and not is_asked and are_bounds:
        roles.witness, roles.status, roles.codes = flag, None, None
        free.columns.append(flag)
    elif roles.entry or options.time:
        return
    elif "stop" in plain(end.name):
        roles.layout, roles.entry, roles.times = "lives", start, (end,)
    elif "start" in plain(start.name) or (roles.codes and not are_bounds):
        sentence = "{column} is the start of an interval or of observation, or a meter's reading"
        both: Options = {"time": roles.times}
        choices = [{"time": end, "entry": start}, both, both | {"layout": "spans"}]
        raise undecided(Notice("which-start", sentence, column=str(start)), choices)
