"""The value of a fixed policy when the pens' lives follow other priors than it was planned on.

The policy decides from its own ladders as ever. Only the chances of passing its tests, and the life
left after them, come from the other priors: a *truth* is one Ladder a kind, at the policy's times.
"""

from functools import cached_property

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Moments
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

    def value(self, truth: Truth) -> Estimate:
        if formula := self._policy.truth_formula():
            return Estimate(formula(truth))
        # On the same draws, the change from the planned value is often the more precise figure.
        moments = Moments.of({"true": self._simulate(truth), "planned": self._planned})
        direct = moments.mean("true")
        change = moments.mix({"true": 1, "planned": -1})
        stderr = float(np.hypot(change.stderr, self._expected.stderr))
        paired = Estimate(self._expected.value + change.value, stderr)
        return direct if direct.stderr <= stderr else paired

    @cached_property
    def _planned(self) -> Floats:
        return self._simulate(self._policy.lot.ladders)

    def _simulate(self, truth: Truth) -> Floats:
        rng = np.random.default_rng(self._seed)
        if counter := self._policy.counter(truth):
            return counter(rng, self._runs)["life"]
        lot = self._policy.lot
        passing = [Discrete(ladder.until, ladder.survival) for ladder in truth]
        quantiles = rng.random((self._runs, lot.pens))
        tops = Values(passing, lot.group_kinds, lot.group_sizes).positions(quantiles)
        outcomes = self._policy.play_many(tops, rng)
        remaining = np.concatenate([ladder.remaining for ladder in truth])
        return outcomes.total(remaining[outcomes.position])


def rescoring_work(policy: Policy) -> float:
    """For one simulated run."""
    if policy.truth_formula():
        return 0.0
    if policy.counter():
        return budget.COUNTED_RUN
    return policy.work + budget.DRAWING.of(policy.lot.pens)
