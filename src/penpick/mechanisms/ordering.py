"""Searches for the order in which to offer k goods."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from penpick.mechanisms.ex_ante import relax
from penpick.mechanisms.market import Market
from penpick.mechanisms.sequential import yan_order
from penpick.mechanisms.values import Values
from penpick.support import budget
from penpick.support.arrays import Floats, Ints


def best_order(market: Market) -> Ints:
    """Exact for few bidders or few kinds of them; otherwise a local search from Yan's order."""
    from penpick.mechanisms.kernels.induction import optimal_value

    values, k = market.values, market.constraint.places or 0
    if len(values.priors) == 1 or k in (0, market.bidders):
        return np.arange(market.bidders)
    if (order := _exact_order(values, k)) is not None:
        return order
    starts = [yan_order(values, relax(market).chances), np.arange(market.bidders)]
    work = budget.INDUCTION.of(market.bidders * k)
    tries = budget.ORDER_SEARCH.count(work, most=20 * market.bidders**2)
    return improve_order(
        lambda order: optimal_value(values.flat, values.surplus, order, k),
        starts,
        tries,
        market.rng,
    )


def improve_order(
    score: Callable[[Ints], float], starts: Sequence[Ints], tries: int, rng: np.random.Generator
) -> Ints:
    """From the best of `starts`, move short runs of bidders elsewhere while the score rises."""
    order = max(starts, key=score)
    best = score(order)
    for start, target, length in zip(
        *rng.integers(0, len(order), (2, tries)).tolist(),
        rng.geometric(0.6, tries).tolist(),
        strict=True,
    ):
        rest = np.concatenate([order[:start], order[start + length :]])
        moved = np.concatenate([rest[:target], order[start : start + length], rest[target:]])
        if (value := score(moved)) > best + 1e-12 * abs(best):
            order, best = moved, value
    return order


def _exact_order(values: Values, k: int) -> Ints | None:
    """Builds orders from the back, or gives up with None if there are too many.

    More worth to come never lowers the worth of a longer order. So of the endings that use the same
    bidders, only those that no other beats at every count of places need to be kept.
    """
    from penpick.mechanisms.kernels.induction import prepend

    if np.log1p(values.counts).sum() + math.log(len(values.counts)) > math.log(
        budget.ORDER_ENDINGS
    ):
        return None
    members = [np.flatnonzero(values.kinds == kind).tolist() for kind in range(len(values.priors))]
    Endings = dict[tuple[int, ...], list[tuple[Floats, tuple[int, ...]]]]
    endings: Endings = {(0,) * len(members): [(np.zeros(k + 1), ())]}
    tried = 0
    for waiting in range(values.bidders - 1, -1, -1):
        longer: Endings = {}
        for used, options in endings.items():
            for kind, alike in enumerate(members):
                if used[kind] == len(alike):
                    continue
                bidder = alike[-1 - used[kind]]
                bucket = longer.setdefault((*used[:kind], used[kind] + 1, *used[kind + 1 :]), [])
                for worth, order in options:
                    bucket.append((worth.copy(), (bidder, *order)))
                    prepend(values.flat, values.surplus, bidder, bucket[-1][0])
                tried += len(options)
            if tried > budget.ORDER_ENDINGS:
                return None
        # The bidders in front can fill only so many places.
        fewest = max(k - waiting, 1)
        endings = {used: _undominated(options, fewest) for used, options in longer.items()}
    (options,) = endings.values()
    return np.array(max(options, key=lambda option: option[0][k])[1])


def _undominated(
    options: list[tuple[Floats, tuple[int, ...]]], fewest: int
) -> list[tuple[Floats, tuple[int, ...]]]:
    worths = np.array([worth[fewest:] for worth, _ in options])
    left, kept = np.argsort(-worths.sum(axis=1), kind="stable"), []
    while len(left):
        kept.append(options[left[0]])
        left = left[(worths[left] > worths[left[0]] * (1 + 1e-12)).any(axis=1)]
    return kept
