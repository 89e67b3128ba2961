"""Whole lots of lives, drawn or listed, and what the pens kept from one are really worth."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from penpick.ladders.ladder import Ladder, ladder_at, without_waste
from penpick.ladders.times import candidate_times
from penpick.policies.lot import Lot
from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.priors.shuffled import Shuffled
from penpick.problem.bench import Bench
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, Mask, floats
from penpick.support.errors import InputError

_MOST_CELLS = 20_000_000


class Listing(NamedTuple):
    """Every way that the lives may fall, a row for each, and its chance."""

    lives: Floats
    chances: Floats


def draw_lives(problem: Problem, rng: np.random.Generator, rows: int) -> Floats:
    """In bench time, with a column for each pen."""
    columns = []
    for group in problem.groups:
        if isinstance(group.prior, Shuffled):
            lives = np.tile(on_bench(group.prior, problem.testing), (rows, 1))
            columns.append(rng.permuted(lives, axis=1))
        else:
            columns.append(problem.testing.lives(group.prior).sample(rng, (rows, group.count)))
    return np.hstack(columns)


def on_bench(prior: Shuffled, bench: Bench) -> Floats:
    """The group's lives, rising."""
    return np.repeat(bench.lives(prior).atoms, prior.copies)


class JointLives:
    """Lives are in bench time. `paces` turns each pen's into time in use."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.objective = problem.objective
        self.paces = np.repeat(
            [self._pace(group.prior, group.name) for group in problem.groups], problem.ids.counts
        )

    def _pace(self, prior: Prior, name: str) -> float:
        paces = self.problem.testing.factors(prior)
        if len(paces) > 1:
            raise InputError(
                "shuffled lives and the objective 'reach' need one acceleration for each group, "
                f"and the parts of {name!r} have several"
            )
        return paces.pop()

    def every(self, most: int, pens: Sequence[int] | None = None) -> Listing | None:
        """None if there are more than `most` ways. Any pen that is not of `pens` gets no life."""
        ids = self.problem.ids
        wanted = range(len(ids)) if pens is None else sorted(pens)
        lives, chances = np.zeros((1, len(ids))), np.ones(1)
        # Row by row, the weight of each life of the group at hand. Shuffled lives are used up.
        number, weights = -1, np.ones((1, 1))
        for pen in wanted:
            prior = self.problem.groups[ids.group_of(pen)].prior
            if not isinstance(prior, Discrete) or len(lives) * len(prior.values) > _MOST_CELLS:
                return None
            if ids.group_of(pen) != number:
                number = ids.group_of(pen)
                own = prior.copies if isinstance(prior, Shuffled) else prior.weights
                weights = np.tile(floats(own), (len(lives), 1))
            rows, values = np.nonzero(weights)
            if len(rows) > most or len(rows) * max(len(ids), len(prior.values)) > _MOST_CELLS:
                return None
            chances = chances[rows] * weights[rows, values] / weights.sum(axis=1)[rows]
            lives, weights = lives[rows], weights[rows]
            lives[:, pen] = self.problem.testing.lives(prior).atoms[values]
            weights[np.arange(len(rows)), values] -= isinstance(prior, Shuffled)
        return Listing(lives, chances)

    def counted(self, lives: Floats, ages: Floats | float) -> Floats:
        """What each pen would add to the total, after so much testing."""
        return self.objective.of_life_left(np.maximum(lives - ages, 0) * self.paces)

    def value(self, lives: Floats, ages: Floats | float, kept: Mask) -> Floats:
        return self.objective.of_total((self.counted(lives, ages) * kept).sum(axis=1))

    def omniscient(self, lives: Floats) -> Floats:
        totals = self.problem.constraint.most_totals(self.counted(lives, 0.0))
        return self.objective.of_total(totals)

    @property
    def are_finite(self) -> bool:
        """Whether each pen has one of finitely many lives."""
        return all(isinstance(prior, Discrete) for prior in self.problem.kinds)

    @cached_property
    def lot(self) -> Lot:
        """For finitely many lives: a rung for the shortest test that weeds out each of them."""
        problem = self.problem
        kinds = {prior: number for number, prior in enumerate(problem.kinds)}
        group_kinds = np.array([kinds[group.prior] for group in problem.groups])
        ladders = tuple(map(self._every_rung, kinds))
        sizes = np.array(problem.ids.counts)
        return Lot(ladders, group_kinds, sizes, problem.constraint, problem.testing)

    def _every_rung(self, prior: Prior) -> Ladder:
        bench = self.problem.testing
        times = candidate_times(prior, np.empty(0), bench, None)
        return without_waste(ladder_at(prior, times, self.objective, bench))
