"""Results as a user words them, turned into one `Reported` for each pen."""

import json
import math
from collections.abc import Callable, Sequence
from hashlib import sha256
from typing import NamedTuple

from penpick.runs.log import Log
from penpick.runs.results import Reported
from penpick.support.errors import InputError, located
from penpick.support.notices import Notice, Setting
from penpick.support.text import plural
from penpick.support.units import read_time


class Entry(NamedTuple):
    """All that one `record` says. An entry of `passed`, `failed` or `lost` may list several names.

    `ran` is for every result that has no time of its own. If the entry is about all that is open,
    it is also for the failures that were recorded earlier in the round. `rejects` counts
    open tests that failed, unnamed; the others passed.
    """

    passed: Sequence[str] = ()
    failed: Sequence[str] = ()
    sheet: Sequence[Reported] = ()
    rest_passed: bool = False
    round: int | None = None
    lost: Sequence[str] = ()
    failed_at: Sequence[tuple[str, float]] = ()
    ran: float | None = None
    rejects: int | None = None

    @property
    def closes_round(self) -> bool:
        return self.rest_passed or self.rejects is not None

    def stand_ins(self, log: Log) -> list[str]:
        """The ids that stand for the `rejects`. None do, if their round has them already."""
        if self.rejects is None:
            return []
        with located(Setting("rejects")):
            if self.names():
                raise InputError("it goes with no names; record those first")
            if self.round in (None, len(log.rounds)) and log.open:
                return _last_of_alike(log, self.rejects, self.ran)
            counted = list(log.stand_ins.values()).count(self.round or len(log.rounds))
            if counted != self.rejects:
                raise InputError(
                    f"round {self.round or len(log.rounds)} is closed, with "
                    f"{plural(counted, 'unnamed reject')}; undo that to change the count"
                )
        return []

    def by_pen(self, log: Log) -> list[Reported]:
        reported = [
            *(Reported(name, True) for name in split_names(self.passed, log)),
            *(Reported(name, False) for name in split_names(self.failed, log)),
            *(Reported(name, False, lost=True) for name in split_names(self.lost, log)),
            *(Reported(name, False, failed_at=time) for name, time in self.failed_at),
            *self.sheet,
        ]
        log.require_told(result.name for result in reported)
        if not reported and not self.closes_round:
            ways = "give results with {--passed}, {--failed}, {--lost}, {--rest-passed} or {--csv}"
            raise InputError(Notice("no-results", ways))
        if self.round is not None and self.round > len(log.rounds):
            raise InputError(f"there is no round {self.round}; the latest is {len(log.rounds)}")
        reported += [Reported(log.labels[pen], False) for pen in self.stand_ins(log)]
        if self.closes_round and self.round in (None, len(log.rounds)):
            named = {log.id_of(result.name) for result in reported}
            reported += [Reported(log.labels[pen], True) for pen in log.open if pen not in named]
        if self.ran is not None and self.round in (None, len(log.rounds)):
            reported += _earlier_failures(log, reported, self.ran)
        return [self._completed(result, log) for result in reported]

    def names(self) -> list[str]:
        """All that may be the name of a pen."""
        texts = [*self.passed, *self.failed, *self.lost]
        parts = [part.strip() for text in texts for part in (text, *text.split(","))]
        own = [name for name, _ in self.failed_at] + [result.name for result in self.sheet]
        return list({*texts, *parts, *own})

    def _completed(self, result: Reported, log: Log) -> Reported:
        if None not in (self.round, result.round) and self.round != result.round:
            raise InputError(f"the sheet is of round {result.round}, not of round {self.round}")
        result = result._replace(round=result.round or self.round)
        if result.ran is not None or result.lost:
            return result
        if self.ran is not None:
            return result._replace(ran=self.ran)
        is_latest = result.round in (None, len(log.rounds))
        if log.oven and is_latest and (pen := log.id_of(result.name)) in log.open:
            return result._replace(ran=log.overrun(log.latest[pen]))
        return result

    @property
    def fingerprint(self) -> str:
        """The same for the same command. Empty if it names its round, and so is safe to resend."""
        is_placed = all(row.round or row.until for row in self.sheet) and bool(self.sheet)
        if self.round is not None or (is_placed and not self.rest_passed):
            return ""
        return sha256(json.dumps(self).encode()).hexdigest()[:16]


def _last_of_alike(log: Log, count: int, ran: float | None) -> list[str]:
    pens = list(log.open)
    if count > len(pens):
        raise InputError(f"{count:,} is more than the {plural(len(pens), 'open test')}")
    groups = {pen.rpartition("-")[0] or pen for pen in pens}
    if count and (len(groups) > 1 or len({test[1:] for test in log.open.values()}) > 1):
        raise InputError("the open tests differ in their units or times, so name those that failed")
    if count and ran is not None and ran < log.latest[pens[0]].test.duration:
        raise InputError("count the rejects once the round has run its whole time")
    return pens[len(pens) - count :]


def _earlier_failures(log: Log, reported: Sequence[Reported], ran: float) -> list[Reported]:
    """Those of the open round that must have come within `ran`, and have no time yet."""
    named = {log.id_of(result.name) for result in reported}
    if not log.open or not named.issuperset(log.open):
        return []
    tests = log.rounds[-1]
    is_past = any(each.passed and (each.ran or each.test.duration) > ran for each in tests.values())
    planned = max(each.test.duration for each in tests.values())
    return [
        Reported(log.labels[pen], False, each.round)
        for pen, each in tests.items()
        if each.failed and each.ran is None and pen not in named
        if ran > each.test.duration == planned or (ran < each.test.duration and not is_past)
        if ran > max(log.short_passes.get((each.round, pen), [0.0]))
    ]


def split_names(texts: Sequence[str], log: Log) -> list[str]:
    """Names separated by commas. A name that holds a comma is given on its own."""
    split = [[text] if log.knows(text) else text.split(",") for text in texts]
    return [name.strip() for names in split for name in names if name.strip()]


def split_times(texts: Sequence[str], knows: Callable[[str], bool]) -> list[tuple[str, str]]:
    """From `ID=TIME`, or several of those with commas between."""
    pairs = []
    for text in texts:
        for part in (
            [text] if "," not in text or knows(text.rpartition("=")[0]) else text.split(",")
        ):
            name, _, time = part.rpartition("=")
            if not name.strip():
                with located(Setting("failed_at")):
                    raise InputError(f"{part!r} is not ID=TIME")
            pairs.append((name.strip(), time))
    return pairs


def bench_time(value: object, unit: str | None, key: str) -> float:
    """A number, or a text such as "36h", as a time in `unit`. Errors name the option `key`."""
    with located(Setting(key)):
        try:
            time = float(value)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            time = read_time(value, unit)
        if isinstance(value, bool) or not isinstance(time, float) or not math.isfinite(time):
            raise InputError(f"{value!r} is not a time")
        if time < 0:
            raise InputError(f"{value!r} is negative, which a time cannot be")
        return time
