"""What is proved of a plan. A policy's proof is for its own ladders, so their thinning counts."""

from typing import NamedTuple

import numpy as np

from penpick.constraints.base import Constraint
from penpick.constraints.density import greatest_density
from penpick.constraints.matroid import Matroid
from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.bounds import (
    general_bound,
    harmonic_matroid_bound,
    harmonic_select_bound,
    iid_online_bound,
)
from penpick.ladders.thinning import shortfall
from penpick.policies import rungs
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.problem.model import Problem
from penpick.problem.objectives import LIFE
from penpick.support import budget

_SHARES = np.append(0, np.geomspace(1e-6, 0.1, 21))
# Exponential lives meet the bound for select k exactly, so rounding must not cross it.
_ROUNDED_UP = 1 + 1e-9


class Guarantee(NamedTuple):
    """Proved bounds on the `standard` and `omniscient` benchmarks over a plan's value, or None."""

    standard: float | None
    omniscient: float | None


def guarantee(policy: Policy, benchmarks: Benchmarks, problem: Problem) -> Guarantee:
    proof, fine = policy.proof, benchmarks.lot
    places = fine.constraint.places
    # For select k formulas show whether a bound has room for the thinning.
    value = policy.exact_value() if places else None
    # Offline, a mechanism's tests cost more than its indices allow for.
    void = benchmarks.counts_losses or (fine.is_charged and not fine.bench.online)
    ratio = None if void else proof.standard_ratio
    if ratio is not None:
        thinned = ratio / share_kept(policy.hull or policy.lot, fine)
        holds = value and benchmarks.standard.value <= ratio * value * (1 + 1e-9)
        ratio = ratio if holds else thinned
    # The omniscient bounds are for all of the life, with any test time allowed.
    data_end = any(prior.longest_seen < float("inf") for prior in problem.kinds)
    paces_differ = any(prior.has_own_pace for prior in problem.kinds)
    if problem.objective != LIFE or not problem.testing.allows_any_time or data_end or paces_differ:
        return Guarantee(ratio, None)
    bounds = []
    if ratio is not None:
        bounds.append(ratio * omniscient_over_standard(fine.constraint) * _ROUNDED_UP)
    if places == 1 and len(problem.kinds) == 1 and proof.matches_common_time and value:
        bound = iid_online_bound(fine.pens)
        bounds.append(max(bound, benchmarks.omniscient.value / value))
    return Guarantee(ratio, min(bounds, default=None))


def omniscient_over_standard(constraint: Constraint) -> float:
    """The least bound proved. No policy beats the standard benchmark, so `harmonic` gives one."""
    pens = constraint.pens
    if constraint.places:
        return harmonic_select_bound(pens, constraint.places)
    if not isinstance(constraint, Matroid):
        return general_bound(pens).value
    steps = budget.density_steps(constraint.work, pens)
    return harmonic_matroid_bound(greatest_density(constraint, steps) if steps else pens)


def share_kept(lot: Lot, fine: Lot) -> float:
    """The standard benchmark on a lot's ladders over that on the fine ones, or a bound below it."""
    if len(lot.until) == len(fine.until):
        return 1.0
    if fine.constraint.places:
        return min(rungs.top_sum(fine, lot.ladders) / rungs.top_sum(fine, fine.ladders), 1.0)
    return _least_share(lot, fine)


def _least_share(lot: Lot, fine: Lot) -> float:
    """The least that thinning leaves of any value that is at least that of no test.

    A value adds up one height of each pen's curve, on average. If each curve falls short by at most
    a share s of its height plus a remainder, the value loses at most s and all the remainders.
    """
    remainders = np.zeros(len(_SHARES))
    for count, thinned, whole in zip(fine.values.counts, lot.ladders, fine.ladders, strict=True):
        if len(thinned) < len(whole):
            beyond = shortfall(thinned, whole) - _SHARES[:, None] * whole.worth
            remainders += count * beyond.max(axis=1).clip(min=0)
    untested = max(fine.untested_value(fine.ladders), 1e-300)
    return max(1 - float((_SHARES + remainders / untested).min()), 1e-9)
