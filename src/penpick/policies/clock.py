"""The clock as a test policy, with its exact value and its fast twins.

On a matroid it ends with a basis of the largest sum of indices, so with free tests no strategy
does better.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from penpick.ladders.ladder import Ladder
from penpick.policies.base import Truth
from penpick.policies.outcomes import Outcomes
from penpick.policies.procedure import Method
from penpick.policies.rungs import top_sum
from penpick.policies.virtual import Transformed
from penpick.priors.top_sum import expected_capped_count
from penpick.support import budget
from penpick.support.arrays import Floats, Ints

_FEW_KINDS = 12


@dataclass(frozen=True, eq=False, kw_only=True)
class Clock(Transformed):
    """A run is scored by the indices of the pens kept, whose mean is the life left in them."""

    method: Method | None = Method.CLOCK
    finishes_well: bool = False

    @property
    def _is_optimal(self) -> bool:
        """Whether its value is the best sum of indices."""
        lot = self.lot
        forced_losses = lot.has_losses and lot.constraint.obligatory
        return lot.bench.max_rounds is None and not (lot.is_charged or forced_losses)

    @property
    def _has_kernel(self) -> bool:
        lot = self.lot
        return lot.constraint.places is not None and not (lot.is_crowded or lot.has_losses)

    @property
    def compiled(self) -> bool:
        return self._is_optimal and self.lot.constraint.compiled

    @property
    def work(self) -> float:
        if not self._has_kernel:
            return super().work
        return budget.select_clock_run(self.lot.pens, self.lot.typical_climb)

    @property
    def score_work(self) -> float:
        if not self._is_optimal:
            return self.work
        return budget.COMPARING.of(self.lot.pens) + self.lot.constraint.work

    @property
    def quick_runs(self) -> int:
        """Few enough that no kernel is loaded."""
        return min(max((budget.KERNEL_CLOCK_PENS - 1) // self.lot.pens, 4), 100)

    def exact_value(self) -> float | None:
        return self._value

    @cached_property
    def _value(self) -> float | None:
        if self.lot.constraint.places is None or not self._is_optimal:
            return None
        return top_sum(self.lot, self.lot.ladders)

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        lot = self.lot
        places = lot.constraint.places
        if not places or not self._has_kernel or tops.size < budget.KERNEL_CLOCK_PENS:
            return super().play_many(tops, rng, arrival)
        from penpick.policies.kernels.clock import play_select

        outcomes = Outcomes.fresh(lot, len(tops))
        limit = lot.bench.max_rounds or -1
        stopped = play_select(lot.values.flat, lot.until, places, limit, tops, outcomes)
        if stopped.any():
            outcomes.kept[stopped] = lot.to_keep(
                outcomes.position[stopped], outcomes.alive[stopped]
            )
        return outcomes

    def scores(self, quantiles: Floats, rng: np.random.Generator) -> Floats:
        if not self._is_optimal:
            return super().scores(quantiles, rng)
        if not (places := self.lot.constraint.places):
            return self.lot.constraint.best_totals(self.lot.values.at(quantiles))
        from penpick.policies.kernels.clock import top_indices

        return top_indices(self.lot.values.flat, self._contending, places, quantiles)

    @cached_property
    def _contending(self) -> Ints:
        """Each pen's lowest position above a price that k pens nearly always reach."""
        k = self.lot.constraint.places or 0
        price = self.lot.values.price_reached_by(k + 2.5 * np.sqrt(k) + 3)
        return self.lot.values.first_above(np.arange(self.lot.pens), price, or_equal=True)

    def truth_formula(self) -> Callable[[Truth], float] | None:
        applies = len(self.lot.ladders) <= _FEW_KINDS and self._value is not None
        return self._value_under if applies and not self.lot.has_losses else None

    def _value_under(self, truth: Truth) -> float:
        """By Myerson's lemma: winners are ranked by the planned index, and yield the true one."""
        order = np.argsort(-self.lot.index, kind="stable")
        kinds = np.repeat(np.arange(len(truth)), [len(ladder) for ladder in truth])[order]
        reaching = np.zeros((len(order), len(truth)))
        reaching[np.arange(len(order)), kinds] = np.concatenate([t.survival for t in truth])[order]
        reaching = np.maximum.accumulate(reaching)
        places = self.lot.constraint.places or 0
        winners = np.diff(
            expected_capped_count(reaching, self.lot.values.counts, places), prepend=0
        )
        return sum(
            _worth_won(each, winners[kinds == kind][::-1]) for kind, each in enumerate(truth)
        )


def _worth_won(ladder: Ladder, winners: Floats) -> float:
    """The sum over rungs of the winners there times the true index, which need not rise.

    A rung on which no pen truly stops has no index. So the sum is taken by parts: the worth of each
    rung, times the rise in the chance of winning from it.
    """
    mass = -np.diff(ladder.survival, append=0)
    sound = mass > 1e-9 * ladder.survival
    if not sound.any():
        return 0.0
    # A rung with no mass takes the chance of winning of its neighbours.
    chance = np.interp(np.arange(len(mass)), np.flatnonzero(sound), winners[sound] / mass[sound])
    return float(ladder.worth @ np.diff(chance, prepend=0))
