"""What one test time for all gives: the yield, the failures in the field, and the cost."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from penpick.ladders.ladder import Ladder, ladder_at
from penpick.priors.base import Prior
from penpick.problem.model import Problem
from penpick.problem.objectives import Survival
from penpick.support.arrays import Floats, floats

MILLION = 1e6
_CELLS_AT_ONCE = 50_000


class Outlook(NamedTuple):
    """An entry for each test time. `passing` is the yield, and `cost` is for each pen kept."""

    time: Floats
    passing: Floats
    ppm: Floats
    cost: Floats


def chances(problem: Problem, prior: Prior, times: Floats, mission: float) -> Ladder:
    """`survival` is the chance of passing, and `remaining` that of then outlasting the mission."""
    return ladder_at(prior, times, Survival(mission), problem.testing)


def kind_sizes(problem: Problem) -> Floats:
    sizes = dict.fromkeys(problem.kinds, 0)
    for group in problem.groups:
        sizes[group.prior] += group.count
    return floats(list(sizes.values()))


class Forecast:
    """The outlook at some test times, as `planned` and under other priors.

    Where there are fewer places than pens, the most reliable kinds are loaded first, and each gives
    just its mean number of passes. That is exact for one kind, and for a lot that is kept whole.
    """

    def __init__(self, problem: Problem, times: Floats, mission: float) -> None:
        self._problem = problem
        self._times = times
        self._mission = mission
        passing, lasting = self._chances(list(problem.kinds))
        self._ranking = np.argsort(-lasting, axis=0, kind="stable")
        self.planned = self._outlook(passing, lasting)

    def under(self, truths: Sequence[Sequence[Prior]]) -> Iterator[Outlook]:
        """One for each truth. Many are worked out at once, as far as memory allows."""
        together = max(_CELLS_AT_ONCE // self._ranking.size, 1)
        for start in range(0, len(truths), together):
            tables = floats([self._chances(truth) for truth in truths[start : start + together]])
            _, *figures = self._outlook(tables[:, 0], tables[:, 1])
            yield from (Outlook(self._times, *own) for own in zip(*figures, strict=True))

    def _chances(self, priors: Sequence[Prior]) -> tuple[Floats, Floats]:
        """A row for each kind, and a column for each time."""
        rows = [chances(self._problem, prior, self._times, self._mission) for prior in priors]
        return floats([row.survival for row in rows]), floats([row.remaining for row in rows])

    def _outlook(self, passing: Floats, lasting: Floats) -> Outlook:
        """The last two axes are for kinds and times."""
        ranking = np.broadcast_to(self._ranking, passing.shape)
        bench, times = self._problem.testing, self._times
        passing = np.take_along_axis(passing, ranking, axis=-2)
        lasting = np.take_along_axis(lasting, ranking, axis=-2)
        sizes = kind_sizes(self._problem)[self._ranking]
        passes = sizes * passing
        room = (self._problem.constraint.places or 0) - (passes.cumsum(axis=-2) - passes)
        kept_by_kind = np.clip(room, 0, passes)
        loaded_by_kind = np.divide(
            kept_by_kind, passing, out=sizes * (room > 0), where=passing > 1e-200
        )
        kept = np.maximum(kept_by_kind.sum(axis=-2), 1e-200)
        loaded = loaded_by_kind.sum(axis=-2)
        failing = (1 - (kept_by_kind * lasting).sum(axis=-2) / kept).clip(0, 1)
        loads = np.ceil(loaded / (bench.chamber or np.inf) - 1e-9).clip(min=1)
        testing = bench.costs.of_bench(loaded, loaded * times, loads)
        testing += bench.costs.bench_failure * (loaded - kept)
        cost = (times > 0) * testing / kept + bench.costs.field_failure * failing
        return Outlook(times, kept / loaded, MILLION * failing, cost)
