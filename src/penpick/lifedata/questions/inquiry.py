"""A suspicion is tried as a second reading. One that changes the data is a doubt."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from penpick.lifedata.contents import Contents
from penpick.lifedata.reading import Answer, Doubt, Reading
from penpick.lifedata.request import ReadRequest
from penpick.lifedata.roles import Roles
from penpick.lifedata.sample import Sample, WeibullFit
from penpick.support.arrays import Floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.support.text import amount_text, listed, plural
from penpick.tables.table import Column

Options = dict[str, Any]
_MOST_TRIED_A_CAUSE = 3
_MOST_GROUPS_WEIGHED = 4

Reread = Callable[[Options], dict[str, Reading]]
BestWeibull = Callable[[Sample], WeibullFit | None]


class Suspicion(NamedTuple):
    """`other` holds the options of a second reading, and `same` those that confirm the first.

    `other` is empty if no options could give it. Suspicions with one `cause` are told as one.
    """

    cause: str
    column: Column
    reason: str
    other: Options
    same: Options
    third: Answer | None = None


class Inquiry:
    """Questions a reading. Where a method takes `ages` or `failed`, they follow `contents.rows`."""

    def __init__(self, contents: Contents, roles: Roles, options: ReadRequest) -> None:
        self.contents = contents
        self.roles = roles
        self.options = options
        self.unused = list(roles.unused)
        self.time = ",".join(column.name for column in roles.times)


def weigh(
    suspicions: Iterable[Suspicion], reading: Reading, reread: Reread, fit: BestWeibull
) -> Iterator[Doubt]:
    """At most one doubt for each cause, and for each column."""
    suspicions = list(suspicions)
    doubted = set()
    for cause in dict.fromkeys(each.cause for each in suspicions):
        fresh = [each for each in suspicions if each.cause == cause and each.column not in doubted]
        for at, first in enumerate(fresh[:_MOST_TRIED_A_CAUSE]):
            alike = [each for each in fresh[at:] if each.column is not first.column]
            columns = {each.column for each in fresh[at:]}
            # The options that keep this reading must answer all that is asked of these columns.
            same = {
                k: v for each in suspicions if each.column in columns for k, v in each.same.items()
            }
            if doubt := _tried(first._replace(same=first.same | same), alike, reading, reread, fit):
                doubted |= columns
                yield doubt
                break


def _tried(
    suspicion: Suspicion, alike: list[Suspicion], reading: Reading, reread: Reread, fit: BestWeibull
) -> Doubt | None:
    try:
        rivals = reread(suspicion.other) if suspicion.other else {}
    except InputError:
        # A layout, or a status, is no surer for the lack of a second reading.
        if suspicion.cause not in ("layout", "status", "pooling"):
            return None
        rivals = {}
    if len(rivals) == 1 and _is_same(reading, *rivals.values()):
        return None
    largest = sorted(rivals.items(), key=lambda pair: -pair[1].sample.failures)
    weighed = dict(largest[:_MOST_GROUPS_WEIGHED])
    gives = "; ".join(
        f"{name}{': ' * bool(name)}{_figures(rival.sample, fit)}"
        for name, rival in weighed.items()
        if not rival.levels
    )
    notice = _notice(suspicion, alike, _figures(reading.sample, fit), gives)
    return Doubt(suspicion.column.name, notice, tuple(weighed.values()))


def _notice(suspicion: Suspicion, alike: list[Suspicion], present: str, gives: str) -> Notice:
    title = "Fit each value apart" if "group" in suspicion.other else "Take the other reading"
    same = Answer("Keep this reading", suspicion.same, present)
    other = Answer(title, suspicion.other, gives)
    sentence = "{claim}"
    if suspicion.third:
        sentence += " (levels of stress can be fitted together, with {--stress=column})"
    sentence += ". The same holds for {alike}." if alike else "."
    if gives:
        sentence += " The other reading gives {other.gives}. This one gives {same.gives}."
    sentence += " Use {other} for the other reading, or" if other.options else " Use"
    claim = f"C{str(suspicion.column)[1:]} {suspicion.reason}"
    return Notice(
        suspicion.cause,
        sentence + " {same} to keep this one.",
        column=suspicion.column.name,
        claim=claim,
        question=f"{claim}. Which reading is right?",
        alike=listed([str(each.column) for each in alike], 6),
        same=same,
        other=other,
        answers=[each for each in (same, other, suspicion.third) if each and each.options],
    )


def _is_same(reading: Reading, rival: Reading) -> bool:
    def parts(sample: Sample) -> list[Floats]:
        return [sample.lower, sample.upper, sample.entry, sample.count, sample.cutoff]

    has_same_levels = (reading.levels is None) == (rival.levels is None)
    return has_same_levels and all(map(np.array_equal, parts(reading.sample), parts(rival.sample)))


def _figures(sample: Sample, fit: BestWeibull) -> str:
    counts = f"{plural(sample.units, 'unit')}, {plural(sample.failures, 'failure')}"
    if (found := fit(sample)) is None:
        return counts
    scale = amount_text(float(f"{found.scale:.3g}"))
    return f"{counts}, Weibull shape {found.shape:.3g} and scale {scale}"
