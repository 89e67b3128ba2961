"""Tries each second reading. One that can be read, and that changes the data, is a doubt."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from penpick.fitting.evidence import best_weibull
from penpick.lifedata.questions.inquiry import Options, Suspicion
from penpick.lifedata.reading import Answer, Doubt, Reading
from penpick.lifedata.sample import Sample
from penpick.support.arrays import Floats
from penpick.support.errors import InputError
from penpick.wording.phrases import doubts as say

_MOST_TRIED_A_CAUSE = 3
_MOST_GROUPS_WEIGHED = 4

Reread = Callable[[Options], dict[str, Reading]]


def weigh(suspicions: Iterable[Suspicion], reading: Reading, reread: Reread) -> Iterator[Doubt]:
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
            if doubt := _tried(first._replace(same=first.same | same), alike, reading, reread):
                doubted |= columns
                yield doubt
                break


def _tried(
    suspicion: Suspicion, alike: list[Suspicion], reading: Reading, reread: Reread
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
    present = _figures(reading)
    others = {name: _figures(rival) for name, rival in weighed.items() if not rival.levels}
    text = say.doubt(
        str(suspicion.column),
        suspicion.reason,
        [str(each.column) for each in alike],
        present,
        others,
        suspicion.other,
        suspicion.same,
    )
    return Doubt(
        suspicion.column.name,
        text,
        tuple(weighed.values()),
        question=say.question(str(suspicion.column), suspicion.reason),
        same=Answer(suspicion.same, str(present)),
        other=Answer(suspicion.other, say.by_group(others)) if suspicion.other else None,
    )


def _is_same(reading: Reading, rival: Reading) -> bool:
    def parts(sample: Sample) -> list[Floats]:
        return [sample.lower, sample.upper, sample.entry, sample.count, sample.cutoff]

    has_same_levels = (reading.levels is None) == (rival.levels is None)
    return has_same_levels and all(map(np.array_equal, parts(reading.sample), parts(rival.sample)))


def _figures(reading: Reading) -> say.Figures:
    sample = reading.sample
    found = best_weibull(sample)
    if found is None:
        return say.Figures(sample.units, sample.failures, None, None)
    return say.Figures(sample.units, sample.failures, found.shape, found.scale)
