"""Builds the policies that have a setting to choose, and chooses it."""

from functools import partial
from typing import cast

import numpy as np

from penpick.constraints.knapsack import Knapsack
from penpick.constraints.matroid import Matroid
from penpick.constraints.select import Select
from penpick.ladders.times import candidate_times, quantile_grid
from penpick.mechanisms import needs
from penpick.mechanisms.ex_ante import relax
from penpick.mechanisms.posted import PriceTable
from penpick.mechanisms.prophets import CompletionPrices
from penpick.mechanisms.rates import going_rates
from penpick.mechanisms.registry import Prepared
from penpick.mechanisms.sequential import boosted_prices, yan_order
from penpick.planning.setting import Setting
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest, SingleThreshold
from penpick.policies.challenger import Challenger
from penpick.policies.exact import Exact, count_states, too_large
from penpick.policies.posted import Posted
from penpick.policies.round_table import RoundTable
from penpick.policies.rounds import IdenticalRounds
from penpick.policies.virtual import Transformed
from penpick.policies.waves import Pace, PriceScale, Waves
from penpick.priors.rounding import is_round
from penpick.support.arrays import Floats

LOOK_AHEAD_STATES = 50_000
_BLENDS = (0.3, 0, 0.8)
_SLOWEST_TO_TUNE = 20_000  # Microseconds a run.
_MOST_TABLE_ROUNDS = 20
_PACES = {
    "spare": (1, 1.15, 1.6, 2, 3),
    "hold": (0, 0.15, 0.5, 0.8),
    "gentleness": (0.15, 0.3, 0.8),
}


def identical_select(setting: Setting) -> bool:
    return not needs.unmet((needs.select, needs.identical), setting.outline)


def challenger(setting: Setting) -> Policy:
    """Looks ahead to the very end where states are few; otherwise by sampled going rates."""
    lot = setting.limited(setting.lots.general)
    if lot.max_rounds is None and count_states(lot) <= LOOK_AHEAD_STATES and not too_large(lot):
        return Exact(lot, "challenger")
    rates = going_rates(setting.market(lot))
    if isinstance(lot.constraint, Matroid | Knapsack):
        return Challenger(lot, rates)
    field = [Challenger(lot, rates, blend) for blend in _BLENDS]
    return field[0] if field[0].cost > _SLOWEST_TO_TUNE else setting.best_of(field)


def single_threshold(setting: Setting, name: str = "single-threshold") -> Policy:
    build = partial(_common_time, setting, name)
    if identical_select(setting):
        return build(setting.lots.best_common_time)
    times = _common_times(setting)
    stride = 1 if len(times) <= 40 else len(times) // 14
    coarse = [build(time) for time in times[::stride].tolist()]
    best = setting.best_of(coarse, seconds=1)
    if stride == 1:
        return best
    centre = coarse.index(best) * stride
    near = times[max(centre - stride, 0) : centre + stride]
    return setting.best_of([best, *map(build, near[:: 1 + len(near) // 12].tolist())], seconds=1)


def _common_times(setting: Setting) -> Floats:
    lots, problem = setting.lots, setting.lots.problem
    quantiles, limits = quantile_grid(lots.fine.pens, 0.02), problem.testing.limits
    priors = lots.priors[:: 1 + len(lots.priors) // 20]
    times = np.unique(np.concatenate([candidate_times(p, quantiles, limits, None) for p in priors]))
    rungs = lots.general.until[lots.general.until > 0]
    if not len(rungs):
        return np.zeros(1)
    times = times[(times >= rungs.min()) & (times <= rungs.max())]
    if len(times) > 200:
        times = times[is_round(times)]
    return np.unique(np.concatenate([[0, rungs.min(), rungs.max()], times]))


def _common_time(setting: Setting, name: str, time: float) -> Policy:
    if time == 0:
        return NoTest(setting.lots.general, name)
    lot = setting.lots.at_time(time)
    if lot.online:
        return Posted(lot, name, Prepared(PriceTable.uniform(lot.pens, 1.0)))
    return SingleThreshold(lot, time)


def rounds(setting: Setting) -> Policy:
    allowed = cast(int, setting.max_rounds)
    if identical_select(setting):
        lot, k = setting.lots.for_identical, cast(Select, setting.lots.fine.constraint).k
        if k in (0, lot.pens):
            return NoTest(lot, "rounds")
        allowed = min(allowed, _MOST_TABLE_ROUNDS, len(lot.ladders[0]))
        depth = max(allowed, 5)  # One table serves the whole trade-off.
        if depth not in setting.round_tables:
            setting.round_tables[depth] = RoundTable(lot.ladders[0], lot.pens, k, depth)
        return IdenticalRounds(lot, setting.round_tables[depth], allowed)
    lot = setting.lots.general
    market = setting.market(lot)
    build = partial(Waves, lot, PriceScale(lot, going_rates(market), market.rng), allowed)
    best = build(Pace())
    for knob, choices in _PACES.items():
        if knob != "gentleness" or allowed > 1:
            rivals = [build(best.pace._replace(**{knob: choice})) for choice in choices]
            best = cast(Waves, setting.best_of([best, *rivals], seconds=0.6))
    return best


def tuned_prices(setting: Setting) -> Policy:
    lot = setting.lots.general
    market = setting.market(lot)
    chances = relax(market).chances
    tables = [boosted_prices(market, chances, boost) for boost in (1, 0.7, 1.3, 1.7, 2.3)]
    return setting.best_of([Posted(lot, "tuned-prices", Prepared(table)) for table in tables])


def tuned_prophet(setting: Setting) -> Policy:
    lot = setting.lots.general
    order = None
    if lot.order == "sequential":
        order = yan_order(lot.values, relax(setting.market(lot)).chances).tolist()
    mechanisms = [
        CompletionPrices(setting.market(lot), share, later_only=True, order=order)
        for share in (0.85, 0.7, 1)
    ]
    return setting.best_of(
        [Transformed(lot, "tuned-prophet", Prepared(each)) for each in mechanisms], 3
    )
