"""How many of some identical pens pass a test."""

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from penpick.support.arrays import Floats, Ints, floats


def at_least(pens: ArrayLike, passing: ArrayLike, count: ArrayLike) -> Floats:
    """The chance that `count` or more of the pens pass."""
    pens, count = floats(pens), floats(count)
    chance = special.betainc(np.maximum(count, 1), np.maximum(pens - count + 1, 1), passing)
    return np.where(count <= 0, 1.0, np.where(count > pens, 0.0, chance))


def mean_capped(pens: ArrayLike, passing: ArrayLike, cap: ArrayLike) -> Floats:
    """The mean of the number that pass, counted up to `cap`."""
    pens, cap = floats(pens), floats(cap)
    below = pens * floats(passing) * (1 - at_least(pens - 1, passing, cap))
    return floats(below + cap * at_least(pens, passing, cap + 1))


def likely_counts(pens: int, passing: float) -> tuple[Ints, Floats]:
    """The numbers that may pass, leaving out a chance under 1e-15, and the chance of each."""
    mean = pens * passing
    reach = 9 * (mean * (1 - passing)) ** 0.5 + 25
    counts = np.arange(max(int(mean - reach), 0), min(int(mean + reach), pens) + 1)
    return counts, at_least(pens, passing, counts) - at_least(pens, passing, counts + 1)


def places_taken(sizes: Floats, passing: Floats, places: int) -> tuple[Floats, float]:
    """Classes of pens take places in turn, with those of their pens that pass.

    Gives the mean number of places that each class takes, and the chance that all are filled.
    """
    if sizes.sum() <= places:
        return sizes * passing, float(np.prod(passing**sizes)) * float(sizes.sum() == places)
    # The chances of `least`, `least` + 1, ... passes so far, while that is short of the places.
    least, short = 0, np.ones(1)
    empty = np.zeros(len(sizes) + 1)
    empty[0] = places
    for turn, (size, chance) in enumerate(zip(sizes, passing, strict=True), start=1):
        counts, chances = likely_counts(int(size), chance)
        least += int(counts[0])
        short = np.convolve(short, chances)[: max(places - least, 0)]
        empty[turn] = short @ (places - least - np.arange(len(short)))
        if short.sum() < 1e-15:
            break
    return -np.diff(empty), float(1 - short.sum())


def fewest_to_fill(passing: float, places: int, chance: float) -> int | None:
    """The fewest pens of which `places` pass with this chance. None if that takes over 1e12."""
    sizes = range(places, 10**12)
    enough = bisect_left(
        sizes, True, key=lambda size: bool(at_least(size, passing, places) >= chance)
    )
    return sizes[enough] if enough < len(sizes) else None
