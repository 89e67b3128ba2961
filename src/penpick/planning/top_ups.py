"""Builds the policy `top-up`."""

from dataclasses import replace
from typing import cast

from penpick.mechanisms import needs
from penpick.mechanisms.rates import going_rates
from penpick.planning.planner import Planner
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.checkpoints import ways, with_checkpoints
from penpick.policies.committed import Committed, Goals
from penpick.policies.top_up import TopUp
from penpick.policies.top_up_table import TopUpTable
from penpick.policies.waves import PriceScale
from penpick.support import budget

# The load that goals are to leave, as a share of a full one.
_SUPPLIES = (1.1, 1, 1.3, 1.8, 0.7)
_COVERS = (0, 0.6, 1, 1.4, 2, 3)
_ROUNDS = (1, 2, 3, 5)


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
    scale, goals = PriceScale(hull, going_rates(market), market.rng), Goals(lot)
    choices = [goals.leaving(share * scale.full_load, scale.rates) for share in _SUPPLIES]
    choices = list({goal.tobytes(): goal for goal in choices}.values())
    rounds = bench.max_rounds or int((lot.end - lot.first).sum())
    best = Committed(lot=lot, hull=hull, goals=goals, goal=choices[0], rounds=rounds)

    def winner(field: list[Committed]) -> Committed:
        if best.work > budget.RUN_TO_TUNE:
            return field[0]
        return cast(Committed, planner.best_of(field, budget.PACE_RACE))

    if (bench.max_rounds or bench.costs.round) and not lot.constraint.obligatory:
        best = winner([replace(best, cover=cover) for cover in (1.2, *_COVERS)])
    if bench.costs.round:
        best = winner([best, *(replace(best, rounds=few) for few in _ROUNDS if few < rounds)])
    return winner([replace(best, goal=goal) for goal in choices])
