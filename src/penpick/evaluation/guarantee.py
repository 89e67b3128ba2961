"""What is proved of a plan, whatever its priors."""

from typing import NamedTuple

from penpick.evaluation.bounds import general_bound, iid_online_bound, k_goods_bound
from penpick.mechanisms.proof import Proof
from penpick.problem.model import Problem
from penpick.problem.objectives import LIFE


class Guarantee(NamedTuple):
    """Proved bounds on the `standard` and `omniscient` benchmarks over a plan's value, or None."""

    standard: float | None
    omniscient: float | None


def guarantee(proof: Proof, problem: Problem) -> Guarantee:
    ratio = proof.standard_ratio
    # The paper's omniscient bounds are for all of the life, with any test time allowed.
    if problem.objective != LIFE or not problem.testing.allows_any_time:
        return Guarantee(ratio, None)
    pens = len(problem.ids)
    places = problem.constraint.places
    bounds = []
    if ratio is not None:
        bounds.append(ratio * general_bound(pens).value)
        if places:
            bounds.append(ratio * k_goods_bound(pens, places).value)
    if places == 1 and len(problem.kinds) == 1 and (proof.matches_common_time or ratio == 1):
        bounds.append(iid_online_bound(pens))
    return Guarantee(ratio, min(bounds, default=None))
