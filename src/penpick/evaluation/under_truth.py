"""A policy's value when the lives come from priors that it was not planned for."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Stream, Task, run_trials
from penpick.ladders.ladder import ladder_at
from penpick.policies.base import Policy
from penpick.policies.blind.base import Blind
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats, Mask

# From rows of lives on the bench: each pen's test time, the pens kept, and the cost of testing.
Player = Callable[[Floats, np.random.Generator], tuple[Floats, Mask, Floats]]


def simulate_under(
    player: Player, work: float, truth: Problem, trials: int, seed: int, executor: Executor | None
) -> Estimate:
    """`truth` has the plan's own bench and objective."""
    pens = len(truth.ids)
    measure = partial(_scores, player, truth)
    task = Task(measure, pens, work + 3 * budget.DRAWING.of(pens), False, "Simulating")
    return run_trials(task, trials, seed, Stream.SIMULATE, executor).mean("life")


def _scores(player: Player, truth: Problem, rng: np.random.Generator, rows: int) -> Figures:
    """A kept pen counts for the worth expected at its age, whose variance is less than a life's."""
    bench = truth.testing
    lives = [bench.lives(group.prior).sample(rng, (rows, group.count)) for group in truth.groups]
    ages, kept, costs = player(np.hstack(lives), rng)
    total, first = -costs, 0
    for group in truth.groups:
        runs, pens = np.nonzero(kept[:, first : first + group.count])
        times, which = np.unique(np.append(0.0, ages[runs, first + pens]), return_inverse=True)
        remaining = ladder_at(group.prior, times, truth.objective, bench).remaining
        total = total + np.bincount(runs, remaining[which[1:]], rows)
        first += group.count
    return {"life": total}


def play_on_ladders(
    policy: Policy, lives: Floats, rng: np.random.Generator
) -> tuple[Floats, Mask, Floats]:
    lot = policy.lot
    tops = np.empty(lives.shape, dtype=np.int64)
    for kind, ladder in enumerate(lot.ladders):
        pens = lot.values.kinds == kind
        tops[:, pens] = lot.first[pens] + ladder.until.searchsorted(lives[:, pens], "right") - 1
    outcomes = policy.play_many(tops, rng)
    costs = outcomes.total(lot.remaining[outcomes.position]) - outcomes.value(lot)
    return lot.until[outcomes.position], outcomes.kept & outcomes.alive, costs


def play_blind(
    policy: Blind, lives: Floats, rng: np.random.Generator
) -> tuple[Floats, Mask, Floats]:
    rows, pens = lives.shape
    ages, kept = np.zeros(lives.shape), np.zeros(lives.shape, dtype=np.bool_)
    for row in range(rows):
        seed = int(rng.integers(2**63))
        arrival = rng.permutation(pens) if policy.lot.bench.order == "random" else np.arange(pens)
        ages[row], chosen = policy.against(lives[row], arrival, seed)
        kept[row, list(chosen)] = True
    return ages, kept, np.zeros(rows)
