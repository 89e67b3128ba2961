"""Builds each policy of the catalog. Where a policy has a setting, a race chooses it."""

import math
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from penpick.ladders.ladder import ladder_at
from penpick.ladders.times import candidate_times, quantile_grid
from penpick.mechanisms import needs
from penpick.mechanisms.ex_ante import relax, relax_quickly
from penpick.mechanisms.induction import SubsetInduction, average_bidder
from penpick.mechanisms.posted import PriceTable
from penpick.mechanisms.proof import NO_PROOF, Proof
from penpick.mechanisms.prophets import CompletionPrices
from penpick.mechanisms.rates import going_rates
from penpick.mechanisms.registry import MECHANISMS, Prepared
from penpick.mechanisms.sequential import boosted_prices, yan_order
from penpick.mechanisms.values import Values
from penpick.planning.planner import Planner
from penpick.policies import rungs
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest, SingleThreshold
from penpick.policies.challenger import Challenger
from penpick.policies.checkpoints import ways, with_checkpoints
from penpick.policies.clock import Clock
from penpick.policies.committed import Committed, Goals
from penpick.policies.exact import (
    Exact,
    StateTable,
    batches_matter,
    count_states,
    size_objection,
)
from penpick.policies.exact_rounds import BatchTable, ExactRounds, count_cells
from penpick.policies.lot import Lot
from penpick.policies.posted import Posted
from penpick.policies.procedure import Method
from penpick.policies.round_table import RoundTable
from penpick.policies.rounds import IdenticalRounds
from penpick.policies.top_up import TopUp
from penpick.policies.top_up_table import TopUpTable
from penpick.policies.virtual import Transformed
from penpick.policies.waves import MOST_WAVES, PriceScale, Tempo, Waves
from penpick.priors.discrete import Discrete
from penpick.priors.rounding import is_round
from penpick.support import budget
from penpick.support.arrays import Floats

_BLENDS = (0.3, 0, 0.8)
_MOST_TABLE_ROUNDS = 20
_PACES = {
    "spare": (1, 1.15, 1.6, 2, 3),
    "hold": (0, 0.15, 0.5, 0.8),
    "gentleness": (0.15, 0.3, 0.8),
}
# Counting is cheap and precise, so the search is finer, and begins with no pen held.
_COUNTED_PACES = (
    ("spare", (0.97, 1, 1.03, 1.07, 1.15, 1.6, 2, 3)),
    ("gentleness", (0.05, 0.15, 0.3, 0.8)),
    ("hold", (0.15, 0.3, 0.5, 0.8)),
    ("spare", (0.7, 0.9, 0.97, 1, 1.03, 1.07, 1.15, 1.35)),
)
# The load that goals are to leave, as a share of a full one.
_SUPPLIES = (1.1, 1, 1.3, 1.8, 0.7)
_PRICE_SHARES = (0, 0.4, 0.7, 1)
_COVERS = (0, 0.6, 1, 1.4, 2, 3)
_ROUNDS = (1, 2, 3, 5)


def no_test(planner: Planner, name: str) -> Policy:
    return NoTest(lot=planner.lot(), name=name)


def mechanism(planner: Planner, name: str) -> Policy:
    """The mechanism of this name, through virtual pricing."""
    lot = planner.quick_lot()  # No mechanism has a proof where the solver is slow.
    prepared = MECHANISMS[name].prepare(planner.market(lot))
    runner = Posted if isinstance(prepared.mechanism, PriceTable) else Transformed
    return runner(lot=lot, name=name, prepared=prepared, proof=_proof(planner, prepared))


def clock(planner: Planner, name: str) -> Policy:
    lot = planner.lot(rungs.for_clock)
    prepared = MECHANISMS[name].prepare(planner.market(lot))
    return Clock(lot=lot, name=name, prepared=prepared, proof=_proof(planner, prepared))


def _proof(planner: Planner, prepared: Prepared) -> Proof:
    """A mechanism's proof needs it to run to its end, and offline it needs free tests."""
    if planner.fine.is_charged and not planner.bench.online:
        return NO_PROOF
    return prepared.proof if planner.bench.max_rounds is None else NO_PROOF


def exact_lot(planner: Planner) -> Lot:
    return planner.lot(with_checkpoints) if planner.fine.is_charged else planner.lot()


def exact(planner: Planner, name: str) -> Policy:
    """The optimum does at least as well as any policy that has a proof."""
    lot, hull = exact_lot(planner), planner.lot()
    if batches_matter(lot) and count_cells(lot) <= budget.QUICK_BATCH_CELLS:
        proof = Proof(optimal=True)
        return ExactRounds(lot=lot, hull=hull, name=name, proof=proof, table=BatchTable(lot))
    if batches_matter(lot):
        ratio = None
    elif planner.meets(needs.MATROID):
        ratio = 1.0  # The clock's.
    else:
        ratio = 2.0 if planner.meets(needs.KNAPSACK) else None
    proof = Proof(ratio, optimal=not batches_matter(lot))
    return Exact(lot=lot, hull=hull, name=name, proof=proof, table=StateTable(lot))


