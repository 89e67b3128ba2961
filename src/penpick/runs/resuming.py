"""Plans the rest of a run from its log alone, whatever policy began it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from penpick.constraints.base import UNAVAILABLE, Constraint, Solutions, SolvesInBulk
from penpick.ladders.ladder import Ladder, iron, ladder_at
from penpick.mechanisms.prophets import CompletionPrices
from penpick.mechanisms.rates import going_rates
from penpick.mechanisms.registry import Prepared
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.challenger import Challenger
from penpick.policies.committed import Committed, Goals
from penpick.policies.lot import Lot, State
from penpick.policies.virtual import Transformed
from penpick.policies.waves import PriceScale, Tempo, Waves
from penpick.problem.bench import Bench
from penpick.problem.model import Problem
from penpick.problem.options import Order
from penpick.runs.log import Log
from penpick.runs.playing import Play
from penpick.support.arrays import Floats, floats

# Online, a pen must promise this share of what keeping it would cost the pens after it.
_PRICE_SHARE = 0.9


def resume(
    log: Log,
    problem: Problem,
    ladders: Sequence[Ladder],
    arrival: list[int],
    rng: np.random.Generator,
) -> Play:
    """A play whose first batch is the run's next. `ladders` has one for each group, untested."""
    ids = problem.ids
    ages = {ids.find_one(pen): age for pen, age in log.survived().items()}
    gone = set(ids.find_all([*log.gone(), *log.let_go()]))
    kept: list[int] = []
    pens = list(range(len(ids)))
    constraint = problem.constraint
    if problem.testing.online:
        # A pen that passed its one test is kept. Only those whose turn is to come are planned for.
        kept = _kept_for_good(log, problem)
        decided = gone.union(kept)
        pens = [pen for pen in arrival if pen not in decided]
        constraint = _Remainder(constraint, kept, pens)
    if not pens:
        return Play(ids, pens, kept)
    conditions = [(ids.group_of(pen), ages.get(pen, 0.0)) for pen in pens]
    kinds = {condition: kind for kind, condition in enumerate(dict.fromkeys(conditions))}
    limit = problem.testing.max_rounds
    rounds_left = None if limit is None else max(limit - len(log.rounds), 0)
    order: Order = "fixed" if problem.testing.online else "offline"
    bench = replace(problem.testing, order=order, max_rounds=rounds_left)
    obligatory = constraint.obligatory
    lot = Lot(
        tuple(
            _after_passing(ladders[group], _point(problem, group, age), bench, obligatory)
            for group, age in kinds
        ),
        np.array([kinds[condition] for condition in conditions]),
        np.ones(len(pens), dtype=np.int64),
        constraint,
        bench,
    )
    state = State.fresh(lot, rng)
    state.alive[:] = [pen not in gone for pen in pens]
    return Play(ids, pens, kept).begin(_policy_for(lot, rounds_left, rng), state)


def best_now(log: Log, problem: Problem) -> list[str]:
    """The best that can be kept with no more tests. What was kept for good stays so."""
    ids = problem.ids
    kept = _kept_for_good(log, problem)
    decided = {*kept, *ids.find_all([*log.gone(), *log.let_go()])}
    pens = [pen for pen in range(len(ids)) if pen not in decided]
    if pens:
        ages = log.survived()
        point = cache(partial(_point, problem))
        points = [point(ids.group_of(pen), ages.get(ids[pen], 0.0)) for pen in pens]
        worth = floats([each.remaining[-1] or 1e-300 for each in points])
        rest = _Remainder(problem.constraint, kept, pens)
        (chosen,) = rest.to_keep(worth[None], np.ones((1, len(pens)), dtype=np.bool_))
        kept = [*kept, *np.array(pens)[chosen].tolist()]
    return [ids[pen] for pen in sorted(kept)]


def _kept_for_good(log: Log, problem: Problem) -> list[int]:
    """Online, a pen that passed its one test is kept."""
    passed = [pen for pen, each in log.latest.items() if each.passed and problem.testing.online]
    return sorted(problem.ids.find_all(list({*log.kept, *passed} - log.lost)))


def _point(problem: Problem, group: int, age: float) -> Ladder:
    """The curve at a pen's true test time, which need not be a rung."""
    prior = problem.groups[group].prior
    return ladder_at(prior, np.unique([0.0, age]), problem.objective, problem.testing)


def _policy_for(lot: Lot, rounds_left: int | None, rng: np.random.Generator) -> Policy:
    """A policy that suits any constraint and needs no tuning."""
    if lot.bench.online:
        prices = CompletionPrices(lot.market(rng), _PRICE_SHARE, later_only=True)
        return Transformed(lot=lot, name="resumed", prepared=Prepared(prices))
    if rounds_left is not None and rounds_left <= 0:
        return NoTest(lot=lot)
    rates = going_rates(lot.market(rng))
    if not lot.is_plain:
        scale, goals = PriceScale(lot, rates, rng), Goals(lot)
        goal = goals.leaving(scale.full_load, scale.rates)
        cover = float(rounds_left is not None or lot.bench.costs.round > 0)
        rounds = rounds_left or int((lot.end - lot.first).sum())
        return Committed(lot=lot, goals=goals, goal=goal, cover=cover, rounds=rounds)
    if rounds_left is None:
        return Challenger(lot=lot, rates=rates)
    return Waves(lot=lot, scale=PriceScale(lot, rates, rng), rounds=rounds_left, pace=Tempo())


def _after_passing(ladder: Ladder, now: Ladder, bench: Bench, obligatory: bool) -> Ladder:
    """The ladder of a pen that has passed the last point of `now`. Times count from the start."""
    time = float(now.until[-1])
    rung = int(ladder.until.searchsorted(time, side="right")) - 1
    until = np.append(time, ladder.until[rung + 1 :])
    survival, remaining = ladder.survival[rung:].copy(), ladder.remaining[rung:].copy()
    if time > ladder.until[rung] and now.survival[-1] > 0:
        survival[0], remaining[0] = now.survival[-1], now.remaining[-1]
    survival = np.minimum(survival / survival[0], 1)
    points = Ladder(until, survival, survival * remaining, remaining)
    return iron(points.charged(bench, time), obligatory)


class _Remainder(SolvesInBulk):
    """Which of the `undecided` pens, numbered afresh from 0, may join those already `kept`."""

    def __init__(self, whole: Constraint, kept: list[int], undecided: list[int]) -> None:
        super().__init__(len(undecided))
        self.work = whole.work
        self.obligatory = whole.obligatory
        self._whole = whole
        self._kept = kept
        self._undecided = undecided

    def feasible(self, chosen: Collection[int]) -> bool:
        return self._whole.feasible([*self._kept, *(self._undecided[pen] for pen in chosen)])

    def solve(self, weights: Floats) -> Solutions:
        spread = np.full((len(weights), self._whole.pens), UNAVAILABLE)
        spread[:, self._undecided] = weights
        # Each pen kept outweighs all the undecided together, so every best set contains it.
        spread[:, self._kept] = 2 * weights.clip(min=0).sum(axis=1, keepdims=True) + 1e-300
        chosen, slack = self._whole.solve(spread)
        return Solutions(chosen[:, self._undecided], slack)

    def describe(self) -> str:
        return self._whole.describe()
