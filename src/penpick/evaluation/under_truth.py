"""A policy's value on drawn lives, which may come from priors that it was not planned for."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Figures, Stream, Task, run_trials
from penpick.ladders.ladder import ladder_at
from penpick.policies.base import Policy
from penpick.policies.joint.lives import JointLives, draw_lives
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.errors import InputError

NOTHING_TO_DRAW = (
    "there is no prior to draw lives from; in Python, give a problem as `truth` to penpick.simulate"
)


def require_truth(problem: Problem) -> Problem:
    if problem.has_no_prior:
        raise InputError(NOTHING_TO_DRAW)
    return problem


def simulate_under(
    policy: Policy,
    truth: Problem,
    trials: int,
    seed: int,
    executor: Executor | None,
    stream: Stream = Stream.SIMULATE,
) -> Estimate:
    """`truth` has the plan's own bench and objective."""
    pens = len(truth.ids)
    if truth.is_joint:
        measure = partial(_real_scores, policy, JointLives(truth))
    else:
        measure = partial(_scores, policy, truth)
    task = Task(measure, pens, policy.work + 3 * budget.DRAWING.of(pens), False, "Simulating")
    return run_trials(task, trials, seed, stream, executor).mean("life")


def _real_scores(policy: Policy, joint: JointLives, rng: np.random.Generator, rows: int) -> Figures:
    lives = draw_lives(joint.problem, rng, rows)
    played = policy.on_lives(lives, rng)
    return {"life": joint.value(lives, played.ages, played.kept)}


def _scores(policy: Policy, truth: Problem, rng: np.random.Generator, rows: int) -> Figures:
    """A kept pen counts for the worth expected at its age, whose variance is less than a life's."""
    played = policy.on_lives(draw_lives(truth, rng, rows), rng)
    total, first = -played.costs, 0
    for group in truth.groups:
        runs, pens = np.nonzero(played.kept[:, first : first + group.count])
        ages = np.append(0.0, played.ages[runs, first + pens])
        times, which = np.unique(ages, return_inverse=True)
        remaining = ladder_at(group.prior, times, truth.objective, truth.testing).remaining
        total = total + np.bincount(runs, remaining[which[1:]], rows)
        first += group.count
    return {"life": total}
