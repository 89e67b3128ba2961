"""The ladder: the only test times worth using.

For a test time p let q = P(v >= p) and U = E[(v - p)+]. The rungs are the corners of the upper
concave hull of the points (q, U) and (0, 0). The hull's slopes are the ironed virtual values.
For profit, U is the worth of the pens that pass, less the least cost of testing so far.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import isotonic_regression

from penpick.ladders.stages import least_costs
from penpick.ladders.times import (
    FINE_SPACING,
    candidate_times,
    just_above,
    quantile_grid,
    tidy,
)
from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.problem.bench import FREE_BENCH, Bench
from penpick.problem.objectives import LIFE, Objective
from penpick.support.arrays import Floats, Ints, Mask, floats
from penpick.support.errors import InputError

# A corner that stands less than this share of U above its neighbours' chord is rounding noise.
_NOISE = 1e-11


@dataclass(frozen=True, eq=False)
class Ladder:
    """A pen's test times, as arrays with an entry for each rung.

    `until` is the total test time, `survival` the chance of passing it, and `worth` the curve U
    that was ironed. `remaining` is what a pen that has passed is worth from then on.
    """

    until: Floats
    survival: Floats
    worth: Floats
    remaining: Floats

    @classmethod
    def of(cls, until: Floats, survival: Floats, worth: Floats) -> "Ladder":
        """For free tests, where all of U is still to come in the pens that pass."""
        remaining = np.divide(worth, survival, out=np.zeros(len(until)), where=survival > 0)
        return cls(until, survival, worth, remaining)

    def __len__(self) -> int:
        return len(self.until)

    @cached_property
    def index(self) -> Floats:
        """The ironed virtual value of a pen that passes each rung and no more, or 0 if less."""
        return _indices(self.survival, self.worth, self.remaining)

    @property
    def starts_at_a_loss(self) -> bool:
        """Whether rung 0 has a negative slope: even a free place calls for a test, or no pen."""
        rival = self.worth[1] if len(self) > 1 else 0.0
        return bool(self.worth[0] < rival - _NOISE * abs(rival))

    @cached_property
    def index_prior(self) -> Discrete:
        """The distribution of a pen's index, which is what a mechanism takes for its value."""
        return Discrete(self.index, self.survival)

    def ironed(self, quantile: Floats) -> Floats:
        """The hull's height at each quantile, level from its peak on as a negative index is 0."""
        heights = np.maximum.accumulate(np.append(0, self.worth[::-1]))
        return floats(np.interp(quantile, np.append(0, self.survival[::-1]), heights))

    def charged(self, bench: Bench, start: float = 0.0) -> "Ladder":
        """These points less the cost of reaching them, for a pen that has passed `start`."""
        if bench.costs.tests_are_free:
            return self
        later = self.until > start
        until, survival = np.append(start, self.until[later]), np.append(1, self.survival[later])
        worth = self.remaining * self.survival
        worth[later] -= least_costs(until, survival, bench)[1:]
        return replace(self, worth=worth)

    def subset(self, rungs: Ints) -> "Ladder":
        """The ladder of these rungs alone."""
        columns = self.until, self.survival, self.worth, self.remaining
        return Ladder(*(column[rungs] for column in columns))

    def to_list(self) -> list[dict[str, float]]:
        """A table for each rung, as JSON gives it."""
        keys = ("until", "survival", "remaining", "index")
        columns = [getattr(self, key).tolist() for key in keys]
        return [dict(zip(keys, rung, strict=True)) for rung in zip(*columns, strict=True)]


def _indices(survival: Floats, worth: Floats, remaining: Floats) -> Floats:
    mass = _drops(survival)
    slopes = np.divide(_drops(worth), mass, out=remaining.copy(), where=mass > 0)
    return np.maximum(slopes, 0, out=slopes)


def ladders_in_rows(
    until: Floats, survival: Floats, worth: Floats, remaining: Floats
) -> list[Ladder]:
    """A ladder for each row. Their indices are found together, which is far quicker."""
    ladders = list(map(Ladder, until, survival, worth, remaining))
    for ladder, index in zip(ladders, _indices(survival, worth, remaining), strict=True):
        vars(ladder)["index"] = index
    return ladders


def ladder_at(
    prior: Prior, times: Floats, objective: Objective = LIFE, bench: Bench = FREE_BENCH
) -> Ladder:
    """The points of the curve at given bench times, not ironed."""
    survival, worth, total = np.zeros(len(times)), np.zeros(len(times)), 0.0
    for weight, part, used in bench.tested(prior, times):
        survival += weight * part.survival(used)
        worth += weight * objective.worth(part, used)
        total += weight
    points = Ladder.of(times, survival / total, worth / total)
    return points.charged(bench) if objective.earns_value else points


