"""Which pens a burn-in loads."""

from bisect import bisect_left

import numpy as np

from penpick.planning.burn_in.outlook import chances, kind_sizes
from penpick.policies.burn_in import BurnIn
from penpick.policies.lot import Lot
from penpick.priors.binomial import places_taken
from penpick.problem.model import Problem
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.support.text import plural

SURE_TO_FILL = 0.95


def burn_in(problem: Problem, time: float, mission: float) -> BurnIn:
    """Loads the most reliable pens, and the fewest that are likely to fill every place."""
    times = np.unique([0.0, time])
    numbers = {prior: number for number, prior in enumerate(problem.kinds)}
    lot = Lot(
        tuple(chances(problem, prior, times, mission) for prior in problem.kinds),
        np.array([numbers[group.prior] for group in problem.groups]),
        np.array([group.count for group in problem.groups]),
        problem.constraint,
        problem.testing,
    )
    lasting = floats([ladder.remaining[-1] for ladder in lot.ladders])
    passing = floats([ladder.survival[-1] for ladder in lot.ladders])
    ranking = np.argsort(-lasting, kind="stable")
    count = _fewest(kind_sizes(problem)[ranking], passing[ranking], problem.constraint.places or 0)
    if time:
        count = _within_rounds(problem, count)
    chosen = np.argsort(ranking.argsort()[lot.values.kinds], kind="stable")[:count]
    return BurnIn(lot=lot, name="single-threshold" if time else "no-test", chosen=chosen)


def _fewest(sizes: Floats, passing: Floats, places: int) -> int:
    """Every pen, if even they are too few."""

    def fills(count: int) -> bool:
        loaded = np.clip(count - (sizes.cumsum() - sizes), 0, sizes)
        return places_taken(loaded, passing, places)[1] >= SURE_TO_FILL

    return places + bisect_left(range(places, int(sizes.sum())), True, key=fills)


def _within_rounds(problem: Problem, count: int) -> int:
    bench, places = problem.testing, problem.constraint.places or 0
    if bench.chamber is None or bench.max_rounds is None:
        return count
    if bench.chamber * bench.max_rounds < places:
        raise InputError(
            f"testing: a chamber of {bench.chamber:,} needs {bench.loads(places):,} loads to test "
            f"{plural(places, 'pen')}, and {option('max_rounds')} allows {bench.max_rounds:,}; "
            f"raise it, or raise {option('chamber')} to {-(-places // bench.max_rounds):,}"
        )
    return min(count, bench.chamber * bench.max_rounds)
