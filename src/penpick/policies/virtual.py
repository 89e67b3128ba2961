"""The virtual-pricing transformation: any deferred-acceptance mechanism as a test policy.

The mechanism runs on indices. A price x posted to a pen becomes a test up to the lowest rung whose
index is at least x, or a drop with no test if there is no such rung. The life that the policy
expects to keep equals the mechanism's expected surplus on indices, so its guarantee carries over.
"""

from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from penpick.mechanisms.market import Market, Mechanism, Stages
from penpick.mechanisms.referee import Referee
from penpick.mechanisms.registry import Prepared
from penpick.policies.base import Batch, Policy
from penpick.policies.lot import Lot, State
from penpick.support.errors import InputError, MechanismError

_TRIAL_RUNS = 3


@dataclass(frozen=True)
class VirtualPricing:
    """A mechanism marked to be run on indices. Make one with `virtual_pricing`."""

    mechanism: Mechanism
    name: str
    finish_well: bool


def virtual_pricing(
    mechanism: Mechanism, *, name: str | None = None, finish_well: bool = True
) -> VirtualPricing:
    """Turn a mechanism into a policy for `penpick.plan`.

    With `finish_well`, an offline run ends by keeping the feasible set with the most life left,
    which may take back pens that the mechanism dropped. Without it, the winners are kept.
    """
    if not callable(mechanism):
        raise InputError("a mechanism is a generator function that takes a Market")
    default = getattr(mechanism, "__name__", type(mechanism).__name__)
    return VirtualPricing(mechanism, name or default, finish_well)


class Transformed(Policy):
    """A mechanism run on the indices of one lot."""

    def __init__(self, lot: Lot, name: str, prepared: Prepared, finish_well: bool = True) -> None:
        super().__init__(lot)
        self.name, self.mechanism, self._stages = name, prepared.mechanism, prepared.stages
        self.ratio = prepared.ratio if lot.max_rounds is None else None
        self._finish_well = finish_well and not lot.online

    @property
    def cost(self) -> float:
        if self.lot.online:
            checks = self.lot.pens * (100 + self.solve_cost() / 2)
            return checks + float(getattr(self.mechanism, "cost", 0))
        moves = self.lot.pens * self.lot.typical_rungs
        stages = self._stages if self.randomized else min(self._stages, 1 + 4 * moves)
        return (1 + stages) * (120 + self.solve_cost()) + 0.5 * moves

    def play(self, state: State) -> Iterator[Batch]:
        values = self.lot.values
        referee = Referee(self.mechanism, self.lot.market(state.rng, state.arrival))
        state.kept = referee.winners
        stages = referee.stages()
        offers = next(stages, None)
        while offers is not None:
            pens, prices = offers
            targets = values.first_above(pens, prices, or_equal=True)
            reachable = targets < values.flat.end[pens]
            to_test = reachable & (targets > state.position[pens])
            if to_test.any():
                yield pens[to_test], targets[to_test]
            try:
                offers = stages.send(reachable & state.alive[pens])
            except StopIteration:
                offers = None
        if self._finish_well:
            self.finish_well(state)


def users_policy(lot: Lot, policy: VirtualPricing, rng: np.random.Generator) -> Policy:
    """Tries the mechanism on a few draws, which checks it and shows how much work a run is."""
    stages = 0

    def counted(market: Market) -> Stages:
        nonlocal stages
        play = policy.mechanism(market)
        if not isinstance(play, Generator):
            raise MechanismError("a mechanism is a generator function: it yields {bidder: price}")
        try:
            offers = next(play)
            while True:
                stages += 1
                offers = play.send((yield offers))
        except StopIteration as stop:
            return cast(Iterable[int], stop.value)

    tops = lot.values.positions(rng.random((_TRIAL_RUNS, lot.pens)))
    Transformed(lot, policy.name, Prepared(counted), policy.finish_well).play_many(tops, rng)
    prepared = Prepared(policy.mechanism, stages=stages // _TRIAL_RUNS)
    transformed = Transformed(lot, policy.name, prepared, policy.finish_well)
    transformed.randomized = True  # It may be, so its value is never taken as exact.
    return transformed
