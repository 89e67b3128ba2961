"""The value of a fixed policy when the pens' lives follow other priors than it was planned on.

The policy decides from its own ladders as ever. Only the chances of passing its tests, and the life
left after them, come from the other priors: a *truth* is one Ladder a kind, at the policy's times.
"""

from functools import cached_property

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Moments, weighted
from penpick.mechanisms.values import Values
from penpick.policies.base import Policy, Truth
from penpick.priors.discrete import Discrete
from penpick.support import budget
from penpick.support.arrays import Floats


class Rescorer:
    """`expected` is the policy's value under its own priors, and `seconds` the budget a truth."""

    def __init__(self, policy: Policy, expected: Estimate, seconds: float, seed: int) -> None:
        self._policy = policy
        self._expected = expected
        self._seed = seed
        self._runs = budget.RUNS_A_TRUTH.count(rescoring_work(policy), seconds=seconds)
        self._draws = policy.lot.values.draws(self._runs, policy.lot.constraint.keepable)

    def value(self, truth: Truth) -> Estimate:
        if formula := self._policy.truth_formula():
            return Estimate(formula(truth))
        # On the same draws, the change from the planned value is often the more precise figure.
        true, weights = self._simulate(truth)
        moments = Moments.of(weighted({"true": true, "planned": self._planned}, weights))
        direct = moments.mean("true")
        change = moments.mix({"true": 1, "planned": -1})
        stderr = float(np.hypot(change.stderr, self._expected.stderr))
        paired = Estimate(self._expected.value + change.value, stderr)
        return direct if direct.stderr <= stderr else paired

    @cached_property
    def _planned(self) -> Floats:
        return self._simulate(self._policy.lot.ladders)[0]

    def _simulate(self, truth: Truth) -> tuple[Floats, Floats | None]:
        """Each run's life left, and the runs' weights, which are the same for every truth."""
        rng = np.random.default_rng(self._seed)
        if counter := self._policy.counter(truth):
            return counter(rng, self._runs)["life"], None
        lot = self._policy.lot
        passing = [Discrete(ladder.until, ladder.survival) for ladder in truth]
        quantiles, weights = self._draws(rng, self._runs)
        tops = Values(passing, lot.group_kinds, lot.group_sizes).positions(quantiles)
        outcomes = self._policy.play_many(tops, rng)
        remaining = np.concatenate([ladder.remaining for ladder in truth])
        return outcomes.value(lot, remaining), weights


def rescoring_work(policy: Policy) -> float:
    """For one simulated run."""
    if policy.truth_formula():
        return 0.0
    if policy.counter():
        return budget.COUNTED_RUN * len(policy.lot.ladders)
    return policy.work + budget.DRAWING.of(policy.lot.pens)
