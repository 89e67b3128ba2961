"""An online policy, where every order of arrival is equally likely."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from penpick.policies.base import Policy
from penpick.policies.lot import Batch, State
from penpick.policies.outcomes import Outcomes
from penpick.policies.procedure import Procedure
from penpick.support import budget
from penpick.support.arrays import Floats, Ints

_MOST_ORDERS_LISTED = 720


@dataclass(frozen=True, eq=False, kw_only=True)
class InRandomOrder(Policy):
    """`inner` itself, but valued over drawn orders, and not as the pens are listed."""

    inner: Policy

    def play(self, state: State) -> Iterator[Batch]:
        if state.arrival is None:
            state.arrival = state.rng.permutation(self.lot.pens).tolist()
        return self.inner.play(state)

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        """Each run goes through the inner policy's own fast twin, in an order of its own."""
        outcomes = Outcomes.fresh(self.lot, len(tops))
        for run in range(len(tops)):
            order = rng.permutation(self.lot.pens).tolist() if arrival is None else arrival
            one = self.inner.play_many(tops[run : run + 1], rng, order)
            wholes = (*outcomes[:3], *outcomes.usage)
            for whole, part in zip(wholes, (*one[:3], *one.usage), strict=True):
                whole[run] = part[0]
        return outcomes

    def finish_well(self, state: State) -> None:
        self.inner.finish_well(state)

    @property
    def work(self) -> float:
        return max(self.inner.work, budget.SHUFFLED_RUN.of(self.lot.pens))

    @property
    def randomized(self) -> bool:
        return True

    @property
    def test_times(self) -> Floats:
        return self.inner.test_times

    def procedure(self, rng: np.random.Generator) -> Procedure:
        return self.inner.procedure(rng)

    def exact_value(self) -> float | None:
        formula, pens = self.inner.order_formula(), self.lot.pens
        if formula is None or math.factorial(min(pens, 10)) > _MOST_ORDERS_LISTED:
            return None
        return float(np.mean([formula.value(np.array(each)) for each in permutations(range(pens))]))


def over_orders(policy: Policy) -> Policy:
    """The policy as it is to be valued. Order is nothing to identical pens under select k."""
    lot = policy.lot
    is_symmetric = len(lot.ladders) == 1 and lot.constraint.places is not None
    if lot.bench.order != "random" or is_symmetric or policy.never_tests:
        return policy
    told = {key: getattr(policy, key) for key in ("lot", "name", "proof", "hull", "method")}
    return InRandomOrder(inner=policy, **told)
