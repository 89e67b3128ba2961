"""The pens to keep untested, where the aim is to reach a total.

The best means need not give the best chance. A whole shuffled group, for one, has a certain sum.
"""

from dataclasses import dataclass

import numpy as np

from penpick.policies.baselines import NoTest
from penpick.policies.joint.lives import JointLives, draw_lives
from penpick.policies.lot import State
from penpick.policies.outcomes import Outcomes
from penpick.priors.shuffled import Shuffled
from penpick.support import budget
from penpick.support.arrays import Ints, Mask

_MOST_GROUPS = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class KeepUntested(NoTest):
    pens: list[int]

    def finish_well(self, state: State) -> None:
        state.kept[:] = self.pens

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        outcomes = Outcomes.fresh(self.lot, len(tops))
        outcomes.kept[:, self.lot.constraint.pad(self.pens)] = True
        return outcomes


def by_whole_groups(joint: JointLives, rng: np.random.Generator) -> list[int]:
    """A good set, on drawn lives: groups are put first, one by one, while that helps."""
    problem = joint.problem
    rows = budget.UNTESTED_DRAWS.count(budget.DRAWING.of(len(problem.ids)))
    counted = joint.counted(draw_lives(problem, rng, rows), 0.0)
    means = counted.mean(axis=0)
    group_of = np.repeat(np.arange(len(problem.groups)), problem.ids.counts)

    def kept(favoured: set[int]) -> Mask:
        bonus = (means.sum() + 1) * np.isin(group_of, list(favoured))
        return problem.constraint.quick.best(means + bonus)

    def chance(favoured: set[int]) -> float:
        return float(joint.objective.of_total(counted @ kept(favoured)).mean())

    is_shuffled = [isinstance(group.prior, Shuffled) for group in problem.groups]
    groups = np.argsort(np.logical_not(is_shuffled), kind="stable")[:_MOST_GROUPS].tolist()
    favoured: set[int] = set()
    for _ in groups:
        best = max([favoured, *(favoured | {group} for group in groups)], key=chance)
        if best is favoured:
            break
        favoured = best
    return np.flatnonzero(kept(favoured)).tolist()
