"""Which approach a problem takes."""

from penpick.planning.approach import Approach
from penpick.planning.burn_in.per_pen import OneTimeForAll
from penpick.planning.no_prior import NoPrior
from penpick.planning.planner import Planner
from penpick.planning.totals import ByLadders


def approach_for(planner: Planner) -> Approach:
    if planner.problem.has_no_prior:
        return NoPrior(planner)
    return OneTimeForAll(planner) if planner.problem.objective.per_pen else ByLadders(planner)
