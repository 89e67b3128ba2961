"""Which approach a problem takes."""

from penpick.planning.approach import Approach
from penpick.planning.by_lots import ByLots
from penpick.planning.cautions import require_telling_times
from penpick.planning.joint import Jointly
from penpick.planning.no_prior import NoPrior
from penpick.planning.one_time import OneTimeForAll
from penpick.planning.planner import Planner
from penpick.planning.totals import ByLadders
from penpick.planning.whole_lot import WholeLot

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
    return next(each(planner) for each in APPROACHES if each.serves(planner.problem))
