"""The alarms for a lot whose level is unknown: whether its rejects come when they should.

How a lot's rejects divide among the readouts hardly depends on its level. So given those before,
a stage may have too many, as with wear-out or a new cause, or too few, as with a cold oven. Each
test allows for twice or half the odds, since no lot keeps the history's timing exactly.
"""

from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from penpick.runs.tally import Tally
from penpick.runs.truths import Truths
from penpick.support.arrays import Floats, floats
from penpick.support.text import amount_text, plural
from penpick.wording.phrases.times import TimeWords

_LEEWAY = 2.0
_FALSE_ALARM = 1e-4
_CHECK_THE_OVEN = (
    "Check that the oven and the power were on, and that failures are detected. If not, weak "
    "units are still in the lot, and the plan's figures do not hold for it."
)


class _Stretch(NamedTuple):
    """From one readout to the next. For each truth, `odds` are of a reject in it against before."""

    start: float
    end: float
    before: int
    rejects: int
    units: int
    is_whole: bool
    odds: Floats

    @property
    def due(self) -> str:
        return amount_text(self.before * float(np.median(self.odds)), 2)

    def is_too_many(self, rejects: int) -> bool:
        if not (self.start and rejects):
            return False
        share = 1 - 1 / (1 + self.odds * _LEEWAY)
        return bool(special.bdtrc(rejects - 1, self.before + rejects, share).mean() < _FALSE_ALARM)

    def is_too_few(self, rejects: int) -> bool:
        if not self.before:
            return False
        share = 1 - 1 / (1 + self.odds / _LEEWAY)
        return bool(special.bdtr(rejects, self.before + rejects, share).mean() < _FALSE_ALARM)


class PaceWatch:
    """`fewest` is the least count that the plan expects at its first readout."""

    def __init__(self, truths: Truths, fewest: int, words: TimeWords, pens: int) -> None:
        self._truths = truths
        self._fewest = fewest
        self._words = words
        self._pens = pens

    def alarms(self, tally: Tally) -> Iterator[str]:
        for each in self._stretches(tally):
            start, end = map(self._words.exact, (each.start, each.end))
            counts = (
                f"after {plural(each.before, 'reject')} in the first {start}, about {each.due} "
                f"more were due by {end}, and {each.rejects:,} came"
            )
            if each.is_too_many(each.rejects):
                yield (
                    f"Failures come too late: {counts}. That is unlike weak units, so the "
                    "table does not hold. Look for wear-out, overstress or a new cause."
                )
            elif each.is_whole and each.is_too_few(each.rejects):
                yield f"Too few failures: {counts}. {_CHECK_THE_OVEN}"
            elif each.is_whole and not each.start and each.rejects < self._fewest:
                least = f"{each.rejects:,} by {end}, where any lot should have {self._fewest:,}"
                yield f"Too few failures: {least}. {_CHECK_THE_OVEN}"

    def limits(self, tally: Tally) -> list[str]:
        """For the stretch that is open."""
        if not (stretches := list(self._stretches(tally))):
            return []
        last = stretches[-1]
        counts = range(last.units + 1)
        many = bisect_left(counts, True, key=last.is_too_many)
        enough = bisect_left(counts, True, key=lambda count: not last.is_too_few(count))
        enough = enough if last.start else self._fewest
        rules = [f"{many:,} or more"] * (many <= last.units)
        rules += ["none" if enough == 1 else f"{enough - 1:,} or fewer"] * (enough > 0)
        if not rules:
            return []
        since = f" between {self._words.exact(last.start)} and" if last.start else " by"
        return [
            f"Whatever the total, an alarm holds the lot if {', or '.join(rules)} fail{since} "
            f"{self._words.exact(last.end)}."
        ]

    def _stretches(self, tally: Tally) -> Iterator[_Stretch]:
        start, before, units = 0.0, 0, self._pens
        for until in sorted({alike.until for alike in tally}):
            rows = {alike: count for alike, count in tally.items() if alike.until == until}
            end = until + max(max((alike.ran or 0) - alike.duration for alike in rows), 0)
            told = {
                result: sum(count for alike, count in rows.items() if alike.result == result)
                for result in ("passed", "failed", "lost")
            }
            group = next(iter(rows)).group
            early, late = self._truths.bench_survival([(group, start), (group, end)])
            odds = floats((early - late).clip(min=0) / np.maximum(1 - early, 1e-12))
            is_whole = sum(told.values()) >= units
            yield _Stretch(start, end, before, told["failed"], units, is_whole, odds)
            start, before, units = end, before + told["failed"], told["passed"]
