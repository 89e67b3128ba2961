"""The distribution of a lot's count of rejects, from readout to readout, for each kind of lot.

The rejects of the stages are multinomial. That is independent Poisson counts, given their total
with the survivors. So each stage is a convolution, and one factor at a readout turns the result
into the exact chance. Only counts further than 8.5 deviations from their mean are left out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from penpick.support.arrays import Floats, Ints, floats

_REACH = 8.5
_MORE = 20
# Kinds share their arrays if the roots of their mean counts are within this of each other.
_BAND = 6.0
# A count with a smaller chance than this is none that the population explains.
UNHEARD_OF = 1e-14


def _likely(means: Floats, size: int) -> Ints:
    spread = _REACH * np.sqrt(means)
    low, high = (means - spread).min(), (means + spread).max() + _MORE
    return np.arange(min(max(int(low), 0), size), min(int(high), size) + 1)


def _log_poisson(counts: Ints, means: Floats) -> Floats:
    """A row for each mean."""
    logs = np.log(np.maximum(means, 1e-300))
    return floats(np.outer(logs, counts) - means[:, None] - special.gammaln(counts + 1))


def _convolved(first: Floats, second: Floats, start: int, length: int) -> Floats:
    """So many terms of the convolution of each pair of rows. `start` may be negative."""
    whole = first.shape[1] + second.shape[1] - 1
    size = 1 << (whole - 1).bit_length()
    size = size * 3 // 4 if size * 3 // 4 >= whole else size
    terms = np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size)
    low, high = max(start, 0), min(start + length, whole)
    found = np.zeros((len(first), length))
    if low < high:
        found[:, low - start : high - start] = terms[:, low:high]
    return found


class Stage(NamedTuple):
    """Up to one readout, for some kinds: arrays of kinds by counts.

    `step` has the Poisson chances of the counts `added`. `exact` is the factor for `counts`.
    """

    counts: Ints
    exact: Floats
    added: Ints
    step: Floats


class CountBand:
    """`kinds` whose counts are of much the same size."""

    def __init__(self, kinds: Ints, size: int, passing: Floats) -> None:
        self.kinds = kinds
        self._size = size
        self._passing = np.column_stack([np.ones(len(kinds)), passing[kinds]])
        self._stages: dict[int, Stage] = {}

    def stage(self, at: int) -> Stage:
        if at not in self._stages:
            size, before, after = self._size, self._passing[:, at], self._passing[:, at + 1]
            counts, added = (
                _likely(size * (1 - after), size),
                _likely(size * (before - after), size),
            )
            total = _log_poisson(np.array([size]), floats([size]))
            exact = np.exp(_log_poisson(size - counts, size * after) - total)
            step = np.exp(_log_poisson(added, size * (before - after)))
            self._stages[at] = Stage(counts, exact, added, step)
        return self._stages[at]

    def onward(self, at: int, earlier: Floats | None) -> Floats:
        """The Poisson chances at this readout, from those of the lots that went on to it."""
        counts, _, added, step = self.stage(at)
        if earlier is None:
            return step.copy()
        start = counts[0] - added[0] - self.stage(at - 1).counts[0]
        return _convolved(earlier, step, start, len(counts)).clip(min=0)

    def alone(self, at: int) -> "Arrivals":
        """The Poisson chances at this readout, if none before it had stopped a lot."""
        counts, means = self.stage(at).counts, self._size * (1 - self._passing[:, at + 1])
        return Arrivals(self.kinds, counts, np.exp(_log_poisson(counts, means)))

    def backward(self, at: int, worth: Floats) -> Floats:
        """The mean of what is to come, by the count before. Both are times their `exact`."""
        counts, _, added, step = self.stage(at)
        earlier = self.stage(at - 1).counts
        return _convolved(worth, step[:, ::-1], earlier[0] + added[-1] - counts[0], len(earlier))


def bands_of(size: int, passing: Floats) -> list[CountBand]:
    """`passing` is by kinds and readouts."""
    places = (np.sqrt(size * (1 - passing[:, -1])) / _BAND).astype(int)
    return [CountBand(np.flatnonzero(places == each), size, passing) for each in np.unique(places)]


class Arrivals(NamedTuple):
    """For these `kinds`: the `chance` that a lot reaches a readout, with each of `counts`."""

    kinds: Ints
    counts: Ints
    chance: Floats


class Walk:
    """The forward recursion. Each `advance` goes to the next readout."""

    def __init__(self, bands: list[CountBand]) -> None:
        self._at = -1
        self._states: dict[CountBand, Floats | None] = dict.fromkeys(bands)

    def advance(self) -> list[Arrivals]:
        self._at += 1
        return list(self._arrivals())

    def _arrivals(self) -> Iterator[Arrivals]:
        for band, earlier in self._states.items():
            state = self._states[band] = band.onward(self._at, earlier)
            stage = band.stage(self._at)
            yield Arrivals(band.kinds, stage.counts, state * stage.exact)

    def go_on(self, above: int, at_most: int) -> None:
        """With only the lots whose counts are in this range."""
        for band, state in list(self._states.items()):
            counts = band.stage(self._at).counts
            stays = (counts > above) & (counts <= at_most)
            if state is not None and stays.any():
                self._states[band] = state * stays
            else:
                del self._states[band]


def by_count(arrivals: list[Arrivals], weights: Floats) -> Floats:
    """For each count from 0, the sum over kinds of their chances times `weights`."""
    totals = np.zeros(max((each.counts[-1] + 1 for each in arrivals), default=1))
    for kinds, counts, chance in arrivals:
        totals[counts] += weights[kinds] @ chance
    return totals
