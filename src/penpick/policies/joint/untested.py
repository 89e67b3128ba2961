"""The pens to keep untested, where the aim is to reach a total.

The best means need not give the best chance. A whole shuffled group, for one, has a certain sum.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from penpick.policies.baselines import NoTest
from penpick.policies.joint.lives import JointLives, draw_lives
from penpick.policies.lot import State
from penpick.policies.outcomes import Outcomes
from penpick.support import budget
from penpick.support.arrays import Ints, Mask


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


def likely_set(joint: JointLives, rng: np.random.Generator) -> list[int]:
    """A good set, on drawn lives. It takes in a whole group, or one pen, while that helps."""
    problem = joint.problem
    constraint, pens = problem.constraint.quick, len(problem.ids)
    rows = budget.UNTESTED_DRAWS.count(budget.DRAWING.of(pens))
    counted = joint.counted(draw_lives(problem, rng, rows), 0.0)
    means = counted.mean(axis=0)
    group_of = np.repeat(np.arange(len(problem.groups)), problem.ids.counts)
    bonus = means.sum() + 1

    def chance(kept: Mask) -> float:
        return float(joint.objective.of_total(counted @ kept).mean())

    def neighbours(kept: Mask) -> Iterator[Mask]:
        for group in range(len(problem.groups)):
            yield constraint.best(means + bonus * (kept + pens * (group_of == group)))
        for newcomer, leaver in _swaps(kept, group_of, constraint.places is not None):
            weights = means + bonus * kept
            weights[leaver] = 0
            weights[newcomer] = bonus * 2 * pens
            yield constraint.best(weights)

    kept = constraint.best(means)
    tries = budget.UNTESTED_TRIES.count(budget.untested_try(constraint.work, pens, rows))
    while tries > 0:
        tried = list(islice(neighbours(kept), tries))
        tries -= len(tried)
        best = max([kept, *tried], key=chance)
        if best is kept:
            break
        kept = best
    return np.flatnonzero(kept).tolist()


def _swaps(kept: Mask, group_of: Ints, are_alike: bool) -> Iterator[tuple[int, list[int]]]:
    """A pen to take in, and any to put out. Where a group's pens are alike, one speaks for all."""

    def one_of_each_group(pens: Ints) -> list[int]:
        return list(pens[np.unique(group_of[pens], return_index=True)[1]])

    outside = np.flatnonzero(~kept)
    if not are_alike:
        return ((pen, []) for pen in outside.tolist())
    leavers = [[pen] for pen in one_of_each_group(np.flatnonzero(kept)[::-1])]
    return product(one_of_each_group(outside), leavers)
