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
from penpick.mechanisms.values import Values
from penpick.policies.base import Policy
from penpick.policies.lot import Batch, Lot, State
from penpick.support import budget
from penpick.support.errors import InputError, MechanismError

_TRIAL_RUNS = 3


@dataclass(frozen=True)
class VirtualPricing:
    """A `mechanism` to run on indices, with the `name` and `finish_well` of `virtual_pricing`."""

    mechanism: Mechanism
    name: str
    finish_well: bool


def virtual_pricing(
    mechanism: Mechanism, *, name: str | None = None, finish_well: bool = True
) -> VirtualPricing:
    """Turn a deferred-acceptance mechanism into a policy for `plan` and `compare`.

    The mechanism runs on the pens' indices. Each price becomes a test up to the lowest rung whose
    index reaches it, or a drop with no test if there is none.

    Parameters
    ----------
    mechanism
        A generator function of a `Market`.
    name
        The policy's name in results; by default the function's. A name carries no guarantee.
    finish_well
        Whether an offline run ends by keeping the feasible set with the most life left, which may
        take back pens that the mechanism dropped. Otherwise just its winners are kept.

    Returns
    -------
    VirtualPricing
        To be given in place of a policy's name.

    Examples
    --------
    >>> import penpick
    >>> def one_price(market):
    ...     stayed = yield dict.fromkeys(range(market.bidders), 50)
    ...     return sorted(stayed)[:1]
    >>> pens = [{"count": 2, "prior": {"family": "discrete", "values": [1, 100]}}]
    >>> keep_one = {"kind": "select", "k": 1}
    >>> problem = penpick.Problem.from_dict({"pens": pens, "constraint": keep_one})
    >>> penpick.plan(problem, virtual_pricing(one_price)).policy
    'one_price'
    """
    return VirtualPricing(mechanism, name_of(mechanism, name), finish_well)


def name_of(mechanism: Mechanism, given: str | None) -> str:
    if not callable(mechanism):
        raise InputError("a mechanism is a generator function that takes a Market")
    return given or str(getattr(mechanism, "__name__", type(mechanism).__name__))


@dataclass(frozen=True, eq=False, kw_only=True)
class Transformed(Policy):
    """A mechanism run on the indices of one lot, or on the values that `quoted_in` gives its rungs.

    With `finishes_well`, an offline run may take back pens that the mechanism dropped. A mechanism
    that is not `known` may draw lots, so its value is never taken as exact.
    """

    prepared: Prepared
    finishes_well: bool = True
    known: bool = True
    quoted_in: Values | None = None
    # The expected value, if preparing the mechanism gave it.
    value: float | None = None

    def exact_value(self) -> float | None:
        return self.value

    @property
    def values(self) -> Values:
        return self.quoted_in or self.lot.quotes

    @property
    def randomized(self) -> bool:
        return not self.known

    @property
    def work(self) -> float:
        lot = self.lot
        if lot.bench.online:
            offers = budget.online_mechanism_run(lot.constraint.growing_work, lot.pens)
            return offers + self.prepared.pricing_work
        moves = lot.pens * lot.typical_climb
        stages = min(self.prepared.stages, 1 + 4 * moves) if self.known else self.prepared.stages
        if rounds := lot.bench.max_rounds:
            stages = min(stages, budget.STAGES_A_ROUND * rounds)
        return budget.offline_mechanism_run(lot.constraint.work, lot.pens, stages, moves)

    def play(self, state: State) -> Iterator[Batch]:
        values = self.values
        indices = self.quoted_in or self.lot.values
        market = Market(indices, self.lot.constraint, state.rng, self.lot.bench, state.arrival)
        referee = Referee(self.prepared.mechanism, market)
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
        if self.lot.bench.online:
            return
        if self.lot.has_losses:
            yield from self._screen_winners(state)
        if self.finishes_well:
            self.finish_well(state)

    def _screen_winners(self, state: State) -> Iterator[Batch]:
        """A pen that won with no offer still has to meet the price 0."""
        floor, winners = self.lot.floor, np.array(sorted(state.kept), dtype=np.int64)
        winners = winners[state.alive[winners] & (floor[winners] < self.lot.end[winners])]
        if len(short := winners[state.position[winners] < floor[winners]]):
            yield short, floor[short]
        state.kept[:] = winners[state.alive[winners]].tolist()


@dataclass
class CountedStages:
    """The same mechanism, which counts the `stages` of all its runs."""

    mechanism: Mechanism
    stages: int = 0

    def __call__(self, market: Market) -> Stages:
        play = self.mechanism(market)
        if not isinstance(play, Generator):
            raise MechanismError("a mechanism is a generator function: it yields {bidder: price}")
        try:
            offers = next(play)
            while True:
                self.stages += 1
                offers = play.send((yield offers))
        except StopIteration as stop:
            return cast(Iterable[int], stop.value)


def users_policy(lot: Lot, policy: VirtualPricing, rng: np.random.Generator) -> Policy:
    """Tries the mechanism on a few draws, which checks it and shows how much work a run is."""
    counted = CountedStages(policy.mechanism)

    def policy_for(prepared: Prepared) -> Policy:
        return Transformed(
            lot=lot,
            name=policy.name,
            prepared=prepared,
            finishes_well=policy.finish_well,
            known=False,
        )

    tops = lot.values.positions(rng.random((_TRIAL_RUNS, lot.pens)))
    policy_for(Prepared(counted)).play_many(tops, rng)
    return policy_for(Prepared(policy.mechanism, stages=counted.stages // _TRIAL_RUNS))
