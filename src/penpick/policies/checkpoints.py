"""The times that a policy sees when tests cost money.

Corners of the hull are then not enough. A pen may be worth looking at on its way to one, and the
best time for a single round may lie off the hull. These ladders are not ironed.
"""

from collections.abc import Sequence

import numpy as np

from penpick.ladders.ladder import Ladder, ladder_at, without_waste
from penpick.ladders.stages import cheapest_stages, stops
from penpick.ladders.times import FINE_SPACING, candidate_times, quantile_grid
from penpick.policies import rungs
from penpick.policies.lot import Lot
from penpick.policies.top_up_table import best_single_round
from penpick.priors.base import Prior
from penpick.priors.rounding import is_round
from penpick.problem.bench import Bench
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, Ints

# A kind with at most this many useful times keeps them all, which makes its plan exact.
_FEW_TIMES = 12
_MOST_CORNERS = 16
# A look on the way must save this share of what testing gains.
_WORTH_A_STOP = 2e-3


def with_checkpoints(problem: Problem, fine: Lot) -> Sequence[Ladder]:
    ladders = []
    for prior, hull in zip(problem.kinds, rungs.for_any_policy(problem, fine), strict=True):
        points = _points(problem, prior)
        if len(points) > _FEW_TIMES:
            times = _chosen_times(points, hull, fine)
            points = without_waste(ladder_at(prior, times, problem.objective, problem.testing))
        ladders.append(points)
    return ladders


def has_every_time(problem: Problem) -> bool:
    """Whether `with_checkpoints` leaves out no time that could be of use."""
    return all(len(_points(problem, prior)) <= _FEW_TIMES for prior in problem.kinds)


def ways(ladder: Ladder, bench: Bench) -> Ints:
    """The stop before each rung. There are stops on the way only if rounds are free and many."""
    if bench.max_rounds is not None or bench.costs.round:
        return np.zeros(len(ladder), dtype=np.int64)
    return cheapest_stages(ladder.until, ladder.survival, bench.costs, _bother(ladder))


def _bother(ladder: Ladder) -> float:
    gains = ladder.worth - ladder.survival * max(ladder.remaining[0], 0)
    return _WORTH_A_STOP * max(float(gains.max()), float(ladder.worth.max() - ladder.worth[0]))


def _points(problem: Problem, prior: Prior) -> Ladder:
    spacing = FINE_SPACING * (1 if len(problem.kinds) == 1 else 10)
    quantiles, bench = quantile_grid(len(problem.ids), spacing), problem.testing
    times = candidate_times(prior, quantiles, bench, problem.objective.mission)
    return without_waste(ladder_at(prior, times, problem.objective, bench))


def _chosen_times(points: Ladder, hull: Ladder, fine: Lot) -> Floats:
    # Rungs that few pens of the lot would reach are of no use to a policy that fills its places.
    corners = hull.until[hull.survival * fine.pens >= 0.1]
    if len(corners) > _MOST_CORNERS:
        corners = corners[np.rint(np.linspace(1, len(corners) - 1, _MOST_CORNERS)).astype(int)]
    times = [np.zeros(1), corners]
    if len(fine.ladders) == 1 and fine.constraint.places:
        times.append(points.until[[best_single_round(points, fine).rung]])
    ends = np.concatenate(times)
    if fine.bench.step is None:
        points = points.subset(np.flatnonzero(is_round(points.until) | np.isin(points.until, ends)))
    via = cheapest_stages(points.until, points.survival, fine.bench.costs, _bother(points))
    longest = int(points.until.searchsorted(ends.max(), side="right")) - 1
    return np.union1d(ends, points.until[stops(via, longest)[:-1]])
