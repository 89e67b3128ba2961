"""The ex-ante relaxation: the most surplus when the constraint need hold only on average.

It maximises the sum of V_i(q_i) over the convex hull of the feasible sets, and bounds the surplus
of every mechanism from above. Each V_i is concave, with one linear piece for each level of value.
"""

from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

from penpick.constraints.quotas import Laminar
from penpick.mechanisms.market import Market
from penpick.mechanisms.values import Values
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats

_NEARBY = 8


class Relaxation(NamedTuple):
    """Each bidder's chance of being served, their surplus, and a bound on the best such surplus."""

    chances: Floats
    value: float
    bound: float

    @property
    def solved(self) -> bool:
        return self.bound <= self.value * (1 + 1e-7)


def relax(market: Market) -> Relaxation:
    if market.constraint.places is not None:
        chances = _for_select(market.values, market.constraint.places)
    elif isinstance(market.constraint, Laminar):
        chances = _for_quotas(market.values, market.constraint)
    else:
        return _by_column_generation(market)
    value = float(surplus_at(market.values, chances).sum())
    return Relaxation(chances, value, value)


def relax_quickly(market: Market) -> Relaxation:
    """`relax`, unless its linear programs would be too few to come near the optimum."""
    constraint = market.constraint
    if constraint.places is not None or isinstance(constraint, Laminar):
        return relax(market)
    work = budget.linear_program(len(_pieces(market.values)[0]), market.bidders)
    if _NEARBY * budget.LINEAR_PROGRAMS.count(work) >= market.bidders:
        return relax(market)
    return _by_averaging(market)


def surplus_at(values: Values, chances: Floats) -> Floats:
    """V_i(q_i) for each bidder."""
    position = values.positions(np.minimum(chances, 1 - 1e-16)[None])[0]
    unserved = values.flat.at_least[position] - chances
    return floats(np.maximum(values.surplus[position] - unserved * values.flat.value[position], 0))


def _for_select(values: Values, k: int) -> Floats:
    cut = values.price_reached_by(k)
    above = values.by_bidder([float(p.survival(np.nextafter(cut, np.inf))) for p in values.priors])
    tied = values.by_bidder([float(p.survival(cut)) for p in values.priors]) - above
    return floats(above + np.clip(k - above.sum() - (np.cumsum(tied) - tied), 0, tied))


def _pieces(values: Values) -> tuple[Ints, Floats, Floats]:
    """The bidder, slope and width of every linear piece."""
    priors = [values.priors[kind] for kind in values.kinds]
    owners = np.repeat(np.arange(values.bidders), [len(prior.values) for prior in priors])
    slopes = np.concatenate([prior.values for prior in priors])
    return owners, slopes, np.concatenate([prior.weights for prior in priors])


def _for_quotas(values: Values, quotas: Laminar) -> Floats:
    owners, slopes, widths = _pieces(values)
    room, chances = [float(limit) for limit in quotas.room], np.zeros(values.bidders)
    for piece in np.argsort(-slopes, kind="stable"):
        chain = quotas.quotas_of(owners[piece])
        taken = min([widths[piece], *(room[quota] for quota in chain)])
        chances[owners[piece]] += taken
        for quota in chain:
            room[quota] -= taken
    return np.minimum(chances, 1)


def _by_column_generation(market: Market) -> Relaxation:
    """Mixes feasible sets by linear programming, adding the set that its prices ask for."""
    values, constraint = market.values, market.constraint
    owners, slopes, widths = _pieces(values)
    unit = float(slopes @ widths) / market.bidders or 1.0
    # The best sets of drawn values already mix to about the surplus of the best mechanism.
    rows = budget.FIRST_SETS.count(constraint.work)
    drawn = values.at(values.scenarios(market.rng, rows, most_listed=rows).quantiles)
    sets = np.unique(constraint.solve(drawn).chosen, axis=0)
    served = sparse.csr_array((np.ones(len(owners)), (owners, np.arange(len(owners)))))
    bound = np.inf
    work = budget.linear_program(len(owners), market.bidders)
    for _ in range(budget.LINEAR_PROGRAMS.count(work)):
        result = optimize.linprog(
            np.append(-slopes / unit, np.zeros(len(sets))),
            A_ub=sparse.bmat(
                [[served, -sparse.csr_array(sets.T * 1.0)], [None, np.ones((1, len(sets)))]]
            ),
            b_ub=np.append(np.zeros(market.bidders), 1),
            bounds=np.column_stack(
                [np.zeros(len(owners) + len(sets)), np.append(widths, np.ones(len(sets)) * 2)]
            ),
        )
        prices = np.maximum(-result.ineqlin.marginals[:-1], 0) * unit
        # Nearby prices find several useful sets for each solve of the program.
        nearby = prices * (1 + 0.02 * market.rng.standard_normal((_NEARBY, market.bidders)))
        wanted, slack = constraint.solve(np.vstack([prices, nearby]))
        above_prices = np.maximum(slopes - prices[owners], 0) @ widths
        bound = min(bound, float(above_prices + prices @ wanted[0] + slack[0]))
        chances = np.clip(
            np.minimum(served @ result.x[: len(owners)], result.x[len(owners) :] @ sets), 0, 1
        )
        value = float(surplus_at(values, chances).sum())
        relaxation = Relaxation(chances, value, max(bound, value))
        known = len(sets)
        sets = np.unique(np.vstack([sets, wanted]), axis=0)
        is_stuck = len(sets) == known and slack[0] > 0
        if relaxation.solved or is_stuck:
            break
    return relaxation


def _by_averaging(market: Market) -> Relaxation:
    """Frank and Wolfe's method: each step mixes in the best set at the slopes of the V_i."""
    from penpick.mechanisms.kernels.lookup import positions

    values, constraint = market.values, market.constraint
    flat = values.flat
    rows = budget.FIRST_SETS.count(constraint.work)
    drawn = values.at(values.scenarios(market.rng, rows, most_listed=rows).quantiles)
    chances = floats(constraint.solve(drawn).chosen.mean(axis=0))
    bound = np.inf
    steps = budget.RELAXING_STEPS.count(constraint.work + budget.RELAXING.of(market.bidders))
    for step in range(steps):
        quantiles = np.minimum(chances, 1 - 1e-16)[None]
        position = positions(flat.at_least, flat.first, flat.end, quantiles)[0]
        prices = flat.value[position]
        wanted, slack = constraint.solve(prices[None])
        above_prices = values.surplus[position] - prices * flat.at_least[position]
        bound = min(bound, float(above_prices.sum() + prices @ wanted[0] + slack[0]))
        chances += (wanted[0] - chances) * 2 / (step + 2 + rows)
    value = float(surplus_at(values, chances).sum())
    return Relaxation(chances, value, max(bound, value))
