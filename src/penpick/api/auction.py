"""auction(): the same mechanisms, run on bidders' values."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np

from penpick.constraints.matroid import Matroid
from penpick.evaluation.montecarlo import Stream, generator
from penpick.mechanisms import needs
from penpick.mechanisms.bidders import Bidders, Strangers
from penpick.mechanisms.harmonic import harmonic_auction
from penpick.mechanisms.market import Market, Mechanism
from penpick.mechanisms.referee import hold_auction
from penpick.mechanisms.registry import MECHANISMS, Prepared
from penpick.mechanisms.sealed import lowest_winning_levels, vcg
from penpick.planning.planner import Planner
from penpick.policies.lot import State
from penpick.policies.virtual import Transformed
from penpick.problem.model import Problem
from penpick.problem.objectives import LIFE
from penpick.support import limits
from penpick.support.arrays import Floats
from penpick.support.errors import InputError, located, unknown
from penpick.support.schema import NonNegative, Table, validate

Aim = Literal["surplus", "consumer-surplus"]


@dataclass(frozen=True)
class Auction:
    """The outcome of one auction: the `mechanism`'s name, the `winners`, and their `prices` by id.

    `surplus` adds up the winners' values, and `consumer_surplus` is that less the prices.
    """

    mechanism: str
    winners: list[str]
    prices: dict[str, float]
    surplus: float
    consumer_surplus: float

    def to_dict(self) -> dict[str, Any]:
        """The outcome as JSON gives it."""
        return asdict(self)


class _Bids(Table):
    values: dict[str, NonNegative]


def auction(
    problem: Problem,
    values: Mapping[str, float],
    mechanism: str | Mechanism | None = None,
    aim: Aim = "surplus",
    seed: int = 0,
) -> Auction:
    """Run one auction among the problem's pens, as bidders with these values.

    Online, bidders arrive as listed. No bidder who dropped out is served, so under `exactly` the
    winners may be only part of a listed set.

    Parameters
    ----------
    problem
        The bidders, their priors and the constraint. Its `step` is the step of the prices.
    values
        Each bidder's value, by id or by group. It may lie outside the bidder's prior.
    mechanism
        A mechanism's name, `harmonic`, `vcg`, `consumer-optimal`, or a generator function of a
        `Market`. By default, the one that suits the constraint and the order best.
    aim
        `surplus`, or `consumer-surplus`, for which the mechanism runs through virtual pricing.
    seed
        Fixes any lottery.

    Returns
    -------
    Auction

    Examples
    --------
    >>> pens = [{"count": 2, "prior": {"family": "uniform", "low": 0, "high": 10}}]
    >>> problem = Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    >>> auction(problem, {"pen-1": 7, "pen-2": 4}, "vcg").prices
    {'pen-1': 4.0}
    """
    planner = Planner(problem, seed)
    if aim not in ("surplus", "consumer-surplus"):
        raise unknown("aim", aim, ("surplus", "consumer-surplus"))
    if problem.objective != LIFE or problem.testing.max_rounds:
        raise InputError("an auction takes no objective and no max_rounds")
    given = checked_values(problem, values)
    if mechanism is None:
        mechanism = _default(planner)
    if not problem.has_independent_priors:
        _require_no_prior(mechanism, aim)
    if isinstance(mechanism, str) and mechanism in _SEALED:
        if problem.testing.online:
            reason = needs.OFFLINE.objection
            raise InputError(f"the mechanism {mechanism!r} does not apply: {reason}")
        payments = _SEALED[mechanism](planner, given)
    else:
        payments = _ascending(mechanism, aim, planner, given)
    name = mechanism if isinstance(mechanism, str) else getattr(mechanism, "__name__", "custom")
    return settle(name, problem, given, payments)


def checked_values(problem: Problem, values: Mapping[str, float]) -> Floats:
    bids = validate(_Bids, {"values": values}, "").values
    with located("values"):
        return np.array(problem.ids.spread(bids))


def settle(name: str, problem: Problem, given: Floats, payments: dict[int, float]) -> Auction:
    prices = {problem.ids[bidder]: price for bidder, price in sorted(payments.items())}
    surplus = float(given[list(payments)].sum())
    return Auction(name, list(prices), prices, surplus, surplus - math.fsum(prices.values()))


def _default(planner: Planner) -> str:
    if not planner.problem.has_independent_priors:
        constraint = planner.problem.constraint
        is_small = constraint.places is not None or constraint.pens <= limits.HARMONIC_PENS
        return "harmonic" if isinstance(constraint, Matroid) and is_small else "water-filling"
    for name, design in sorted(MECHANISMS.items(), key=lambda item: item[1].preference):
        if planner.meets(*design.needs):
            return name
    raise InputError("no online mechanism covers this constraint; use the order 'offline'")


def _require_no_prior(mechanism: str | Mechanism, aim: Aim) -> None:
    """Shuffled values are no prior for an auction either, as they are not independent."""
    if isinstance(mechanism, str) and mechanism in ("harmonic", "vcg"):
        return
    designs = [name for name, design in MECHANISMS.items() if design.needs_prior]
    if aim != "surplus" or mechanism in ("consumer-optimal", *designs):
        raise InputError(
            "with an unknown or shuffled prior, an auction is 'harmonic' or 'vcg', or with the aim "
            "'surplus' 'water-filling' or a mechanism of your own"
        )


def _vcg(planner: Planner, given: Floats) -> dict[int, float]:
    return vcg(planner.problem.constraint, given)


def _consumer_optimal(planner: Planner, given: Floats) -> dict[int, float]:
    lot = planner.fine
    ladders = [lot.ladders[kind] for kind in lot.values.kinds]
    reached = np.array(
        [
            each.until.searchsorted(v, side="right") - 1
            for each, v in zip(ladders, given, strict=True)
        ]
    )
    rng = generator(planner.seed, Stream.RUN)
    rungs = lowest_winning_levels(lot.constraint, [each.index for each in ladders], reached, rng)
    return {winner: float(ladders[winner].until[rung]) for winner, rung in rungs.items()}


def _harmonic(planner: Planner, given: Floats) -> dict[int, float]:
    constraint = planner.problem.constraint
    if not isinstance(constraint, Matroid):
        raise InputError(f"the mechanism 'harmonic' does not apply: {needs.MATROID.objection}")
    if constraint.places is None:
        limits.require_within(constraint.pens, limits.HARMONIC_PENS, "bidders beyond select")
    return harmonic_auction(constraint, given, generator(planner.seed, Stream.RUN))


_SEALED = {"harmonic": _harmonic, "vcg": _vcg, "consumer-optimal": _consumer_optimal}


def _ascending(
    mechanism: str | Mechanism, aim: Aim, planner: Planner, given: Floats
) -> dict[int, float]:
    rng = generator(planner.seed, Stream.RUN)
    if aim == "surplus":
        market = _market_of_values(planner)
        winners, prices = hold_auction(
            _prepared(mechanism, market).mechanism, replace(market, rng=rng), given
        )
        return {winner: float(prices[winner]) for winner in winners}
    lot = planner.lot()
    state = State.fresh(lot, rng)
    prepared = _prepared(mechanism, planner.market(lot))
    policy = Transformed(lot=lot, name="auction", prepared=prepared, finishes_well=False)
    for bidders, targets in policy.play(state):  # Not `batches`, which would pad.
        state.record(bidders, targets, given[bidders] >= lot.until[targets])
    return {winner: float(lot.until[state.position[winner]]) for winner in state.kept}


def _market_of_values(planner: Planner) -> Market:
    problem, bench = planner.problem, planner.bench
    if not problem.has_independent_priors:
        return Market(Strangers(len(problem.ids), bench.step), problem.constraint, bench=bench)
    fine = planner.fine
    values = Bidders(list(problem.kinds), fine.group_kinds, fine.group_sizes, bench.step)
    return replace(planner.market(fine), values=values)


def _prepared(mechanism: str | Mechanism, market: Market) -> Prepared:
    if callable(mechanism):
        return Prepared(mechanism)
    if not isinstance(mechanism, str) or mechanism not in MECHANISMS:
        raise unknown("mechanism", mechanism, [*MECHANISMS, *_SEALED])
    if reason := needs.objection(MECHANISMS[mechanism].needs, market):
        raise InputError(f"the mechanism {mechanism!r} does not apply: {reason}")
    return MECHANISMS[mechanism].prepare(market)
