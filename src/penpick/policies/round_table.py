"""Dynamic programming for keeping k of n identical pens in a few rounds.

The state is (rounds left, rung, survivors). A move tests every survivor up to a higher rung, or
ends the run: it holds some back, tests the rest, and fills any places left from those held. Up to
127 pens every count of survivors is a state and the values are exact. Above that the counts form a
grid, dense around k, with values interpolated between.
"""

import numpy as np
from scipy import special

from penpick.ladders.ladder import Ladder
from penpick.support.arrays import Floats, Ints, floats

EXACT_PENS = 127
_WINDOW = 40
_MARGIN = 1 + 1e-9


class RoundTable:
    """For [rounds left, rung, survivors]: the value, the next rung, and the number held."""

    def __init__(self, ladder: Ladder, pens: int, k: int, rounds: int) -> None:
        self.ladder, self.k, self.exact = ladder, k, pens <= EXACT_PENS
        self.counts = np.arange(pens + 1) if self.exact else _count_grid(pens, k)
        self._log_factorial = special.gammaln(np.arange(1, pens + 2))
        shape = rounds + 1, len(ladder), len(self.counts)
        self.value = np.tile(
            np.outer(ladder.remaining, np.minimum(self.counts, k)), (rounds + 1, 1, 1)
        )
        self.target = np.broadcast_to(np.arange(len(ladder))[:, None], shape).copy()
        self.held = np.zeros(shape, dtype=np.int64)
        for rung in reversed(range(len(ladder) - 1)):
            self._solve(rung)

    def move(self, left: int, rung: Ints, survivors: Ints) -> tuple[Ints, Ints]:
        """The rung to test up to and how many to hold back. Holding any ends the run."""
        column = np.searchsorted(self.counts, survivors, side="right") - 1
        return self.target[left, rung, column], self.held[left, rung, column]

    def _solve(self, rung: int) -> None:
        ladder, k, higher = self.ladder, self.k, slice(rung + 1, None)
        passed, chances = self._binomials(ladder.survival[higher] / ladder.survival[rung])
        gained = (ladder.remaining[higher] - ladder.remaining[rung])[:, None]
        at_most_k = self._expect(np.minimum(passed, k), chances)
        for held in _holds(k):
            # Every place filled gets a held pen's life, and a pen that passed adds the difference.
            filled = held + self._expect(np.minimum(passed, k - held), chances)
            by_tested = ladder.remaining[rung] * filled + gained * at_most_k
            options = self._between(by_tested, np.maximum(self.counts - held, 0)[None])
            self._consider(slice(1, None), rung, options * (self.counts > held), held)
        for left in range(2, len(self.value)):
            later = self._between(self.value[left - 1, higher], passed)
            self._consider(slice(left, left + 1), rung, self._expect(later, chances), held=0)

    def _consider(self, lefts: slice, rung: int, options: Floats, held: int) -> None:
        best = options.max(axis=0)
        better = (best > self.value[lefts, rung] * _MARGIN) & (self.counts > self.k)
        np.copyto(self.value[lefts, rung], best, where=better)
        np.copyto(self.target[lefts, rung], rung + 1 + options.argmax(axis=0), where=better)
        np.copyto(self.held[lefts, rung], held, where=better)

    def _binomials(self, passing: Floats) -> tuple[Ints, Floats]:
        """For [higher rung, count tested]: the counts that may pass, and their chances."""
        tested, chance = self.counts[None, :, None], passing[:, None, None]
        if self.exact:
            passed = self.counts[None, None]
        else:
            stride = np.maximum(np.ceil(10 * np.sqrt(tested * chance * (1 - chance)) / _WINDOW), 1)
            start = np.maximum(np.rint(tested * chance) - stride * (_WINDOW // 2), 0)
            passed = (start + stride * np.arange(_WINDOW)).astype(np.int64)
        possible, within = passed <= tested, np.minimum(passed, tested)
        ways = (
            self._log_factorial[tested]
            - self._log_factorial[within]
            - self._log_factorial[tested - within]
        )
        chances = (
            np.exp(ways + within * np.log(chance) + (tested - within) * np.log1p(-chance))
            * possible
        )
        return passed, chances / chances.sum(axis=2, keepdims=True)

    def _expect(self, outcomes: Ints | Floats, chances: Floats) -> Floats:
        if self.exact:
            return floats((chances @ floats(outcomes).reshape(-1, len(self.counts), 1))[..., 0])
        return floats(np.einsum("ijk,ijk->ij", outcomes, chances))

    def _between(self, rows: Floats, counts: Ints) -> Floats:
        """Each row, a function on the grid of counts, at the given counts."""
        if self.exact:
            return rows[:, counts[0]]
        counts = np.broadcast_to(counts, (len(rows), *counts.shape[1:]))
        return floats(
            [np.interp(at, self.counts, row) for at, row in zip(counts, rows, strict=True)]
        )


def _holds(k: int) -> list[int]:
    return sorted({0, *np.rint(np.geomspace(1, k, 16)).astype(int).tolist(), *range(min(k, 8))})


def _count_grid(pens: int, k: int) -> Ints:
    finest, counts = max(np.sqrt(k) / 4, 1), [0, k]
    while counts[-1] < pens:
        counts.append(min(counts[-1] + int(max(finest, 0.12 * (counts[-1] - k))), pens))
    below = k - np.geomspace(1, k, 24).astype(np.int64)
    return np.unique(np.concatenate([counts, below]))
