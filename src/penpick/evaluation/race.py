"""Picks the best of several policies, on draws that no report uses."""

from collections.abc import Sequence

from penpick.evaluation.contest import Contest
from penpick.evaluation.montecarlo import Stream, run_trials
from penpick.evaluation.value import exact_value, quick_value
from penpick.policies.base import Policy
from penpick.policies.lot import Lot
from penpick.support import budget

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
    for heat in range(_HEATS):
        if len(field) == 1:
            break
        contest = Contest(field, fine)
        most = budget.HEAT.most * 4**heat
        trials = budget.HEAT.count(contest.work, seconds=seconds / _HEATS, most=most)
        task = contest.task("Choosing a policy", trials)
        moments = run_trials(task, trials, seed, Stream.PICK, stage=heat)
        leader = _first_best({n: moments.mean((n, "index")).value for n in range(len(field))})
        gaps = {
            number: moments.mix({(leader, "index"): 1, (number, "index"): -1})
            for number in range(len(field))
            if number != leader
        }
        close = [number for number, gap in gaps.items() if gap.value < _CLEARLY * gap.stderr]
        field = [field[number] for number in (leader, *close)]
    return field[0]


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
