"""A policy's value on drawn lives, which may come from priors that it was not planned for."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Stream, Task, run_trials
from penpick.ladders.ladder import ladder_at
from penpick.policies.base import Played, Policy
from penpick.policies.joint.lives import JointLives
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats


def simulate_under(
    policy: Policy, truth: Problem, trials: int, seed: int, executor: Executor | None
) -> Estimate:
    """`truth` has the plan's own bench and objective."""
    pens = len(truth.ids)
    if truth.is_joint:
        measure = partial(_real_scores, policy, JointLives(truth))
    else:
        measure = partial(_scores, policy, truth)
    task = Task(measure, pens, policy.work + 3 * budget.DRAWING.of(pens), False, "Simulating")
    return run_trials(task, trials, seed, Stream.SIMULATE, executor).mean("life")


def _real_scores(policy: Policy, joint: JointLives, rng: np.random.Generator, rows: int) -> Figures:
    lives = joint.draw(rng, rows)
    played = policy.on_lives(lives, rng)
    return {"life": joint.value(lives, played.ages, played.kept)}


def _scores(policy: Policy, truth: Problem, rng: np.random.Generator, rows: int) -> Figures:
    bench = truth.testing
    lives = [bench.lives(group.prior).sample(rng, (rows, group.count)) for group in truth.groups]
    return {"life": expected_worth(policy.on_lives(np.hstack(lives), rng), truth)}


def expected_worth(played: Played, truth: Problem) -> Floats:
    """A kept pen counts for the worth expected at its age, whose variance is less than a life's."""
    total, first = -played.costs, 0
    for group in truth.groups:
        runs, pens = np.nonzero(played.kept[:, first : first + group.count])
        ages = np.append(0.0, played.ages[runs, first + pens])
        times, which = np.unique(ages, return_inverse=True)
        remaining = ladder_at(group.prior, times, truth.objective, truth.testing).remaining
        total = total + np.bincount(runs, remaining[which[1:]], len(total))
        first += group.count
    return total
