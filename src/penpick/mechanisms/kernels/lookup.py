"""From quantiles to levels."""

import numpy as np

from penpick.support.arrays import Floats, Ints
from penpick.support.jit import kernel


@kernel
def position(at_least: Floats, first: int, end: int, quantile: float) -> int:
    """The highest level that a bidder of this quantile reaches. It avoids branches, for speed."""
    span = end - first
    while span > 1:
        half = span >> 1
        first += half * (at_least[first + half] > quantile)
        span -= half
    return first


@kernel
def lowest_reaching(levels: Floats, first: int, end: int, price: float) -> int:
    """The lowest level of at least `price`, or `end`."""
    while first < end:
        middle = (first + end) >> 1
        if levels[middle] >= price:
            end = middle
        else:
            first = middle + 1
    return first


@kernel
def positions(at_least: Floats, first: Ints, end: Ints, quantiles: Floats) -> Ints:
    found = np.empty(quantiles.shape, dtype=np.int64)
    for bidder in range(len(first)):  # Bidder by bidder, so that its levels stay in the cache.
        for row in range(len(quantiles)):
            found[row, bidder] = position(
                at_least, first[bidder], end[bidder], quantiles[row, bidder]
            )
    return found
