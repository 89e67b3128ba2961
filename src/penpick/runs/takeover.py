"""Finishes a run from its stored ladders and results alone, whatever policy began it."""

from typing import Any

import numpy as np

from penpick.evaluation.montecarlo import Stream, generator
from penpick.ladders.ladder import Ladder, iron
from penpick.mechanisms.prophets import CompletionPrices
from penpick.mechanisms.rates import going_rates
from penpick.mechanisms.registry import Prepared
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.challenger import Challenger
from penpick.policies.lot import Lot, State
from penpick.policies.virtual import Transformed
from penpick.policies.waves import Pace, PriceScale, Waves
from penpick.problem.model import Problem
from penpick.runs.history import History
from penpick.runs.run import Run
from penpick.support.arrays import floats

_COLUMNS = ("until", "survival", "worth")
_SHARE = 0.9


def stored_ladders(lot: Lot) -> list[dict[str, Any]]:
    """One for each group, as the run file holds them."""
    return [
        {key: getattr(lot.ladders[kind], key).tolist() for key in _COLUMNS}
        for kind in lot.group_kinds
    ]


def take_over(history: History, problem: Problem, arrival: list[str], let_go: list[str]) -> Run:
    """A run whose first batch is the next one."""
    ids, rng = problem.ids, generator(history.meta["seed"], Stream.RUN)
    ladders = [
        Ladder(*(floats(stored[key]) for key in _COLUMNS)) for stored in history.meta["ladders"]
    ]
    passed = {test.pen: test.until for test in history.tests if test.passed}
    gone = {test.pen for test in history.tests if not test.passed} | set(let_go)
    kept = []
    if problem.testing.online:
        kept = list(dict.fromkeys([*history.kept, *passed]))
    # An index beyond every price makes the pens already kept accept their offers untested.
    sure = 1e3 * len(ids) * max(float(ladder.remaining.max()) for ladder in ladders) or 1.0
    fixed = dict.fromkeys(gone, 0.0) | dict.fromkeys(kept, sure)
    states = [
        (-1, fixed[pen]) if pen in fixed else (ids.group_of(n), passed.get(pen, 0.0))
        for n, pen in enumerate(ids)
    ]
    kinds = {state: kind for kind, state in enumerate(dict.fromkeys(states))}
    lot = Lot(
        tuple(
            _constant(amount) if group < 0 else _from(ladders[group], amount)
            for group, amount in kinds
        ),
        np.array([kinds[state] for state in states]),
        np.ones(len(ids), dtype=np.int64),
        problem.constraint,
        "sequential" if problem.testing.online else "offline",
    )
    if lot.online and problem.constraint.downward_closed:
        order = [
            ids.find_one(pen) for pen in [*kept, *(pen for pen in arrival if pen not in fixed)]
        ]
        prices = CompletionPrices(lot.market(rng), _SHARE, later_only=True, order=order)
        policy: Policy = Transformed(lot, "takeover", Prepared(prices))
    else:
        limit = 0 if lot.online else problem.testing.max_rounds
        policy = _offline(lot, None if limit is None else limit - len(history.rounds), rng)
    state = State.fresh(lot, rng)
    state.alive[ids.find_all(gone)] = False
    return Run(policy, ids, state)


def _offline(lot: Lot, rounds_left: int | None, rng: np.random.Generator) -> Policy:
    if rounds_left is not None and rounds_left <= 0:
        return NoTest(lot)
    rates = going_rates(lot.market(rng))
    if rounds_left is None:
        return Challenger(lot, rates)
    return Waves(lot, PriceScale(lot, rates, rng), rounds_left, Pace())


def _constant(worth: float) -> Ladder:
    return Ladder(np.zeros(1), np.ones(1), floats([worth]))


def _from(ladder: Ladder, time: float) -> Ladder:
    """The ladder of a pen that has passed `time`. Its times still count from the start."""
    rung = int(ladder.until.searchsorted(time, side="right")) - 1
    reached = ladder.survival[rung]
    until = np.append(time, ladder.until[rung + 1 :])
    return iron(Ladder(until, ladder.survival[rung:] / reached, ladder.worth[rung:] / reached))
