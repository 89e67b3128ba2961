"""Keeping one pen of a shuffled stream. The manual's page on the paper has the proof.

Run each pen to failure as it comes, and strike its life off the list. Once the lives still to come
hold a wide enough gap, test for it, and keep the first pen that passes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from penpick.policies.joint.stepwise import Script, Stepwise
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Gap(Stepwise):
    """`lives` rise. It waits for a test that leaves `wanted`, on average, in a pen that passes."""

    lives: Floats
    wanted: float

    @property
    def work(self) -> float:
        return budget.WAITING_RUN.of(len(self.lot.until)) * self.lot.pens

    @property
    def never_tests(self) -> bool:
        return next(self._begin(None, []), None) is None

    @cached_property
    def _levels(self) -> tuple[Ints, Floats]:
        """How many lives lie between each rung and the next, and their mean."""
        starts = self.lives.searchsorted(self.lot.until)
        copies = np.diff(starts, append=len(self.lives))
        return copies, floats(np.add.reduceat(self.lives, starts) / copies)

    def script(self, arrival: list[int], kept: list[int]) -> Script:
        copies, means = self._levels
        stock, rung = copies.copy(), None
        for pen in arrival[:-1]:
            (levels,) = stock.nonzero()
            if rung is None:
                rung = self._wide_enough(stock[levels], means[levels], levels)
            if rung is None:
                passed = yield pen, (levels[:-1] + 1).tolist()
                stock[levels[passed]] -= 1
            elif not rung or (yield pen, [rung]):
                return kept.append(pen)
        return kept.append(arrival[-1])

    def _wide_enough(self, copies: Ints, means: Floats, levels: Ints) -> int | None:
        """The rung that leaves most in a pen that passes it, if that is enough or all there is."""
        rungs = np.append(0, levels[:-1] + 1)
        passing = ((copies * means)[::-1].cumsum() / copies[::-1].cumsum())[::-1]
        left = passing - self.lot.until[rungs]
        is_enough = left.max() >= self.wanted * (1 - 1e-12) or len(levels) == 1
        return int(rungs[left.argmax()]) if is_enough else None
