"""Chooses the rungs that a policy sees.

A *fine* lot has every corner of every hull, which may be thousands. Each function here gives the
few rungs that some policies need, by saying how *relevant* each corner is to them.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from penpick.constraints.matroid import Matroid
from penpick.ladders.bulk import build_ladders
from penpick.ladders.ladder import Ladder, build_ladder, ladder_at
from penpick.ladders.thinning import thin
from penpick.ladders.times import FINE_SPACING, candidate_times, quantile_grid
from penpick.policies.lot import Lot
from penpick.policies.outcomes import charge
from penpick.priors.base import Prior
from penpick.priors.binomial import mean_capped
from penpick.priors.rounding import is_round
from penpick.priors.top_sum import expected_top_sum
from penpick.problem.model import Problem
from penpick.problem.objectives import LIFE
from penpick.support.arrays import Floats
from penpick.support.errors import located
from penpick.support.progress import tracked

# The share of the optimum that leaving rungs out may cost.
TOLERANCE = 7e-4
# The stated accuracy of 0.1%, less a margin for the fine ladders' own error.
_ACCURACY = 9.5e-4
# A test that adds less than this share is not worth a bench's time.
NEGLIGIBLE = 1e-4
# The share that one test time for all may give up, to be a round number.
_ROUNDING = TOLERANCE / 4
_KINDS_TO_PRUNE = 12
_KINDS_ONE_BY_ONE = 100
_MANY_PLACES = 30
# This much more relevance gives steps about a seventh as long.
_CLOSER = 50.0
# A short ladder of a table or of bench steps is kept whole, which makes its plan exact.
_SHORT_TABLE = 32
_SHORT_STEPS = 8


def fine_lot(problem: Problem) -> Lot:
    kinds = problem.kinds
    # The error grows as the square of the spacing: 3e-7 at the finest, 3e-5 at the widest.
    spacing = FINE_SPACING * min(max(len(kinds) / 10, 1) ** 0.5, 10)
    terms = len(problem.ids), problem.objective, problem.testing, spacing
    built = {}
    if _suits_bulk(problem):
        built = build_ladders(list(kinds), _bulk_quantiles(problem, spacing))
    for number, (prior, group) in enumerate(tracked(kinds.items(), "Building ladders", len(kinds))):
        if number not in built:
            with located(f"the prior of {group.name!r}"):
                built[number] = build_ladder(prior, *terms, problem.constraint.obligatory)
    ladders = [built[number] for number in range(len(kinds))]
    numbers = {prior: number for number, prior in enumerate(kinds)}
    group_kinds = np.array([numbers[group.prior] for group in problem.groups])
    sizes = np.array(problem.ids.counts)
    return Lot(tuple(ladders), group_kinds, sizes, problem.constraint, problem.testing)


def _suits_bulk(problem: Problem) -> bool:
    bench = problem.testing
    is_plain = bench.allows_any_time and bench.factor == 1 and problem.objective == LIFE
    return is_plain and len(problem.kinds) > _KINDS_ONE_BY_ONE


def _bulk_quantiles(problem: Problem, spacing: float) -> Floats:
    """Offline, with many places, tests stop near the quantile k / n, and the far tail is idle."""
    pens, places = len(problem.ids), problem.constraint.places or 0
    if problem.testing.online or places < _MANY_PLACES:
        return quantile_grid(pens, spacing)
    quantiles = quantile_grid(max(pens // places, 1), spacing)
    in_tail = quantiles < np.exp(-2) * places / pens
    return np.append(quantiles[~in_tail], quantiles[in_tail][::3])


def stake(problem: Problem, fine: Lot, value: float) -> float:
    """What accuracy is judged against: a plan's value, or the loss with no test if that is less.

    With a mission, a plan matters for the failures that it avoids, however few they are.
    """
    untested = fine.untested_value(fine.ladders)
    loss = problem.objective.ceiling * max(fine.untested_counts.sum(), 1) - untested
    return min(abs(value), max(loss, value - untested))


def is_whole(problem: Problem, fine: Lot) -> bool:
    """Whether policies see every rung that is not negligible."""
    pairs = zip(problem.kinds, fine.ladders, strict=True)
    return not any(len(each) > 1 and may_thin(problem, prior, each) for prior, each in pairs)


def accuracy(problem: Problem, fine: Lot) -> float:
    """The share by which a plan may fall short of the optimum."""
    return NEGLIGIBLE if is_whole(problem, fine) else _ACCURACY


def for_any_policy(problem: Problem, fine: Lot) -> Sequence[Ladder]:
    """Close to the hull at every quantile that a lot of this size can reach."""
    relevance = [np.minimum(fine.pens * ladder.survival, 1) for ladder in fine.ladders]
    tolerance = TOLERANCE if isinstance(problem.constraint, Matroid) else 2 * TOLERANCE
    return _thinned(problem, fine, relevance, tolerance)


def for_clock(problem: Problem, fine: Lot) -> Sequence[Ladder]:
    """For select k: close only where the clock is likely to stop, checked by exact value."""
    k = fine.constraint.places
    if k is None or not 0 < k < fine.pens:
        return for_any_policy(problem, fine)
    optimum = top_sum(fine, fine.ladders)
    scale = stake(problem, fine, optimum)
    relevance = _near_the_cut(fine, k)
    tolerance = TOLERANCE
    ladders = _thinned(problem, fine, relevance, tolerance)
    while top_sum(fine, ladders) < optimum - TOLERANCE * scale and tolerance > TOLERANCE / 100:
        tolerance /= 3
        ladders = _thinned(problem, fine, relevance, tolerance)
    if len(ladders) > _KINDS_TO_PRUNE:
        return ladders
    return _without_idle_rungs(fine, ladders, NEGLIGIBLE * scale, optimum - _ACCURACY * scale)


def for_waves(problem: Problem, fine: Lot) -> Sequence[Ladder]:
    """In a large lot nearly the expected number pass, so fine steps pay where that is about k."""
    k = fine.constraint.places or 0
    low = fine.values.price_reached_by(1.5 * k)
    high = fine.values.price_reached_by(k / 1.5)
    relevance = [
        np.where(
            (low <= each.index) & (each.index <= high),
            _CLOSER,
            np.minimum(fine.pens * each.survival, 1),
        )
        for each in fine.ladders
    ]
    return _thinned(problem, fine, relevance, TOLERANCE)


def top_sum(fine: Lot, ladders: Sequence[Ladder]) -> float:
    """For select k: the standard benchmark on these ladders."""
    key = tuple(ladders)
    if key not in fine.top_sums:
        indices = [ladder.index_prior for ladder in ladders]
        places = fine.constraint.places or 0
        fine.top_sums[key] = expected_top_sum(indices, fine.values.counts, places)
    return fine.top_sums[key]


def _without_idle_rungs(
    fine: Lot, ladders: list[Ladder], negligible: float, least_value: float
) -> list[Ladder]:
    """Drops each rung that adds next to nothing, the longest tests first."""
    value = top_sum(fine, ladders)
    for kind in range(len(ladders)):
        for rung in range(len(ladders[kind]) - 1, 0, -1):
            fewer = ladders[kind].subset(np.delete(np.arange(len(ladders[kind])), rung))
            tried = [*ladders[:kind], fewer, *ladders[kind + 1 :]]
            without = top_sum(fine, tried)
            if without > max(value - negligible, least_value):
                ladders, value = tried, without
    return ladders


def for_few_rounds(problem: Problem, fine: Lot) -> Sequence[Ladder]:
    """For identical pens: the best common rung, and none that would leave far fewer than k."""
    (ladder,) = fine.ladders
    relevance = np.minimum(fine.pens * ladder.survival / (fine.constraint.places or 1), 1) ** 3
    times = _thinned(problem, fine, [relevance], TOLERANCE)[0].until
    best_common = _best_for_all(problem, fine, ladder)
    return [ladder.subset(np.union1d(np.searchsorted(ladder.until, times), [best_common]))]


def best_common_time(problem: Problem, fine: Lot) -> float:
    """For identical pens. One time for all cannot mix rungs, so it may lie between two."""
    (prior,) = problem.kinds
    objective = problem.objective
    times = candidate_times(prior, quantile_grid(fine.pens), problem.testing, objective.mission)
    return float(
        times[_best_for_all(problem, fine, ladder_at(prior, times, objective, problem.testing))]
    )


def _best_for_all(problem: Problem, fine: Lot, points: Ladder) -> int:
    """The best point to test every pen up to. A round time wins if it is all but as good."""
    (prior,) = problem.kinds
    passed = mean_capped(fine.pens, points.survival, fine.constraint.places or 0)
    favoured = is_round(points.until) & may_thin(problem, prior, fine.ladders[0])
    favour = _ROUNDING * _share_at_stake(problem, points)
    value = fine.counted(points.remaining) * passed
    if fine.is_charged and fine.bench.online:
        value = points.worth * passed / np.maximum(points.survival, 1e-300)
    elif fine.is_charged:
        tests = fine.pens * (points.until > 0)
        used = tests * points.until, fine.bench.loads(fine.pens) * (tests > 0)
        value -= charge(fine.bench.costs, tests, *used, tests * (1 - points.survival))
    value *= np.where(favoured, 1 + favour * np.sign(value), 1)
    return int(np.argmax(value >= value.max() - 1e-10 * abs(value.max())))


def may_thin(problem: Problem, prior: Prior, ladder: Ladder) -> bool:
    if len(ladder) > _SHORT_TABLE:
        return True
    smooth = len(prior.grid(np.array([0.999, 0.5]))) > 0
    return smooth and (problem.testing.step is None or len(ladder) > _SHORT_STEPS)


def _thinned(
    problem: Problem, fine: Lot, relevance: Sequence[Floats], tolerance: float
) -> list[Ladder]:
    # Shared out among the pens, so that all of them together lose no more than the share.
    negligible = NEGLIGIBLE * stake(problem, fine, fine.untested_value(fine.ladders)) / fine.pens
    weights, tolerances = [], []
    for prior, ladder, own in zip(problem.kinds, fine.ladders, relevance, strict=True):
        is_thinned = len(ladder) > 1 and may_thin(problem, prior, ladder)
        weights.append(own if is_thinned else np.ones(len(ladder)))
        tolerances.append(tolerance * _share_at_stake(problem, ladder) if is_thinned else 0.0)
    return thin(fine.ladders, weights, np.array(tolerances), negligible)


def _share_at_stake(problem: Problem, ladder: Ladder) -> float:
    """With a mission that nearly all pens outlast, only their small loss is at stake."""
    untested = float(ladder.worth[0])
    return min(problem.objective.ceiling / untested - 1, 1) if untested > 0 else 1.0


def _near_the_cut(fine: Lot, k: int) -> list[Floats]:
    """About the chance that the k-th highest index falls beside each rung."""
    reaching = _reaching(fine, k)
    ends = np.cumsum([len(ladder) for ladder in fine.ladders])
    at_rung_below = np.roll(reaching, 1)
    at_rung_below[np.append(0, ends[:-1])] = fine.pens
    at_rung_above = np.roll(reaching, -1)
    at_rung_above[ends - 1] = 0
    near = np.flatnonzero((at_rung_below > 0) & (at_rung_above < np.inf))
    # Each expected count is taken as the mean of a Poisson.
    high_enough = special.gammainc(k, at_rung_below[near])
    low_enough = special.gammaincc(k + 1, at_rung_above[near])
    relevance = np.zeros(len(reaching))
    relevance[near] = np.minimum(2.5 * np.minimum(high_enough, low_enough), 1) ** 0.7
    return np.split(relevance, ends[:-1])


def _reaching(fine: Lot, k: int) -> Floats:
    """The expected count of pens at or above each rung's index. Far from k, it is 0 or infinite."""
    indices, counts = fine.values.ranking
    reach = 7 * np.sqrt(k) + 30
    high = fine.values.price_reached_by(k - reach)
    low = fine.values.price_reached_by(k + reach)
    reaching = np.where(fine.index < low, np.inf, 0.0)
    near = (low <= fine.index) & (fine.index <= high)
    reaching[near] = counts[np.searchsorted(-indices, -fine.index[near], side="right") - 1]
    return reaching
