"""Carries out an entry from the bench's queue, provided that the run is as its author saw it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from penpick.runs import live
from penpick.runs.entry import Entry, bench_time
from penpick.runs.sheets.results import read_results
from penpick.support.errors import InputError, notice_of, unknown
from penpick.support.notices import Notice, Setting
from penpick.support.text import plural, printable
from penpick.support.units import SECONDS
from penpick.support.values import number_or_text, whole_number, whole_or_text
from penpick.web.fields import sentence

RESULTS = ("passed", "failed", "lost")
_THAT_TIME = "Yes, that is the time"


class Outcome(NamedTuple):
    """What came of an entry: it was "recorded" or "refused", or its author is "asked" first.

    The answer `yes` sends a question's entry again, as sure, for the run in the state `stamp`.
    A refusal may offer a unit `to_correct`.
    """

    kind: str
    text: str
    yes: str = ""
    stamp: str = ""
    to_correct: str = ""


class _Unsure(Exception):
    def __init__(self, text: str, yes: str) -> None:
        self.text = text
        self.yes = yes


class Submission:
    """One entry. `key` makes it safe to send again, and `seen` names the state that was shown."""

    def __init__(self, run: Path, form: Mapping[str, str], sheet: Path | None = None) -> None:
        self._run = run
        self._form = form
        self._sheet = sheet
        self._as_seen: dict[str, Any] = {"seen": form.get("seen", ""), "key": form.get("key", "")}
        self._sure = bool(form.get("sure"))
        # Read first, so that a question's stamp is never newer than its counts.
        self._before = live.glance(run)

    def carry_out(self) -> Outcome:
        actions: dict[str, Callable[[], live.Recorded]] = {
            "result": self._result,
            "timed": self._timed,
            "rest": lambda: self._record(Entry(rest_passed=True)),
            "rejects": self._rejects,
            "sheet": self._filled_sheet,
            "oven": self._oven,
            "arrive": lambda: live.arrive(self._run, self._unit(), **self._as_seen),
            "correct": self._correct,
            "undo": lambda: live.undo(self._run, self._number("number"), **self._as_seen),
            "finish": self._finish,
            "release": self._release,
        }
        try:
            if (action := self._text("action")) not in actions:
                raise unknown("action", action, actions)
            recorded = actions[action]()
        except _Unsure as question:
            return Outcome("asked", question.text, question.yes, self._before.stamp)
        except InputError as error:
            return self._question(notice_of(error)) or self._refusal(notice_of(error))
        is_repeat = not recorded.number and self._text("unit")
        unit = f"{printable(self._text('unit'))}. " if is_repeat else ""
        return Outcome("recorded", unit + recorded.text)

    def _result(self) -> live.Recorded:
        if (result := self._text("result")) not in RESULTS:
            raise unknown("result", result, RESULTS)
        passed, failed, lost = ([self._unit()] if result == each else [] for each in RESULTS)
        return self._record(Entry(passed, failed, lost=lost))

    def _timed(self) -> live.Recorded:
        if self._text("result") == "failed":
            return self._record(Entry(failed_at=[(self._unit(), self._time())]))
        return self._record(Entry(passed=[self._unit()], ran=self._time()))

    def _rejects(self) -> live.Recorded:
        count = whole_number(whole_or_text(self._text("count")), "the number of rejects")
        return self._record(Entry(rejects=count))

    def _filled_sheet(self) -> live.Recorded:
        if self._sheet is None:
            raise InputError("choose the filled sheet again")
        if not (results := read_results(self._sheet, live.status(self._run))):
            raise InputError(
                "the sheet holds no results; write pass or fail in its column 'result'"
            )
        return self._record(Entry(sheet=results))

    def _record(self, entry: Entry) -> live.Recorded:
        entry = entry._replace(round=self._number("round"))
        return live.record(self._run, entry, sure=self._sure, **self._as_seen)

    def _oven(self) -> live.Recorded:
        total, number = self._time(), self._number("round")
        if live.knows(self._run, self._text("time")):  # A scan may have landed in the wrong box.
            time = self._before.times.exact(total)
            self._ask(f"That is also a unit's name. Did the oven run {time}?", _THAT_TIME)
        return live.oven_time(self._run, total, number, sure=self._sure, **self._as_seen)

    def _correct(self) -> live.Recorded:
        time = self._time() if self._text("time") else None
        return live.correct(self._run, self._unit(), self._text("result"), time, **self._as_seen)

    def _finish(self) -> live.Recorded:
        tests = plural(self._before.open, "test")
        question = (
            f"Stop now, with {tests} open? Those units may then be kept, unfinished. "
            "Record their failures and the oven time first. The plan's figures will not hold."
        )
        self._ask(question, "Stop the run")
        return live.finish(self._run, **self._as_seen)

    def _release(self) -> live.Recorded:
        reason = self._text("reason")
        if live.knows(self._run, reason):
            raise InputError(
                f"{printable(reason)} is a unit, and no reason; say why the lot may ship"
            )
        units = plural(self._before.kept_count, "unit")
        self._ask(f"Ship {units} in spite of the alarm, for the reason “{reason}”?", "Release it")
        return live.release(self._run, reason, **self._as_seen)

    def _ask(self, question: str, yes: str) -> None:
        if not self._sure:
            raise _Unsure(question, yes)

    def _question(self, notice: Notice) -> Outcome | None:
        if notice.code == "closes-round":
            text, yes = self._closing(notice.values), f"Close round {notice.values['round']}"
        elif notice.code == "far-from-plan":
            text, yes = f"{sentence(notice.reason)} Is it right?", _THAT_TIME
        else:
            return None
        return Outcome("asked", text, yes, self._before.stamp)

    def _closing(self, counts: Mapping[str, int]) -> str:
        tally = ", ".join(f"{counts[result]:,} {result}" for result in RESULTS)
        text = f"Close round {counts['round']} with {tally}?"
        if self._text("action") != "rest":
            return text
        run = self._before
        oven = max(run.oven, run.planned)
        time = run.times.exact(oven) if len(run.durations) == 1 else "their full time"
        return f"{text} This says that {plural(counts['news'], 'more unit')} worked after {time}."

    def _refusal(self, notice: Notice) -> Outcome:
        if notice.code == "unknown-unit":
            return Outcome("refused", self._no_such_unit(notice.values["name"]))
        if notice.code == "unnamed":
            return Outcome(
                "refused", "This run's rejects are only counted. Go on giving their number."
            )
        if notice.code == "not-asked" and self._text("unit"):
            return Outcome(
                "refused", f"{printable(self._text('unit'))} is not in this round's load."
            )
        if notice.code == "moved-on":
            return Outcome("refused", self._moved_on())
        told = notice.at(place for place in notice.place if not isinstance(place, Setting))
        to_correct = self._text("unit") if notice.code == "contradiction" else ""
        return Outcome("refused", sentence(str(told)), to_correct=to_correct)

    def _no_such_unit(self, name: str) -> str:
        """A name that is merely near is no help to one who has scanned the wrong label."""
        text = f"This run has no unit {printable(' '.join(name.split()))}."
        if live.knows(self._run, name.swapcase()):
            return f"{text} It has {printable(name.swapcase())}: is Caps Lock on?"
        return text

    def _moved_on(self) -> str:
        meant = self._number("round")
        if meant and (meant < self._before.round or (self._before.done and self._text("unit"))):
            return f"It was meant for round {meant}, which is closed."
        return "The run changed before this arrived. Look at it, and enter this again if it holds."

    def _text(self, name: str) -> str:
        return self._form.get(name, "").strip()

    def _unit(self) -> str:
        if not self._text("unit"):
            raise InputError("scan or type a unit's serial number")
        return self._text("unit")

    def _number(self, name: str) -> int | None:
        text = self._text(name)
        return (int(text[:9]) or None) if text.isdecimal() else None

    def _time(self) -> float:
        typed, unit = self._text("time"), self._before.times.unit
        try:
            return bench_time(number_or_text(typed), unit, "time")
        except InputError:
            example = "12.5 or 12 h 30 min" if unit in SECONDS else "12.5"
            raise InputError(f"give one time, such as {example}, not {typed[:40]!r}") from None