def build_ladder(
    prior: Prior,
    lot_size: int = 1,
    objective: Objective = LIFE,
    bench: Bench = FREE_BENCH,
    spacing: float = FINE_SPACING,
    obligatory: bool = False,
) -> Ladder:
    """Every corner of the hull, reaching as far into the tail as a lot of this size can use."""
    if objective == LIFE and not np.isfinite(prior.mean):
        raise InputError(
            "the mean life is infinite, so no plan is best; set a `horizon` on the prior, "
            "or use the objective 'service' or 'survival' with a mission"
        )
    if (
        isinstance(prior, Discrete)
        and objective == LIFE
        and bench.allows_any_time
        and bench.factor == 1
    ):
        return _sample_ladder(prior)
    times = candidate_times(prior, quantile_grid(lot_size, spacing), bench, objective.mission)
    return iron(ladder_at(prior, times, objective, bench), obligatory)


def iron(points: Ladder, obligatory: bool = False) -> Ladder:
    """Rung 0, and the corners of the upper concave hull of `points` from its peak on.

    If it is `obligatory` to keep a pen that lives, the peak counts even where it is a loss.
    """
    points = without_waste(points)
    peak = int(points.worth.argmax())
    if points.worth[peak] <= 0:
        return points.subset(np.unique([0, peak if obligatory else 0]))
    if points.worth[peak] > points.worth[0] + _NOISE * points.worth[peak]:
        points = points.subset(np.append(0, np.arange(peak, len(points))))
    return _without_noise(points.subset(_corners(points.survival, points.worth)))


def is_ironed(survival: Floats, worth: Floats) -> Mask:
    """For rows of points, whether they fall all the way and each one is a clear corner."""
    mass, fall = _drops(survival), _drops(worth)
    clear = _heights(fall / mass, mass) > _NOISE * worth[:, 1:]
    return np.asarray(((mass > 0) & (fall > 0)).all(axis=1) & clear.all(axis=1))


def without_waste(points: Ladder) -> Ladder:
    """Of several times with one survival, only the first, which wastes least."""
    survival = np.minimum.accumulate(points.survival)
    distinct = np.append(True, (survival[1:] < survival[:-1]) & (survival[1:] > 1e-200))
    return points.subset(np.flatnonzero(distinct))


def _sample_ladder(prior: Discrete) -> Ladder:
    """The ladder of a table of lives, found quickly even for millions of them.

    The corners follow from the lives alone. Test times, which lie just above the lives that they
    weed out, are then worked out only for those few corners.
    """
    values = prior.values
    worth = np.append(prior.mean, prior.excess_at_values[:-1])
    weeded = _corners(prior.at_least, worth)[1:] - 1
    near = np.unique(values[np.concatenate([weeded, weeded + 1])])
    typical = float(prior.inverse_demand(prior.survival(1e-300) / 2)) if values[0] == 0 else 0.0
    times = just_above(near, typical)[np.searchsorted(near, values[weeded])] if len(near) else near
    return iron(ladder_at(prior, np.append(0.0, tidy(times, values))))


def _drops(values: Floats) -> Floats:
    drops = np.empty_like(values)
    np.subtract(values[..., :-1], values[..., 1:], out=drops[..., :-1])
    drops[..., -1] = values[..., -1]
    return drops


def _heights(slopes: Floats, mass: Floats) -> Floats:
    """How far each point but the first stands above the chord between its neighbours."""
    before, after = mass[..., :-1], mass[..., 1:]
    return np.diff(slopes) * after * (before / (after + before))


def _corners(survival: Floats, worth: Floats) -> Ints:
    mass = _drops(survival)
    if not mass.all():  # A weight too small to change a sum.
        distinct = np.flatnonzero(np.append(True, mass[:-1] > 0))
        return distinct[_corners(survival[distinct], worth[distinct])]
    slopes = _drops(worth)
    slopes /= mass
    return np.array(isotonic_regression(slopes, weights=mass).blocks[:-1])


def _without_noise(ladder: Ladder) -> Ladder:
    while len(ladder) > 1:
        height = _heights(ladder.index, _drops(ladder.survival))
        flat = np.append(False, height <= _NOISE * ladder.worth[1:])
        flat[1] &= not ladder.starts_at_a_loss
        if not flat.any():
            break
        # Neighbours go in separate passes: many low corners together can make a real one.
        flat[2::2] &= ~flat[1:-1:2]
        flat[3::2] &= ~flat[2:-1:2]
        ladder = ladder.subset(np.flatnonzero(~flat))
    return ladder
