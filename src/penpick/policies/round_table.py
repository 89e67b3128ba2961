"""Dynamic programming for keeping k of n identical pens in a few rounds.

Terms
-----
rung
    A total test time on the pens' ladder. Rung 0 is no test at all.
round
    One use of the bench: a batch of pens is tested up to one higher rung, all at once.
survivors
    The pens that have passed every test so far. They all stand on the same rung.
held pens
    Survivors that sit out a round, as spares in case fewer than k of the others pass. A round that
    holds any is the last.
state
    (rounds left, rung, number of survivors).
move
    The rung to test up to, and the number of pens to hold. Staying on the same rung means stopping.
value
    The expected total worth of the pens finally kept, with the best moves from a state on.

A move only climbs, so the table is filled from the top rung down. Up to 127 pens, every number of
survivors is a state and the values are exact for the moves tried. Above that, the numbers form a
grid that is dense around k, and values between them are interpolated.
"""

import numpy as np
from scipy import special

from penpick.ladders.ladder import Ladder
from penpick.support.arrays import Floats, Ints, floats

EXACT_PENS = 127
# On a grid, this many numbers of passing pens stand for a whole binomial distribution.
_OUTCOMES = 40
# A move must beat the best so far by at least this factor, so that rounding never calls for a test.
_MARGIN = 1 + 1e-9


