"""Which approach a problem takes."""

from penpick.planning.approach import Analysis, Approach
from penpick.planning.by_lots import ByLots
from penpick.planning.cautions import require_telling_times
from penpick.planning.direct import DirectAnalysis, direct_tests
from penpick.planning.joint import Jointly
from penpick.planning.no_prior import NoPrior
from penpick.planning.one_time import OneTimeForAll
from penpick.planning.planner import Planner
from penpick.planning.totals import ByLadders
from penpick.planning.whole_lot import WholeLot
from penpick.policies.base import Policy
from penpick.policies.direct import DirectPricing
from penpick.policies.virtual import VirtualPricing

# What a user may ask for: `best`, a policy by name, or a mechanism of their own.
Asked = str | VirtualPricing | DirectPricing

# A problem takes the first that serves it.
APPROACHES: tuple[type[Approach], ...] = (
    ByLots,
    NoPrior,
    Jointly,
    OneTimeForAll,
    WholeLot,
    ByLadders,
)


def approach_for(planner: Planner) -> Approach:
    require_telling_times(planner.problem)
    approach = next(each(planner) for each in APPROACHES if each.serves(planner.problem))
    approach.for_another = approach_for
    return approach


def policy_for(approach: Approach, asked: Asked) -> Policy:
    if isinstance(asked, DirectPricing):
        return direct_tests(approach.planner, asked)
    return approach.choose(asked)


def analysis_for(approach: Approach, asked: Asked) -> Analysis:
    policy = policy_for(approach, asked)
    if isinstance(asked, DirectPricing):
        return DirectAnalysis(approach, policy, by_name=True)
    return approach.analyse(policy, by_name=asked != "best")
