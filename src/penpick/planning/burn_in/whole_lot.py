"""Yield and failure rate against test time, at a few round times that show the whole story."""

from typing import NamedTuple

import numpy as np

from penpick.planning.burn_in.outlook import Forecast, Outlook
from penpick.planning.burn_in.search import settable, trial_times
from penpick.planning.planner import Planner
from penpick.priors.rounding import round_down
from penpick.problem.model import Problem
from penpick.support.arrays import floats

# Shares of the greatest cut in failures; and of the mission, for when there is no cut.
_CUTS = (0.25, 0.5, 0.75, 0.9, 0.99)
_SPANS = (0.01, 0.03, 0.1, 0.3)
_WORTH_ASKING = 0.05
_LEAST_YIELD = 0.2


class Overview(NamedTuple):
    mission: float
    outlook: Outlook
    cuts_failures: bool


def lacks_aim(problem: Problem) -> bool:
    """A test only takes from the total of a lot kept whole; its worth lies in costs or a target."""
    return problem.keeps_all and len(problem.ids) > 1 and not problem.objective.takes_costs


def what_a_test_could_do(planner: Planner) -> Overview:
    return planner.once("overview", lambda: _overview(planner.problem))


def _overview(problem: Problem) -> Overview:
    mission = problem.objective.mission or _likely_mission(problem)
    times = trial_times(problem, mission)
    span = mission / problem.testing.factor
    whole = Forecast(problem, times, mission).planned
    shortest_test = times[min(1, len(times) - 1)]
    sensible = (whole.passing >= _LEAST_YIELD) & (times <= max(3 * span, shortest_test))
    cut = np.where(sensible, whole.ppm[0] - whole.ppm, 0)
    cuts_failures = bool(cut.max() > _WORTH_ASKING * whole.ppm[0] > 0)
    if cuts_failures:
        shown = times[[np.argmax(cut >= share * cut.max()) for share in _CUTS]]
    else:
        shown = span * floats(_SPANS)
    shown = np.union1d([0.0], np.minimum(settable(problem, shown, digits=2), times[-1]))
    return Overview(mission, Forecast(problem, shown, mission).planned, cuts_failures)


def _likely_mission(problem: Problem) -> float:
    """For want of a stated one: about a quarter of the mean life."""
    mean = max(prior.mean for prior in problem.kinds)
    return float(round_down(floats([mean / 4 or 1]), 1)[0])
