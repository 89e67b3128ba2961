"""Carries out a post from the bench, provided that the run is as its page showed it."""

from collections.abc import Callable, Mapping
from pathlib import Path

from penpick.runs import live
from penpick.runs.entry import Entry, bench_time
from penpick.runs.sheets.results import read_results
from penpick.support.errors import InputError, notice_of, unknown
from penpick.support.text import plural, printable

Form = Mapping[str, str]
RESULTS = ("passed", "failed", "lost")


def carry_out(run: Path, form: Form) -> str:
    """Returns what was done, in words."""
    action = form.get("action", "")
    if action not in _ACTIONS:
        raise unknown("action", action, _ACTIONS)
    return _ACTIONS[action](run, form)


def _tap(run: Path, form: Form) -> str:
    """The button's name is the result, and its value the unit."""
    result = next((each for each in RESULTS if each in form), "")
    return _record(run, form, form.get(result, ""), result)


def _scan(run: Path, form: Form) -> str:
    return _record(run, form, _unit(form, "serial"), form.get("result", ""))


def _lose(run: Path, form: Form) -> str:
    return _record(run, form, _unit(form, "lost_unit"), "lost")


def _record(run: Path, form: Form, unit: str, result: str) -> str:
    if result not in RESULTS:
        raise unknown("result", result, RESULTS)
    passed, failed, lost = ([unit] if result == each else [] for each in RESULTS)
    entry = Entry(passed, failed, lost=lost, round=_round(form))
    return _recorded(unit, result, live.record(run, entry, form.get("round_stamp", "")).pens)


def _timed(run: Path, form: Form) -> str:
    unit = _unit(form, "timed_unit")
    time = _time(run, form, "time")
    has_failed = form.get("mishap") == "failed_at"
    if has_failed:
        entry = Entry(failed_at=[(unit, time)], round=_round(form))
    else:
        entry = Entry(passed=[unit], ran=time, round=_round(form))
    receipt = live.record(run, entry, form.get("round_stamp", ""))
    result = _timed_result(has_failed, receipt.glance.times.exact(time))
    return _recorded(unit, result, receipt.pens)


def _rest(run: Path, form: Form) -> str:
    ran = _time(run, form, "ran") if "ran" in form else None
    entry = Entry(rest_passed=True, ran=ran, round=_round(form))
    receipt = live.record(run, entry, form.get("stamp", ""))
    result = "passed" if ran is None else _timed_result(False, receipt.glance.times.exact(ran))
    return f"Recorded {plural(receipt.pens, 'unit')} as {result}."


def record_sheet(run: Path, form: Form, sheet: Path) -> str:
    results = read_results(sheet, live.status(run))
    if not results:
        raise InputError("The sheet holds no results. Write pass or fail in its column 'result'.")
    entry = Entry(sheet=results, round=_round(form))
    receipt = live.record(run, entry, form.get("round_stamp", ""))
    return receipt.text


def _arrive(run: Path, form: Form) -> str:
    unit = _unit(form, "serial")
    live.arrive(run, unit, form.get("stamp", ""))
    return f"{printable(unit)} has arrived."


def _undo(run: Path, form: Form) -> str:
    return "The last record is taken back. " + live.undo(run, seen=form.get("stamp", "")).text


def _finish(run: Path, form: Form) -> str:
    live.finish(run, form.get("stamp", ""))
    return "The run is stopped."


def _recorded(unit: str, result: str, news: int) -> str:
    if not news:
        return "Nothing new: that was already recorded."
    return f"Recorded {printable(unit)}: {result}."


def _timed_result(has_failed: bool, time: str) -> str:
    return f"failed at {time}" if has_failed else f"still working after {time}"


def _unit(form: Form, field: str) -> str:
    if unit := form.get(field, "").strip():
        return unit
    raise InputError("Scan or type a unit's serial number.")


def _round(form: Form) -> int | None:
    text = form.get("round", "")
    return (int(text[:9]) or None) if text.isdecimal() else None


def _time(run: Path, form: Form, field: str) -> float:
    try:
        return bench_time(form.get(field, ""), live.status(run).times.unit, field)
    except InputError as error:
        raise InputError(notice_of(error).reason) from None


_ACTIONS: dict[str, Callable[[Path, Form], str]] = {
    "tap": _tap,
    "scan": _scan,
    "lose": _lose,
    "timed": _timed,
    "rest": _rest,
    "arrive": _arrive,
    "undo": _undo,
    "finish": _finish,
}
