"""The best single round for a few pens, found by trying every choice of test times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement, product

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.joint.exact import Search
from penpick.policies.lot import Batch, State
from penpick.support import budget
from penpick.support.arrays import Ints


def best_round(search: Search) -> tuple[Ints, float] | None:
    """Each pen's target, and the value. None if the choices are too many to try."""
    lot = search.lot
    is_select = lot.constraint.places is not None
    sizes = lot.group_sizes.tolist() if is_select else [1] * lot.pens
    leaders = np.cumsum([0, *sizes[:-1]]).tolist()
    ladders = [range(lot.first[pen], lot.end[pen]) for pen in leaders]
    alike = list(zip(ladders, sizes, strict=True))
    count = math.prod(math.comb(len(rungs) + size - 1, size) for rungs, size in alike)
    if count * budget.ONE_ROUND.of(search.size) > budget.QUICK_EXACT:
        return None
    choices = product(*(combinations_with_replacement(*each) for each in alike))
    rounds = [np.concatenate(each) for each in choices]
    values = np.array([search.value_of_round(targets) for targets in rounds])
    best = int(np.argmax(values >= values.max() * (1 - 1e-12)))
    return rounds[best], float(values[best])


@dataclass(frozen=True, eq=False, kw_only=True)
class BestRound(Policy):
    search: Search
    targets: Ints
    value: float

    @property
    def work(self) -> float:
        return budget.ONE_ROUND.of(self.search.size)

    @property
    def never_tests(self) -> bool:
        return bool((self.targets == self.lot.first).all())

    def exact_value(self) -> float:
        return self.value

    def play(self, state: State) -> Iterator[Batch]:
        if len(pens := np.flatnonzero(self.targets > self.lot.first)):
            yield pens, self.targets[pens]
        state.kept[:] = self.search.best_after_round(self.targets, state.alive)