class RoundTable:
    """The best move in every state, and its value.

    `value`, `target` (the rung to test up to) and `held` are indexed by [rounds left, rung,
    column]. `counts` gives the number of survivors that each column stands for. Moves within
    `negligible` of each other are a tie, which goes to fewer rounds, a shorter test and fewer pens.
    """

    def __init__(
        self, ladder: Ladder, pens: int, k: int, rounds: int, negligible: float = 0
    ) -> None:
        self._negligible = negligible
        self.ladder = ladder
        self.k = k
        self.exact = pens <= EXACT_PENS
        self.counts = np.arange(pens + 1) if self.exact else _count_grid(pens, k)
        self._log_factorial = special.gammaln(np.arange(1, pens + 2))
        # Every state starts with the move "stop, and keep up to k survivors".
        shape = (rounds + 1, len(ladder), len(self.counts))
        stopping = np.outer(ladder.remaining, np.minimum(self.counts, k))
        self.value = np.tile(stopping, (rounds + 1, 1, 1))
        self.target = np.broadcast_to(np.arange(len(ladder))[:, None], shape).copy()
        self.held = np.zeros(shape, dtype=np.int64)
        for rung in reversed(range(len(ladder) - 1)):
            self._solve(rung)

    def move(self, left: int, rung: Ints, survivors: Ints) -> tuple[Ints, Ints]:
        """The rung to test up to and how many pens to hold, with `left` rounds to go."""
        column = np.searchsorted(self.counts, survivors, side="right") - 1
        return self.target[left, rung, column], self.held[left, rung, column]

    def _solve(self, rung: int) -> None:
        """Fill in the states on `rung`, given those on all higher rungs."""
        ladder = self.ladder
        higher = slice(rung + 1, None)
        passed, chances = self._binomials(ladder.survival[higher] / ladder.survival[rung])
        gain = (ladder.remaining[higher] - ladder.remaining[rung])[:, None]
        passed_and_kept = self._expect(np.minimum(passed, self.k), chances)
        # One last round. Each pen kept is worth a held pen, plus `gain` if it passed the test.
        options = _numbers_to_hold(self.k)
        values = np.empty((len(gain), len(options), len(self.counts)))
        for option, held in enumerate(options):
            kept = held + self._expect(np.minimum(passed, self.k - held), chances)
            by_number_tested = ladder.remaining[rung] * kept + gain * passed_and_kept
            tested = np.maximum(self.counts - held, 0)[None]
            values[:, option] = self._at_counts(by_number_tested, tested) * (self.counts > held)
        self._last_round(rung, values, options, by_number_tested)
        # A round that tests every survivor, and then the best moves with one round fewer.
        for left in range(2, len(self.value)):
            later = self._at_counts(self.value[left - 1, higher], passed)
            values = self._expect(later, chances)
            for table in (self.value, self.target, self.held):
                table[left, rung] = table[left - 1, rung]
            self._improve(left, rung, values.max(axis=0), values.argmax(axis=0), 0)

    def _last_round(
        self, rung: int, values: Floats, options: list[int], with_k_held: Floats
    ) -> None:
        """`values` is by [higher rung, option, column]; `with_k_held` by [higher rung, tested]."""
        columns = np.arange(len(self.counts))
        enough = values.max(axis=(0, 1)) - self._negligible / 2
        climb = (values.max(axis=1) >= enough).argmax(axis=0)
        option = values[climb, :, columns].argmax(axis=1)
        value, held = values[climb, option, columns], np.array(options)[option]
        # In a large lot a few pens may be plenty, and the others need no test.
        plenty = with_k_held[climb] >= enough[:, None]
        fewest = plenty.argmax(axis=1)
        spare = self.counts - self.counts[fewest]
        use_few = plenty.any(axis=1) & (spare >= self.k)
        value = np.where(use_few, with_k_held[climb, fewest], value)
        self._improve(1, rung, value, climb, np.where(use_few, spare, held))

    def _improve(self, left: int, rung: int, value: Floats, climb: Ints, held: Ints | int) -> None:
        """Adopt a move in each column where it gains. A `climb` of 0 is to the next rung."""
        states = (left, rung)
        so_far = self.value[states]
        better = (value > so_far * _MARGIN + self._negligible) & (self.counts > self.k)
        np.copyto(self.value[states], value, where=better)
        np.copyto(self.target[states], rung + 1 + climb, where=better)
        np.copyto(self.held[states], held, where=better)

    def _binomials(self, pass_chances: Floats) -> tuple[Ints, Floats]:
        """How many pens may pass, and how likely that is, by [higher rung, column, outcome]."""
        tested = self.counts[None, :, None]
        chance = pass_chances[:, None, None]
        if self.exact:
            passed = self.counts[None, None]
        else:
            # Evenly spaced outcomes that span at least five standard deviations each way.
            deviation = np.sqrt(tested * chance * (1 - chance))
            stride = np.maximum(np.ceil(10 * deviation / _OUTCOMES), 1)
            start = np.maximum(np.rint(tested * chance) - stride * (_OUTCOMES // 2), 0)
            passed = (start + stride * np.arange(_OUTCOMES)).astype(np.int64)
        passes = np.minimum(passed, tested)
        failures = tested - passes
        log_factorial = self._log_factorial
        log_ways = log_factorial[tested] - log_factorial[passes] - log_factorial[failures]
        chances = np.exp(log_ways + passes * np.log(chance) + failures * np.log1p(-chance))
        chances *= passed <= tested
        return passed, chances / chances.sum(axis=2, keepdims=True)

    def _expect(self, outcomes: Ints | Floats, chances: Floats) -> Floats:
        """The mean over the outcomes, by [higher rung, column]."""
        if self.exact:
            return floats((chances @ floats(outcomes).reshape(-1, len(self.counts), 1))[..., 0])
        return floats(np.einsum("ijk,ijk->ij", outcomes, chances))

    def _at_counts(self, rows: Floats, counts: Ints) -> Floats:
        """Read each row, which has one entry a column, at any numbers of survivors."""
        if self.exact:
            return rows[:, counts[0]]
        counts = np.broadcast_to(counts, (len(rows), *counts.shape[1:]))
        pairs = zip(counts, rows, strict=True)
        return floats([np.interp(wanted, self.counts, row) for wanted, row in pairs])


def _numbers_to_hold(k: int) -> list[int]:
    """The numbers of held pens to try: all the small ones, then ever sparser up to k."""
    return sorted({0, *np.rint(np.geomspace(1, k, 16)).astype(int).tolist(), *range(min(k, 8))})


def _count_grid(pens: int, k: int) -> Ints:
    """Numbers of survivors from 0 to `pens`, closest together near k, where the value bends."""
    least_step = max(np.sqrt(k) / 4, 1)
    counts = [0, k]
    while counts[-1] < pens:
        step = int(max(least_step, 0.12 * (counts[-1] - k)))
        counts.append(min(counts[-1] + step, pens))
    below = k - np.geomspace(1, k, 24).astype(np.int64)
    return np.unique(np.concatenate([counts, below]))
