"""The expected sum of the k largest of independent draws, with no simulation.

It is the integral over t of E[min(k, N(t))], where N(t) counts the draws above t.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from penpick.priors.base import Prior
from penpick.support.arrays import Floats, Ints, floats

_CELLS = 4_000_000
_FEW_PRIORS = 50


def expected_top_sum(priors: Sequence[Prior], counts: Ints, k: int) -> float:
    """For `counts[i]` draws from each `priors[i]`.

    Exact for discrete priors with few values; otherwise good to about 1e-9, or to 1e-5 for more
    than 50 priors.
    """
    if k == 0:
        return 0.0
    if k >= counts.sum():
        return float(floats([prior.mean for prior in priors]) @ counts)
    tolerance = 1e-6 if len(priors) <= _FEW_PRIORS else 1e-4
    edges = _first_edges(priors, counts)
    # Past the last edge two draws hardly ever meet, so each counts in full.
    total = float(floats([prior.excess(edges[-1]) for prior in priors]) @ counts)
    low, high = edges[:-1], edges[1:]
    for _ in range(40):
        value, error = _integrate(priors, counts, k, low, high)
        allowed = tolerance * (total + value.sum())
        if error.sum() <= allowed:
            break
        rough = error > allowed / (4 * len(error))
        total += value[~rough].sum()
        pieces = np.clip(np.ceil(np.cbrt(error[rough] * 4 * len(error) / allowed)), 2, 8)
        low, high = _split(low[rough], high[rough], pieces.astype(np.int64))
    return float(total + value.sum())


def _first_edges(priors: Sequence[Prior], counts: Ints) -> Floats:
    quantiles = np.append(
        1 - np.geomspace(1e-3, 0.4, 5), np.geomspace(0.5, 1e-10 / counts.sum(), 24)
    )
    some = priors[:: 1 + len(priors) // 4]
    top = max(float(_last_edge(prior, quantiles[-1])) for prior in priors)
    edges = [np.array([0, top]), *(prior.inverse_demand(quantiles) for prior in some)]
    if sum(len(prior.atoms) for prior in priors) * max(len(priors), 40) <= _CELLS / 4:
        edges += [prior.atoms for prior in priors]
    merged = np.unique(np.concatenate(edges))
    return merged[merged <= top]


def _last_edge(prior: Prior, quantile: float) -> float:
    edge = float(prior.inverse_demand(quantile))
    while not np.isfinite(edge):  # Some of SciPy's inverses give up in the far tail.
        quantile *= 10
        edge = float(prior.inverse_demand(quantile))
    return edge


def _split(low: Floats, high: Floats, pieces: Ints) -> tuple[Floats, Floats]:
    start, end, parts = (np.repeat(column, pieces) for column in (low, high, pieces))
    position = np.arange(len(parts)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    width = (end - start) / parts
    return start + position * width, np.where(
        position + 1 < parts, start + (position + 1) * width, end
    )


def _integrate(
    priors: Sequence[Prior], counts: Ints, k: int, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """Each cell's integral and a bound on its error.

    The integrand is concave in the chances, so its value at their averages lies above the
    truth and its chord lies below. Weighing them two to one cancels the leading error.
    """
    width = high - low
    ends = np.stack([np.nextafter(low, np.inf), high])
    chances = np.empty((3, len(low), len(priors)))
    for column, prior in enumerate(priors):
        chances[:2, :, column] = prior.survival(ends)
        chances[2, :, column] = prior.area(low, high) / np.maximum(width, 1e-300)
    np.clip(chances[2], chances[1], chances[0], out=chances[2])
    first, last, upper = (expected_capped_count(rows, counts, k) for rows in chances)
    most, least, average = chances @ counts
    share = np.divide(average - least, most - least, out=np.ones(len(low)), where=most > least)
    lower = last + share * (first - last)
    return width * (2 * upper + lower) / 3, width * np.abs(upper - lower)


def expected_capped_count(chances: Floats, counts: Ints, k: int) -> Floats:
    """E[min(k, N)] for each row, where N sums Binomial(counts[i], chances[row, i])."""
    if len(counts) == 1:
        return capped_binomial(int(counts[0]), chances[:, 0], k)
    mean = chances @ counts
    spread = np.sqrt((chances * (1 - chances)) @ counts)
    result = np.minimum(mean, k)
    reach = 8 * spread + 12
    # E[(N - k)+] is at most mean^(k+1) / (k+1)!, so a small mean is its own answer.
    overflow = special.xlogy(k, mean) - special.gammaln(k + 2)
    close = (np.abs(mean - k) < reach) & (spread > 0) & (overflow > np.log(1e-9))
    sizes = 2 ** np.ceil(np.log2(2 * reach + 2)).astype(np.int64)
    for size in np.unique(sizes[close]):
        rows = np.flatnonzero(close & (sizes == size))
        for part in np.array_split(
            rows, min(len(rows), 1 + len(rows) * len(counts) * 32 // _CELLS)
        ):
            result[part] = _by_transform(chances[part], counts, k, int(size), spread[part].min())
    return floats(result)


def capped_binomial(trials: int, chance: Floats, k: int) -> Floats:
    """E[min(k, Binomial(trials, chance))]."""
    if k == 0 or k >= trials:
        return np.minimum(trials * chance, k)
    # betaincc is ten times slower, and its extra digits would be lost in the sum.
    short = trials * chance * (1 - special.betainc(k, trials - k, chance))
    return floats(short + k * special.betainc(k + 1, trials - k, chance))


def _by_transform(chances: Floats, counts: Ints, k: int, size: int, spread: float) -> Floats:
    """Inverts the generating function of N on a window of `size` counts around its mean."""
    angles = 2 * np.pi * np.arange(size // 2 + 1) / size
    angles = angles[spread**2 * (1 - np.cos(angles)) < 36]  # The rest are below 1e-15.
    factors = chances[:, None, :] * np.expm1(-1j * angles)[:, None]
    factors += 1
    several = counts > 1
    if several.any():
        factors[:, :, several] **= counts[several]
    start = np.rint(chances @ counts)[:, None] - size // 2
    mass = np.fft.irfft(factors.prod(axis=2) * np.exp(1j * angles * start), size)
    return floats((mass * np.minimum(start + np.arange(size), k)).sum(axis=1))