def challenger(planner: Planner, name: str) -> Policy:
    """Looks ahead to the very end where states are few; otherwise by sampled going rates."""
    lot = planner.lot()
    few_states = count_states(lot) <= budget.LOOK_AHEAD_STATES and not size_objection(lot)
    if lot.bench.max_rounds is None and few_states and not lot.is_charged:
        proof = Proof(optimal=True)
        return Exact(
            lot=lot, name=name, proof=proof, method=Method.CHALLENGER, table=StateTable(lot)
        )
    lot = planner.quick_lot()
    plain = Challenger(lot=lot, rates=_rates(planner, lot))
    if lot.constraint.has_substitutes:
        return plain
    field = [replace(plain, blend=blend) for blend in _BLENDS]
    return field[0] if plain.work > budget.RUN_TO_TUNE else planner.best_of(field)


def _rates(planner: Planner, lot: Lot) -> Floats:
    """They are the same under any limit on rounds."""
    return planner.once(("rates", lot.ladders), lambda: going_rates(planner.market(lot)))


def common_time(planner: Planner, name: str) -> Policy:
    """One test time for all, sought among all times and not only among the rungs."""
    build = partial(_at_time, planner, name)
    if planner.meets(needs.SELECT, needs.IDENTICAL):
        return build(rungs.best_common_time(planner.problem, planner.fine))
    times = _common_times(planner)
    # Each time that is tried takes a ladder for every kind.
    tries = budget.COMMON_TIMES.count(budget.DRAWN_CURVE.of(len(planner.problem.kinds)))
    stride = 1 if len(times) <= 3 * tries else len(times) // tries
    coarse = [build(time) for time in times[::stride].tolist()]
    best = planner.best_of(coarse, budget.COMMON_TIME_RACE)
    if stride == 1 or planner.problem.constraint.quick.is_searched:
        return best
    centre = coarse.index(best) * stride
    near = times[max(centre - stride, 0) : centre + stride]
    rivals = map(build, near[:: 1 + len(near) // (tries - 2)].tolist())
    return planner.best_of([best, *rivals], budget.COMMON_TIME_RACE)


def _common_times(planner: Planner) -> Floats:
    lot = planner.lot()
    rung_times = lot.until[lot.until > 0]
    if not len(rung_times):
        return np.zeros(1)
    priors = list(planner.problem.kinds)
    quantiles = quantile_grid(lot.pens, 0.02)
    some = priors[:: 1 + len(priors) // 20]
    times = np.unique(
        np.concatenate([candidate_times(p, quantiles, lot.bench, None) for p in some])
    )
    times = times[(times >= rung_times.min()) & (times <= rung_times.max())]
    if len(times) > 200:
        times = times[is_round(times)]
    times = np.concatenate([[0, rung_times.min(), rung_times.max()], times])
    return np.unique(times[times <= min(lot.bench.lives(prior).longest_seen for prior in priors)])


def _at_time(planner: Planner, name: str, time: float) -> Policy:
    hull = planner.lot()
    proof = Proof(matches_common_time=True)
    if time == 0:
        return NoTest(lot=hull, name=name, proof=proof)
    problem = planner.problem
    times = np.array([0, time])
    lot = hull.with_ladders(
        [ladder_at(prior, times, problem.objective, planner.bench) for prior in problem.kinds]
    )
    if not lot.bench.online:
        lot = replace(lot, constraint=lot.constraint.quick)
        return SingleThreshold(lot=lot, name=name, proof=proof, hull=hull)
    # These two points are no hull, so the price is quoted as a rung's number: 1 for every pen.
    numbered = [Discrete(np.arange(2.0), ladder.survival) for ladder in lot.ladders]
    numbers = Values(numbered, lot.group_kinds, lot.group_sizes)
    pays = (lot.remaining[lot.end - 1] >= 0) | lot.constraint.obligatory
    prepared = Prepared(PriceTable(np.where(pays, 1.0, np.inf)[:, None]))
    return Posted(lot=lot, name=name, proof=proof, hull=hull, prepared=prepared, quoted_in=numbers)


def rounds(planner: Planner, name: str) -> Policy:
    allowed = cast(int, planner.bench.max_rounds)
    if not planner.meets(needs.SELECT, needs.IDENTICAL):
        return _waves(planner, min(allowed, MOST_WAVES))
    lot = planner.lot(rungs.for_few_rounds)
    places = lot.constraint.places or 0
    if places in (0, lot.pens):
        return NoTest(lot=lot, name=name)
    (ladder,) = lot.ladders
    allowed = min(allowed, _MOST_TABLE_ROUNDS, len(ladder))
    depth = max(allowed, 5) if allowed > 2 else 2  # A table serves any fewer rounds too.
    untested = lot.untested_value(lot.ladders)
    negligible = rungs.NEGLIGIBLE * rungs.stake(planner.problem, planner.fine, untested)
    table = planner.once(
        ("table", depth), lambda: RoundTable(ladder, lot.pens, places, depth, negligible)
    )
    return IdenticalRounds(lot=lot, table=table, rounds=allowed)


def _waves(planner: Planner, allowed: int) -> Policy:
    lot = planner.lot(rungs.for_waves) if planner.fine.is_countable else planner.quick_lot()
    market = planner.market(lot)
    scale = PriceScale(lot, _rates(planner, lot), market.rng)
    pace = Tempo(hold=0) if lot.is_countable else Tempo()
    best = Waves(lot=lot, scale=scale, rounds=allowed, pace=pace)
    settings = _COUNTED_PACES if lot.is_countable else tuple(_PACES.items())
    # A local search for each run leaves time to tune only the setting that matters most.
    for setting, choices in settings[: 1 if lot.constraint.is_searched else None]:
        if setting != "gentleness" or allowed > 1:
            rivals = [replace(best, pace=best.pace._replace(**{setting: each})) for each in choices]
            best = cast(Waves, planner.best_of([best, *rivals], budget.PACE_RACE))
    return best


def tuned_prices(planner: Planner, name: str) -> Policy:
    lot = planner.quick_lot()
    market = planner.market(lot)
    chances = _chances(planner)
    tables = [boosted_prices(market, chances, boost) for boost in (1, 0.7, 1.3, 1.7, 2.3)]
    return planner.best_of([Posted(lot=lot, name=name, prepared=Prepared(each)) for each in tables])


def _chances(planner: Planner) -> Floats:
    market = planner.market(planner.quick_lot())
    # Prices from the linear program can be worth 1% more, which only a rough plan may forgo.
    solver = relax if planner.effort >= 1 else relax_quickly
    return planner.once("chances", lambda: solver(market).chances)


def prophet_is_quick(planner: Planner) -> bool:
    """Whether `tuned-prophet` could take part in a race. If not, tuning it would be wasted."""
    prices = CompletionPrices(planner.market(planner.quick_lot()), later_only=True)
    return prices.work <= budget.RUN_TO_RACE


def tuned_prophet(planner: Planner, name: str) -> Policy:
    lot = planner.quick_lot()
    order = None
    if planner.meets(needs.OUR_ORDER):
        order = yan_order(lot.values, _chances(planner)).tolist()
    field = []
    for share in (0.85, 0.7, 1):
        prices = CompletionPrices(planner.market(lot), share, later_only=True, order=order)
        prepared = Prepared(prices, pricing_work=prices.work)
        field.append(Transformed(lot=lot, name=name, prepared=prepared))
    return planner.best_of(field, budget.PROPHET_RACE)


def average_pen(planner: Planner, name: str) -> Policy:
    lot = planner.lot()
    return Posted(lot=lot, name=name, prepared=Prepared(average_bidder(planner.market(lot))))


def adaptive_order(planner: Planner, name: str) -> Policy:
    """It does at least as well as Yan's prices, which are one of the strategies that it weighs."""
    lot = planner.lot()
    induction = SubsetInduction(planner.market(lot))
    proof = Proof(math.e / (math.e - 1), optimal=True, matches_common_time=True)
    return Transformed(
        lot=lot, name=name, prepared=Prepared(induction), proof=proof, value=induction.value
    )


def top_up(planner: Planner, name: str) -> Policy:
    if not planner.meets(needs.SELECT, needs.IDENTICAL):
        return _committed(planner)
    lot, hull = planner.lot(with_checkpoints), planner.lot()
    table = TopUpTable(lot, ways(lot.ladders[0], lot.bench))
    if not table.loads:
        return NoTest(lot=hull, name=name)
    return TopUp(lot=lot, name=name, hull=hull, table=table)


def _committed(planner: Planner) -> Policy:
    lot, hull, bench = planner.quick_lot(with_checkpoints), planner.quick_lot(), planner.bench
    market = planner.market(hull)
    scale, goals = PriceScale(hull, _rates(planner, hull), market.rng), Goals(lot)
    choices = [goals.leaving(supply * scale.full_load, scale.rates) for supply in _SUPPLIES]
    if not lot.constraint.has_substitutes:
        choices[1:] = [goals.leaving(scale.full_load, scale.rates, each) for each in _PRICE_SHARES]
    choices = list({goal.tobytes(): goal for goal in choices}.values())
    rounds = bench.max_rounds or int((lot.end - lot.first).sum())
    best = Committed(lot=lot, hull=hull, goals=goals, goal=choices[0], rounds=rounds)

    def winner(field: list[Committed], seconds: float = budget.PACE_RACE) -> Committed:
        if best.work > budget.RUN_TO_TUNE:
            return field[0]
        return cast(Committed, planner.best_of(field, seconds))

    if (bench.max_rounds or bench.costs.round) and not lot.constraint.obligatory:
        best = winner([replace(best, cover=cover) for cover in (1.2, *_COVERS)])
    if bench.costs.round:
        best = winner([best, *(replace(best, rounds=few) for few in _ROUNDS if few < rounds)])
    return winner([replace(best, goal=goal) for goal in choices], budget.TUNING_RACE)
