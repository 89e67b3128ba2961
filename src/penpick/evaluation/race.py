"""Picks the best of several policies, on draws that no report uses."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from penpick.evaluation.contest import Contest
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.montecarlo import Moments, Stream, run_trials
from penpick.evaluation.value import exact_value, quick_value
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.support import budget
from penpick.support.arrays import floats

_HEATS = 3
_CLEARLY = 3.0
_TIE = 1e-9


def race(policies: Sequence[Policy], fine: Lot, seed: int, seconds: float) -> Policy:
    """Ties go to the earlier policy. Those clearly behind after a heat take no further part."""
    if len(policies) == 1:
        return policies[0]
    exact = [exact_value(policy, seconds=2 * seconds / len(policies)) for policy in policies]
    known = {number: value for number, value in enumerate(exact) if value is not None}
    field = [policy for number, policy in enumerate(policies) if number not in known]
    if known:
        field.insert(0, policies[_first_best(known)])
    if len(field) > 1 and fine.is_countable:
        field = _after_counting(field, seed, seconds)
    return _after_heats(field, fine, seed, seconds)


class _Heat(NamedTuple):
    field: list[Policy]
    moments: Moments

    def lead(self, policy: Policy, rival: Policy) -> Estimate:
        """Draw by draw."""
        if policy is rival:
            return Estimate(0.0)
        one, other = self.field.index(policy), self.field.index(rival)
        return self.moments.mix({(one, "index"): 1, (other, "index"): -1})

    def value(self, policy: Policy) -> Estimate:
        return self.moments.mean((self.field.index(policy), "index"))


def _after_heats(field: list[Policy], fine: Lot, seed: int, seconds: float) -> Policy:
    """Every heat so far counts. With slow policies, the first may take all the time."""
    heats: list[_Heat] = []
    work_left = seconds * 1e6
    while len(field) > 1 and len(heats) < _HEATS and work_left > 0:
        contest = Contest(field, fine)
        most = budget.HEAT.most * 4 ** len(heats)
        trials = budget.HEAT.count(contest.work, seconds=seconds / _HEATS, most=most)
        task = contest.task("Choosing a policy", trials)
        heats.append(_Heat(field, run_trials(task, trials, seed, Stream.PICK, stage=len(heats))))
        work_left -= trials * contest.work
        field = _still_in(field, heats)
    return field[0]


def _still_in(field: list[Policy], heats: list[_Heat]) -> list[Policy]:
    """The leader, and then those that are not clearly behind it."""

    def pooled(figures: list[Estimate]) -> Estimate:
        shares = floats([heat.moments.count for heat in heats])
        shares /= shares.sum()
        values, errors = floats([(each.value, each.stderr) for each in figures]).T
        return Estimate(float(shares @ values), math.hypot(*(shares * errors)))

    values = [pooled([heat.value(policy) for heat in heats]).value for policy in field]
    leader = field[_first_best(dict(enumerate(values)))]
    gaps = {rival: pooled([heat.lead(leader, rival) for heat in heats]) for rival in field}
    return [leader, *(rival for rival, gap in gaps.items() if gap.value < _CLEARLY * gap.stderr)]


def _after_counting(field: list[Policy], seed: int, seconds: float) -> list[Policy]:
    """Of the policies that can be valued without drawing each pen, only the best goes on."""
    values = {
        number: value
        for number, policy in enumerate(field)
        if (value := quick_value(policy, seed, seconds / len(field))) is not None
    }
    beaten = values.keys() - {_first_best(values)} if values else set()
    return [policy for number, policy in enumerate(field) if number not in beaten]


def _first_best(values: dict[int, float]) -> int:
    best = max(values.values())
    return next(number for number, value in values.items() if value >= best - _TIE * abs(best))
