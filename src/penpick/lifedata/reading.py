"""A sample as it was read, with the doubts about it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from penpick.lifedata.conditions import Conditions
from penpick.lifedata.sample import Levels, Sample
from penpick.support.arrays import Ints
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting, spelt
from penpick.support.text import amount_text, plural
from penpick.support.units import ratio

# Changes to a request. A column stands for its name, and `...` for a value that the user must give.
Options = dict[str, Any]
_ROWS_IN_WORDS = 3


class Answer(NamedTuple):
    """One way to settle a doubt: the options that choose a reading, and what that reading gives.

    `needs` names further options, whose values only the user can know.
    """

    title: str
    options: Mapping[str, Any]
    gives: str = ""
    needs: tuple[str, ...] = ()

    def __str__(self) -> str:
        needed = " and ".join(str(Setting(name)) for name in self.needs)
        return " with ".join(filter(None, [spelt(self.options), needed]))


@dataclass(frozen=True, eq=False)
class Doubt:
    """A second reading of the data, about one `column`. `text` says how to settle it.

    `question` puts the doubt with no mention of options. The first of `answers` keeps this reading.
    `rivals` are what the others give: one sample, or several groups, or none if they have no fit.
    """

    column: str
    notice: Notice
    rivals: tuple["Reading", ...] = field(default=(), repr=False)
    text: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "text", str(self.notice))  # In the voice of whoever read the data.

    @property
    def code(self) -> str:
        return self.notice.code

    @property
    def question(self) -> str:
        return str(self.notice.values["question"])

    @property
    def answers(self) -> tuple[Answer, ...]:
        return answers_of(self.notice)

    def to_dict(self) -> dict[str, str]:
        return {"column": self.column, "text": self.text}


def undecided(claim: Notice, choices: Iterable[Options]) -> InputError:
    """A refusal. Its choices are tried before it is shown, and only those that work are offered."""
    claim.values["choices"] = list(choices)
    return InputError(claim)


def answers_of(notice: Notice) -> tuple[Answer, ...]:
    """The ways to settle a doubt or a refusal."""
    return tuple(notice.values.get("answers", ()))


@dataclass(frozen=True, eq=False)
class Reading:
    """A sample, with the sentences that say how it was read.

    `conditions` are those of each source that has any, until its times are brought to use.
    `roles` gives each column that is used its role, by its position from 0, for a single table.
    `dialect` names the table's layout if that is a known one, and `in_words` says its first rows.
    """

    sample: Sample
    summary: list[Notice | str]
    warnings: list[Notice | str]
    unit: str | None = None
    doubts: tuple[Doubt, ...] = ()
    files: tuple[Path, ...] = ()
    conditions: Mapping[str, Conditions] = field(default_factory=dict)
    roles: Mapping[int, str] = field(default_factory=dict)
    dialect: str | None = None
    in_words: str = ""

    @property
    def levels(self) -> Levels | None:
        """The first stress, if the sample has any."""
        return next(iter(self.sample.stresses), None)

    @property
    def has_several_conditions(self) -> bool:
        """Whether its units were seen at more than one level, so that a law might be fitted."""
        seen = [self.conditions.get(name, Conditions()) for name, _ in self.sample.by_source()]
        levels = {each.measured_at or "use" for each in seen}
        levels |= {each.after_at for each in seen if each.after}
        return bool(self.sample.stresses) or len(levels) > 1

    def timed(self) -> "Reading":
        """With each earlier burn-in as a number, in the reading's unit."""
        timed = {name: each.timed(self.unit) for name, each in self.conditions.items()}
        return replace(self, conditions=timed)

    def in_unit(self, unit: str | None) -> "Reading":
        """Times that have no unit are taken to be in this one."""
        if unit is None or self.unit is None:
            return replace(self, unit=unit or self.unit)
        factor = ratio(self.unit, unit)
        if factor is None:
            sentence = (
                "the data are in {own!r}, which cannot be turned into {unit!r}; "
                "leave out {--unit}, or rename the column of times"
            )
            raise InputError(Notice("other-unit", sentence, own=self.unit, unit=unit))
        if factor == 1:
            return replace(self, unit=unit)
        note = f"The times are converted from {self.unit} to {unit}."
        sample, summary = self.sample.stretched(factor), [*self.summary, note]
        return replace(self, sample=sample, summary=summary, unit=unit)


def counts_of(sample: Sample) -> str:
    in_intervals = int(sample.count[sample.failed & (sample.lower < sample.upper)].sum())
    details = {"known only to an interval": in_intervals, "dead on arrival": sample.dead_on_arrival}
    detail = ", ".join(f"{number:,} {what}" for what, number in details.items() if number)
    return (
        f"{plural(sample.units, 'unit')}, {plural(sample.failures, 'failure')}"
        f"{f' ({detail})' if detail else ''}, {sample.units - sample.failures:,} still running."
    )


def first_rows(sample: Sample, rows: Ints, unit: str | None) -> str:
    """The table's first rows in words, with its first failure and its first survivor among them.

    `rows` gives the table's row for each of the sample's.
    """
    order = np.argsort(rows, kind="stable")
    firsts = [order[sample.failed[order] == failed][:1] for failed in (True, False)]
    unit = f" {unit}" if unit else ""
    counts: Counter[str] = Counter()
    for at in dict.fromkeys(np.concatenate([order[:_ROWS_IN_WORDS], *firsts]).tolist()):
        lower, upper = amount_text(sample.lower[at]), amount_text(sample.upper[at])
        if not sample.failed[at]:
            fate = f"still working at {lower}{unit}"
        elif sample.lower[at] == sample.upper[at]:
            fate = f"failed at {upper}{unit}"
        else:
            fate = f"failed between {lower} and {upper}{unit}"
        if sample.entry[at]:
            fate += f", watched from {amount_text(sample.entry[at])}{unit}"
        counts[fate] += int(sample.count[at])
    said: list[str] = []
    for fate, count in counts.items():
        verb = "" if fate.startswith("failed") else "was " if count == 1 else "were "
        said.append(f"{f'{count:,}' if said else plural(count, 'unit')} {verb}{fate}")
    return "; ".join(said)
