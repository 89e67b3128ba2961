"""Doubts about how a data file was read. Each reason follows the name of a column."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from penpick.support.options import for_user, option
from penpick.support.text import amount_text, listed, plural

LIFE = "could be the life"
LIFE_BETWEEN_DATES = "could be the date on which the life ends"
CALENDAR = "is read as ages, but looks like years or clock times, which need a column of starts"
METER = "is read as the start of an interval, but could be a meter's reading, or an entry age"
INTERVAL = "is read as a meter's reading at installation, but could start an interval"
NOT_YEARS = "is read as years of the calendar, but could be the start of an interval"
READOUTS = "is read as exact ages of failure, but could be the times of readouts"
TOTALS = "is read as new failures at each readout, but could be the total so far"
ONE_SHOT = "is read as failures in a separate sample at each age, since the units do not add up"
FAILURES = "is read as units withdrawn, but could count the failures"
STATUS = "could also say which units failed"
COUNT = "could be the number of units in each row"
NO_COUNT = "is read as the number of units in each row, but could measure something else"
SURVIVORS = "could be the number of units still working"
ENTRY = "could be the age from which each unit was watched"
TRUNCATION = "could be the age by which a unit had to fail to be listed"
IDS = "has ids that repeat. Each row is read as a unit, but several could be one unit's history"
TREND = "is not used, but the lives depend on it, as on a stress. Pooling can fake early failures"


class Figures(NamedTuple):
    """What a reading gives, with the parameters of its Weibull fit if it has one."""

    units: int
    failures: int
    shape: float | None
    scale: float | None

    def __str__(self) -> str:
        counts = f"{plural(self.units, 'unit')}, {plural(self.failures, 'failure')}"
        if self.shape is None or self.scale is None:
            return counts
        scale = amount_text(float(f"{self.scale:.3g}"))
        return f"{counts}, Weibull shape {self.shape:.3g} and scale {scale}"


def _quoted(labels: Sequence[str]) -> str:
    return listed([repr(label[:40]) if label else "a blank" for label in labels], 5)


def flag_sense(failed: str) -> str:
    return f"is read with {failed} as failed, but could mean the opposite"


def unknown_words(unknown: Sequence[str], odd: Sequence[str]) -> str:
    return (
        f"has words that are not known, and are read as failures: {_quoted(unknown)}. "
        f"Some, such as {_quoted(odd)}, could mean that the unit had not failed"
    )


def status_word(running: Sequence[str]) -> str:
    return f"could say which units failed, with {_quoted(running)} for one still running"


def piled(units: int) -> str:
    return f"has {units:,} rows at its longest age. They are read as failed, but could be survivors"


def pooled(name: str, is_stress: bool) -> str:
    together = f" (levels of stress can be fitted together, with {option('stress', name)})"
    return (
        "is not used, but the lives differ among its values. "
        f"Pooling them can fake early failures{together * is_stress}"
    )


def _options(options: Mapping[str, object]) -> str:
    spelt = [option(key, value) for key, value in options.items()]
    return for_user(command=" ".join(spelt), python=", ".join(spelt))


def by_group(figures: Mapping[str, Figures]) -> str:
    return "; ".join(f"{name}: {each}" if name else str(each) for name, each in figures.items())


def question(column: str, reason: str) -> str:
    return f"C{column[1:]} {reason}. Which reading is right?"


def doubt(
    column: str,
    reason: str,
    alike: Sequence[str],
    present: Figures,
    rivals: Mapping[str, Figures],
    other: Mapping[str, object],
    same: Mapping[str, object],
) -> str:
    sentences = [f"C{column[1:]} {reason}."]
    if alike:
        sentences.append(f"The same holds for {listed(alike, 6)}.")
    if gives := by_group(rivals):
        sentences.append(f"The other reading gives {gives}. This one gives {present}.")
    switch = f"Use {_options(other)} for the other reading, or" if other else "Use"
    return " ".join([*sentences, f"{switch} {_options(same)} to keep this one."])


def refused(doubts: Sequence[str]) -> str:
    return "\n".join([f"{option('strict')} refuses data that are in doubt:", *doubts])


def verdict_depends(column: str, verdict: str) -> str:
    other = {"test": "to test", "do-not-test": "not to test"}.get(verdict, "unclear")
    return f"With the other reading of {column[:60]!r}, the verdict is {other}. Settle that first."


def possible_pooling(columns: Sequence[str], name: str) -> str:
    return (
        f"Not used: {listed(columns, 6)}, with a few repeated values. The data show no clear "
        f"difference among them. To fit each vendor or level apart, use {option('group', name)}."
    )
