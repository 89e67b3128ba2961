"""auction(): the same mechanisms, run on bidders' values."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

import numpy as np

from penpick.evaluation.montecarlo import Stream, generator
from penpick.mechanisms import needs
from penpick.mechanisms.market import Market, Mechanism
from penpick.mechanisms.referee import hold_auction
from penpick.mechanisms.registry import MECHANISMS, Prepared
from penpick.mechanisms.sealed import lowest_winning_levels, vcg
from penpick.mechanisms.values import Values
from penpick.planning.analysis import set_up
from penpick.planning.setting import Setting
from penpick.policies.lot import State
from penpick.policies.virtual import Transformed
from penpick.priors.discrete import Discrete
from penpick.priors.rounding import multiples
from penpick.problem.model import Problem
from penpick.problem.objectives import LIFE
from penpick.support import limits
from penpick.support.arrays import Floats
from penpick.support.errors import InputError, located, unknown
from penpick.support.schema import NonNegative, Table, validate

Aim = Literal["surplus", "consumer-surplus"]
SEALED = ("vcg", "consumer-optimal")
_DEFAULTS = (
    "clock",
    "knapsack",
    "online-optimal",
    "sequential",
    "prophet",
    "matroid-prophet",
    "water-filling",
)
_MOST_PRICES = 200_000


@dataclass(frozen=True)
class Auction:
    """The outcome of one auction. `prices` has each winner's payment."""

    mechanism: str
    winners: list[str]
    prices: dict[str, float]
    surplus: float
    consumer_surplus: float

    def to_dict(self) -> dict[str, Any]:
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

    For `consumer-surplus` the mechanism runs through virtual pricing. Online, bidders arrive as
    listed. No bidder who dropped out is served, so under `exactly` the winners may be only part
    of a listed set.
    """
    setting, _ = set_up(problem, seed)
    if aim not in ("surplus", "consumer-surplus"):
        raise unknown("aim", aim, ("surplus", "consumer-surplus"))
    if problem.objective != LIFE or problem.testing.max_rounds:
        raise InputError("an auction takes no objective and no max_rounds")
    given = checked_values(problem, values)
    if mechanism is None:
        mechanism = _default(setting)
    payments = (
        _sealed(mechanism, setting, given)
        if mechanism in SEALED
        else _ascending(mechanism, aim, setting, given)
    )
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


def _default(setting: Setting) -> str:
    for name in _DEFAULTS:
        if not needs.unmet(MECHANISMS[name].needs, setting.outline):
            return name
    raise InputError("no online mechanism covers this constraint; use the order 'offline'")


def _sealed(name: object, setting: Setting, given: Floats) -> dict[int, float]:
    lot = setting.lots.fine
    if lot.online:
        raise InputError(f"the mechanism {name!r} does not apply: it needs the order 'offline'")
    if name == "vcg":
        return vcg(lot.constraint, given)
    ladders = [lot.ladders[kind] for kind in lot.values.kinds]
    reached = np.array(
        [
            each.until.searchsorted(v, side="right") - 1
            for each, v in zip(ladders, given, strict=True)
        ]
    )
    rng = generator(setting.seed, Stream.RUN)
    rungs = lowest_winning_levels(lot.constraint, [each.index for each in ladders], reached, rng)
    return {winner: float(ladders[winner].until[rung]) for winner, rung in rungs.items()}


def _ascending(
    mechanism: str | Mechanism, aim: Aim, setting: Setting, given: Floats
) -> dict[int, float]:
    rng = generator(setting.seed, Stream.RUN)
    if aim == "surplus":
        market = replace(setting.market(setting.lots.fine), values=_on_a_grid(setting, given))
        winners, prices = hold_auction(
            _prepared(mechanism, market).mechanism, replace(market, rng=rng), given
        )
        return {winner: float(prices[winner]) for winner in winners}
    lot = setting.lots.general
    state = State.fresh(lot, rng)
    policy = Transformed(
        lot, "auction", _prepared(mechanism, setting.market(lot)), finish_well=False
    )
    for bidders, targets in policy.play(state):  # Not `batches`, which would pad.
        state.record(bidders, targets, given[bidders] >= lot.until[targets])
    return {winner: float(lot.until[state.position[winner]]) for winner in state.kept}


def _prepared(mechanism: str | Mechanism, market: Market) -> Prepared:
    if callable(mechanism):
        return Prepared(mechanism)
    if not isinstance(mechanism, str) or mechanism not in MECHANISMS:
        raise unknown("mechanism", mechanism, [*MECHANISMS, *SEALED])
    if reason := needs.unmet(MECHANISMS[mechanism].needs, market):
        raise InputError(f"the mechanism {mechanism!r} does not apply: {reason}")
    return MECHANISMS[mechanism].prepare(market)


def _on_a_grid(setting: Setting, given: Floats) -> Values:
    """Priors rounded down to multiples of the price step, which is `step` or about 0.1% of a value.

    Levels past the priors' reach have no weight, so adding them for a high bid changes no price.
    """
    lots, lot = setting.lots, setting.lots.fine
    typical = max(prior.mean for prior in lots.priors) or 1.0
    step = lots.problem.testing.step or 10.0 ** math.floor(math.log10(typical / 500))
    reach = min(
        max(float(prior.inverse_demand(1e-6)) for prior in lots.priors), _MOST_PRICES / 4 * step
    )
    count = int(max(reach, given.max()) / step) + 2
    with located(f"with a price step of {step:g} (set testing.step to change it)"):
        limits.require_within(count, _MOST_PRICES, "prices")
        limits.require_within(
            count * len(lots.priors), limits.CONSTRAINT_CELLS, "prices over all priors"
        )
    grid = multiples(np.arange(count, dtype=np.float64), step)
    priors = [Discrete(grid, prior.survival(grid) * (grid <= reach)) for prior in lots.priors]
    return Values(priors, lot.group_kinds, lot.group_sizes)
