"""What is proved of a plan, whatever its priors."""

from typing import NamedTuple

from penpick.constraints.select import Select
from penpick.evaluation.bounds import general_bound, iid_online_bound, k_goods_bound
from penpick.ladders.times import NO_LIMITS
from penpick.mechanisms import needs
from penpick.planning.setting import Setting
from penpick.policies.base import Policy
from penpick.problem.objectives import LIFE


class Guarantee(NamedTuple):
    """Proved upper bounds on each benchmark over the plan's value; None where there is no proof."""

    standard: float | None
    omniscient: float | None


def guarantee(policy: Policy, setting: Setting) -> Guarantee:
    problem, pens = setting.lots.problem, policy.lot.pens
    # The paper's omniscient bounds are for all of the life, with any test time allowed.
    if problem.objective != LIFE or problem.testing.limits != NO_LIMITS:
        return Guarantee(policy.ratio, None)
    bounds = []
    if policy.ratio is not None:
        bounds.append(policy.ratio * general_bound(pens).value)
        if isinstance(problem.constraint, Select) and problem.constraint.k:
            bounds.append(policy.ratio * k_goods_bound(pens, problem.constraint.k).value)
    one_of_identical = not needs.unmet((needs.keep_one, needs.identical), setting.outline)
    at_least_iid = policy.name in ("iid", "online-optimal", "single-threshold") or policy.ratio == 1
    if one_of_identical and at_least_iid:
        bounds.append(iid_online_bound(pens))
    return Guarantee(policy.ratio, min(bounds, default=None))
