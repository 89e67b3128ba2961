"""The value of a fixed policy when the pens' lives follow other priors than it was planned on.

The policy decides from its own ladders as ever. Only the chances of passing its tests, and the life
left after them, come from the other priors: a *truth* is one Ladder a kind, at the policy's times.
"""

import copy
from collections.abc import Sequence

import numpy as np

from penpick.constraints.select import Select
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Moments
from penpick.ladders.ladder import Ladder
from penpick.mechanisms.market import affordable
from penpick.mechanisms.values import Values
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.clock import Clock
from penpick.policies.lot import Lot
from penpick.policies.rounds import IdenticalRounds
from penpick.priors.discrete import Discrete
from penpick.priors.top_sum import expected_capped_count
from penpick.support.arrays import Floats, floats

Truth = Sequence[Ladder]

LEAST_RUNS = 8
_MOST_RUNS = 2000
_FEW_KINDS = 12


class Rescorer:
    """`expected` is the policy's value under its own priors, and `seconds` the budget a truth."""

    def __init__(self, policy: Policy, expected: Estimate, seconds: float, seed: int) -> None:
        self._policy, self._expected, self._seed = policy, expected, seed
        self._runs = affordable(run_cost(policy), seconds, least=LEAST_RUNS, most=_MOST_RUNS)
        self._planned: Floats | None = None

    def value(self, truth: Truth) -> Estimate:
        if _has_formula(self._policy):
            return Estimate(_clock_value(self._policy.lot, truth))
        if self._planned is None:
            self._planned = self._simulate(self._policy.lot.ladders)
        runs = self._simulate(truth)
        # On the same draws, the change from the planned value is often the more precise figure.
        moments = Moments.of(np.column_stack([runs, self._planned]))
        direct, change = moments.estimate({0: 1}), moments.estimate({0: 1, 1: -1})
        stderr = float(np.hypot(change.stderr, self._expected.stderr))
        paired = Estimate(self._expected.value + change.value, stderr)
        return direct if direct.stderr <= stderr else paired

    def _simulate(self, truth: Truth) -> Floats:
        policy, rng = self._policy, np.random.default_rng(self._seed)
        if isinstance(policy, IdenticalRounds):
            table = copy.copy(policy.table)  # The same moves, met by other pens.
            table.ladder = truth[0]
            twin = IdenticalRounds(policy.lot, table, policy.rounds)
            return twin.by_counts(rng, self._runs)[:, 0]
        lot = policy.lot
        passing = [Discrete(ladder.until, ladder.survival) for ladder in truth]
        quantiles = rng.random((self._runs, lot.pens))
        tops = Values(passing, lot.group_kinds, lot.group_sizes).positions(quantiles)
        outcomes = policy.play_many(tops, rng)
        remaining = np.concatenate([ladder.remaining for ladder in truth])
        return outcomes.total(remaining[outcomes.position])


def run_cost(policy: Policy) -> float:
    """Rough microseconds for one simulated run."""
    if _has_formula(policy):
        return 0.0
    return 1.0 if isinstance(policy, IdenticalRounds) else policy.cost + 0.1 * policy.lot.pens


def untested_counts(lot: Lot) -> Floats:
    """How many pens of each kind are kept when none is tested."""
    if isinstance(lot.constraint, Select):
        order = np.argsort([-ladder.worth[0] for ladder in lot.ladders], kind="stable")
        taken = np.minimum(np.cumsum(lot.values.counts[order]), lot.constraint.k)
        return floats(np.diff(taken, prepend=0)[np.argsort(order)])
    first = lot.values.flat.first[None]
    kept = NoTest(lot).play_many(first, np.random.default_rng(0)).kept[0]
    return floats(np.bincount(lot.values.kinds, kept, len(lot.ladders)))


def _has_formula(policy: Policy) -> bool:
    lot = policy.lot
    select = isinstance(lot.constraint, Select) and len(lot.ladders) <= _FEW_KINDS
    return isinstance(policy, Clock) and select and lot.max_rounds is None


def _clock_value(lot: Lot, truth: Truth) -> float:
    """By Myerson's lemma: winners are ranked by the planned index, and each yields its true one."""
    assert isinstance(lot.constraint, Select)
    order = np.argsort(-lot.flat("index"), kind="stable")
    kinds = np.repeat(np.arange(len(truth)), [len(ladder) for ladder in truth])[order]
    reaching = np.zeros((len(order), len(truth)))
    reaching[np.arange(len(order)), kinds] = np.concatenate([t.survival for t in truth])[order]
    reaching = np.maximum.accumulate(reaching)
    winners = np.diff(
        expected_capped_count(reaching, lot.values.counts, lot.constraint.k), prepend=0
    )
    return float(
        sum(_yield(truth[kind], winners[kinds == kind][::-1]) for kind in range(len(truth)))
    )


def _yield(ladder: Ladder, winners: Floats) -> float:
    """The sum over rungs of the winners there times the true index, which need not rise.

    Written by parts, as the worth of each rung times the rise in the chance of winning from it,
    because a rung on which no pen truly stops has no index.
    """
    mass = -np.diff(ladder.survival, append=0)
    sound = mass > 1e-9 * ladder.survival
    if not sound.any():
        return 0.0
    # A rung with no mass takes the chance of winning of the rung above, or else below.
    chance = np.interp(np.arange(len(mass)), np.flatnonzero(sound), winners[sound] / mass[sound])
    return float(ladder.worth @ np.diff(chance, prepend=0))
