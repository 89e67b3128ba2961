"""The expected sum of the k largest of independent draws, with no simulation.

Terms
-----
draw
    One random life. There are `counts[i]` of them from each `priors[i]`.
top sum
    The sum of the k largest draws.
N(t)
    The number of draws above the time t. It is a sum of binomials, one for each prior.
capped count
    min(k, N(t)): how many of the k largest draws are above t.
cell, edge
    A stretch of time that is integrated as one piece, and either of its ends.

A draw equals the length of time for which it is above t. So the top sum is the integral of the
capped count over t, and its mean is the integral of E[min(k, N(t))]. That is taken cell by cell,
and the cells with the largest errors are split until the total error is small.
"""

from collections.abc import Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray
from scipy import special

from penpick.priors.base import Prior
from penpick.priors.binomial import mean_capped
from penpick.priors.stack import Apart, Stack, stacks
from penpick.support.arrays import Floats, Ints, floats

# About the most numbers to hold in one array.
_ARRAY_SIZE = 4_000_000
_FEW_PRIORS = 50
_MOST_PASSES = 40

_Parts = list[tuple[list[int], Stack]]
_Complexes = NDArray[np.complex128]


def expected_top_sum(priors: Sequence[Prior], counts: Ints, k: int) -> float:
    """The mean sum of the k largest, among `counts[i]` draws from each `priors[i]`.

    Exact for discrete priors with few values; otherwise good to about 1e-9, or to 1e-5 for more
    than 50 priors.
    """
    if k == 0:
        return 0.0
    if k >= counts.sum():
        return float(floats([prior.mean for prior in priors]) @ counts)
    few = len(priors) <= _FEW_PRIORS
    tolerance = 1e-6 if few else 1e-4
    # Stacks take areas as differences, which has too few digits for the finer tolerance.
    parts: _Parts = [(list(range(len(priors))), Apart(priors))] if few else list(stacks(priors))
    edges = _first_edges(priors, parts, counts)
    if len(edges) == 1:  # Hardly any draw is above 0.
        return float(floats([prior.mean for prior in priors]) @ counts)
    # Two draws hardly ever both pass the last edge, so beyond it the cap of k does not bind.
    settled = sum(float(stack.beyond(edges[-1]) @ counts[numbers]) for numbers, stack in parts)
    low = edges[:-1]
    high = edges[1:]
    for _ in range(_MOST_PASSES):
        area, error = _integrate(parts, counts, k, low, high)
        allowed = tolerance * (settled + area.sum())
        if error.sum() <= allowed:
            break
        rough = error > allowed / (4 * len(error))
        settled += area[~rough].sum()
        # A cell's error falls with the cube of its width.
        pieces = np.clip(np.ceil(np.cbrt(error[rough] * 4 * len(error) / allowed)), 2, 8)
        low, high = _split(low[rough], high[rough], pieces.astype(np.int64))
    return float(settled + area.sum())


