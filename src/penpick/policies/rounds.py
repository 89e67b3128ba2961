"""The `rounds` policy for identical pens: it reads its moves from a RoundTable."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from penpick.ladders.ladder import Ladder
from penpick.policies.base import Counter, Truth
from penpick.policies.fixed_rounds import FixedRounds
from penpick.policies.outcomes import Usage, charge, count_alike
from penpick.policies.procedure import OneRound, Procedure, RoundByRound
from penpick.policies.round_table import RoundTable
from penpick.priors.binomial import likely_counts, mean_capped
from penpick.support.arrays import Floats, Ints, Mask, floats


@dataclass(frozen=True, eq=False, kw_only=True)
class IdenticalRounds(FixedRounds):
    name: str = "rounds"
    table: RoundTable

    @property
    def _follows_the_table(self) -> bool:
        """The table knows nothing of costs, of pens that are a loss, or of the chamber."""
        return not (self.lot.is_charged or self.lot.has_losses or self.may_be_cut_short)

    def close_value(self) -> float | None:
        return float(self.table.value[self.rounds, 0, -1]) if self._follows_the_table else None

    def exact_value(self) -> float | None:
        if self.table.exact or not self._follows_the_table:
            return self.close_value()
        return self._summed_value if self.rounds <= 2 else None

    @cached_property
    def _summed_value(self) -> float:
        """The table's own values are interpolated, so this sums over the first round's results."""
        start, pens = np.zeros(1, dtype=np.int64), np.array([self.lot.pens])
        target, held = self.table.move(self.rounds, start, pens)
        if self.rounds == 1 or held[0] or not target[0]:
            return float(self._last_round_values(start, pens, target, held)[0])
        survivors, chances = likely_counts(self.lot.pens, self.table.ladder.survival[target[0]])
        rung = np.full(len(survivors), target[0])
        moves = self.table.move(1, rung, survivors)
        return float(chances @ self._last_round_values(rung, survivors, *moves))

    def _last_round_values(self, rung: Ints, survivors: Ints, target: Ints, held: Ints) -> Floats:
        ladder, k = self.table.ladder, self.table.k
        passing = ladder.survival[target] / ladder.survival[rung]
        spares = np.minimum(held, k)
        kept = spares + mean_capped(survivors - held, passing, k - spares)
        gain = ladder.remaining[target] - ladder.remaining[rung]
        return floats(
            ladder.remaining[rung] * kept + gain * mean_capped(survivors - held, passing, k)
        )

    def targets(self, position: Ints, alive: Mask, played: int) -> Ints:
        rung = (position * alive).max(axis=1)
        target, held = self.table.move(self.rounds - played, rung, alive.sum(axis=1))
        # Living pens on a lower rung were held back, which ended the run.
        ended = (alive & (position < rung[:, None])).any(axis=1)
        living_from_here_on = alive[:, ::-1].cumsum(axis=1)[:, ::-1]
        tested = ~ended[:, None] & (living_from_here_on > held[:, None])
        return np.where(tested, target[:, None], position)

    def _procedure(self, first: OneRound) -> Procedure:
        if self.may_be_cut_short or self.lot.has_losses:
            return super()._procedure(first)
        return RoundByRound(self.table, self.rounds)

    def counter(self, truth: Truth | None = None) -> Counter | None:
        if self.may_be_cut_short or self.lot.has_losses:
            return None
        return partial(self._count, (truth or self.lot.ladders)[0])

    def _count(self, ladder: Ladder, rng: np.random.Generator, runs: int) -> dict[str, Floats]:
        rung: Ints = np.zeros(runs, dtype=np.int64)
        survivors: Ints = np.full(runs, self.lot.pens)
        reserve = reserve_rung = np.zeros_like(rung)
        usage = Usage.none(runs)
        for left in range(self.rounds, 0, -1):
            target, held = self.table.move(left, rung, survivors)
            target = np.where(reserve, rung, target)
            held = np.where(reserve, 0, held)
            reserve_rung = np.where(held, rung, reserve_rung)
            reserve = reserve + held
            tested = (survivors - held) * (target > rung)
            time = ladder.until[target] - ladder.until[rung]
            count_alike(usage, self.lot.bench, tested, time)
            passing = ladder.survival[target] / ladder.survival[rung]
            survivors = rng.binomial(survivors - held, passing)
            rung = target
        filled = np.minimum(survivors, self.table.k)
        spare = np.minimum(reserve, self.table.k - filled)
        life = filled * ladder.remaining[rung] + spare * ladder.remaining[reserve_rung]
        failed = floats(self.lot.pens - survivors - reserve)
        life -= charge(self.lot.bench.costs, *usage[:3], failed)
        return {"life": life, "failed": failed, **usage._asdict()}
