"""From quantiles to levels."""

import numpy as np

from penpick.support.arrays import Floats, Ints
from penpick.support.jit import kernel, subroutine


@subroutine
def position(at_least: Floats, first: int, end: int, quantile: float) -> int:
    """The highest level that a bidder of this quantile reaches. It avoids branches, for speed."""
    span = end - first
    while span > 1:
        half = span >> 1
        first += half * (at_least[first + half] > quantile)
        span -= half
    return first


@subroutine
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
    """`position` for many rows. They take each halving together, so none waits on another."""
    found = np.empty(quantiles.shape, dtype=np.int64)
    at = np.empty(len(quantiles), dtype=np.uint64)  # Unsigned, which spares a check on each index.
    for bidder in range(len(first)):
        column, span = quantiles[:, bidder].copy(), end[bidder] - first[bidder]
        at[:] = first[bidder]
        while span > 1:
            half = np.uint64(span >> 1)
            for row in range(len(at)):
                at[row] += half * np.uint64(at_least[at[row] + half] > column[row])
            span -= span >> 1
        for row in range(len(at)):
            found[row, bidder] = at[row]
    return found