def _first_edges(priors: Sequence[Prior], parts: _Parts, counts: Ints) -> Floats:
    """The edges to start from: quantiles of a few of the priors, and the atoms if they fit."""
    rarest = 1e-10 / counts.sum()
    quantiles = np.append(1 - np.geomspace(1e-3, 0.4, 5), np.geomspace(0.5, rarest, 24))
    few = priors[:: 1 + len(priors) // 4]
    last = max(stack.lives_at(quantiles[-1]).max() for _, stack in parts)
    edges = [np.array([0, last]), *(prior.inverse_demand(quantiles) for prior in few)]
    if sum(len(prior.atoms) for prior in priors) * max(len(priors), 40) <= _ARRAY_SIZE / 4:
        edges += [prior.atoms for prior in priors]
    merged = np.unique(np.concatenate(edges))
    return floats(merged[merged <= last])


def _split(low: Floats, high: Floats, pieces: Ints) -> tuple[Floats, Floats]:
    """The low and high edges after cutting each cell into its number of equal pieces."""
    start, end, parts = (np.repeat(column, pieces) for column in (low, high, pieces))
    position = np.arange(len(parts)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    width = (end - start) / parts
    new_high = np.where(position + 1 < parts, start + (position + 1) * width, end)
    return start + position * width, new_high


def _integrate(
    parts: _Parts, counts: Ints, k: int, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Each cell's integral, and an estimate of its error.

    The expected capped count is concave in a prior's chance of a draw above t. So its value at the
    chances averaged over the cell is too high, and a straight line between its values at the two
    edges is too low. Weighing these two to one cancels the leading error.
    """
    width = high - low
    edges = np.concatenate([np.nextafter(low, np.inf), high])
    # Three tables of [cell, prior]: at the low edge, at the high edge, and averaged over the cell.
    chances = np.empty((3, len(low), len(counts)))
    for columns, stack in parts:
        chances[:2, :, columns] = stack.survival(edges).T.reshape(2, len(low), -1)
        chances[2][:, columns] = (stack.areas(low, high) / np.maximum(width, 1e-300)).T
    np.clip(chances[2], chances[1], chances[0], out=chances[2])
    at_low, at_high, upper = (expected_capped_count(table, counts, k) for table in chances)
    most, least, average = chances @ counts  # The mean of N, for the same three.
    share = np.divide(average - least, most - least, out=np.ones(len(low)), where=most > least)
    lower = at_high + share * (at_low - at_high)
    return width * (2 * upper + lower) / 3, width * np.abs(upper - lower)


def expected_capped_count(chances: Floats, counts: Ints, k: int) -> Floats:
    """E[min(k, N)] for each row, where N sums Binomial(counts[i], chances[row, i])."""
    if len(counts) == 1:
        return mean_capped(int(counts[0]), chances[:, 0], k)
    mean = chances @ counts
    deviation = np.sqrt((chances * (1 - chances)) @ counts)
    # min(mean, k) is the answer unless N can fall on either side of k.
    result = np.minimum(mean, k)
    reach = 8 * deviation + 12  # N hardly ever strays further than this from its mean.
    # The cap takes at most mean^(k+1) / (k+1)! off the mean. This is the log of that share.
    log_loss = special.xlogy(k, mean) - special.gammaln(k + 2)
    straddles = (np.abs(mean - k) < reach) & (deviation > 0) & (log_loss > np.log(1e-9))
    windows = 2 ** np.ceil(np.log2(2 * reach + 2)).astype(np.int64)
    for window in np.unique(windows[straddles]):
        rows = np.flatnonzero(straddles & (windows == window))
        batches = min(len(rows), 1 + len(rows) * len(counts) * 32 // _ARRAY_SIZE)
        for batch in np.array_split(rows, batches):
            least = deviation[batch].min()
            result[batch] = _by_fourier(chances[batch], counts, k, int(window), least)
    return floats(result)


def _by_fourier(chances: Floats, counts: Ints, k: int, window: int, deviation: float) -> Floats:
    """E[min(k, N)], from the chances of the `window` values of N around its mean.

    The Fourier transform of N's distribution is a product with one factor a draw, and inverting it
    gives those chances. `deviation` is the least standard deviation of N in any row.
    """
    angles = 2 * np.pi * np.arange(window // 2 + 1) / window
    angles = angles[deviation**2 * (1 - np.cos(angles)) < 36]  # Elsewhere it is below 1e-15.
    steps = np.expm1(-1j * angles)
    converges = len(counts) > _FEW_PRIORS and np.abs(steps).max() < 0.6
    transform = (_by_series if converges else _by_factors)(chances, counts, steps)
    start = np.rint(chances @ counts)[:, None] - window // 2
    mass = np.fft.irfft(transform * np.exp(1j * angles * start), window)
    return floats((mass * np.minimum(start + np.arange(window), k)).sum(axis=1))


def _by_factors(chances: Floats, counts: Ints, steps: _Complexes) -> _Complexes:
    """The product of (1 + chance * step) ** count over the priors, by [row, step]."""
    factors = chances[:, None, :] * steps[:, None]
    factors += 1
    repeated = counts > 1
    if repeated.any():
        factors[:, :, repeated] **= counts[repeated]
    return np.asarray(factors.prod(axis=2))


def _by_series(chances: Floats, counts: Ints, steps: _Complexes) -> _Complexes:
    """The same product from the power series of its logarithm, for steps shorter than 1."""
    logarithm = np.zeros((len(chances), len(steps)), dtype=np.complex128)
    weights = floats(counts)
    powers = chances.copy()
    for order in count(1):
        term = np.outer(powers @ weights, (-steps) ** order / order)
        logarithm -= term
        if np.abs(term).max() < 1e-10:
            break
        powers *= chances
    return np.exp(logarithm)
