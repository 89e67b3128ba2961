"""Integrates a survival function that has no closed form."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from penpick.support.arrays import Floats, floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_QUANTILES = np.concatenate(
    [
        [1.0],
        1 - np.geomspace(1e-14, 0.02, 100),
        np.linspace(0.975, 0.025, 200),
        np.geomspace(0.02, 1e-30, 260),
    ]
)


class AreaTable:
    """Areas under a survival function, summed once so that any later one is quick.

    Time is cut into cells at knots, which lie at fixed quantiles and at the atoms. Each cell is
    integrated by Gauss-Legendre. Past the last knot, survival is taken to fall as a power of time.
    """

    def __init__(
        self,
        survival: Callable[[Floats], Floats],
        inverse: Callable[[Floats], Floats],
        atoms: ArrayLike = (),
    ) -> None:
        self._survival = survival
        with np.errstate(all="ignore"):
            knots = inverse(_QUANTILES)
            # Many survival functions are 1 - cdf, which is noise in the far tail.
            sound = (_QUANTILES > 1e-3) | (np.abs(survival(knots) / _QUANTILES - 1) < 1e-6)
        knots = np.union1d(knots[sound], floats(atoms))
        knots = knots[(knots > 0) & (knots < 1e290)]
        end = knots[-1]
        self._power = np.inf
        self._last = float(survival(floats(end)))
        if self._last > 0 and survival(floats(end * 1.01)) > 0:
            before = knots[max(len(knots) - 20, 0)]
            self._power = np.log(survival(floats(before)) / self._last) / np.log(end / before)
        # No cell spans more than a doubling of time, however heavy the tail.
        doublings = int(np.log2(end) - np.log2(knots[0])) + 2
        self._knots = np.unique(
            np.concatenate([[0], knots, np.geomspace(knots[0], end, doublings)])
        )
        cells = self._cell(self._knots[:-1], self._knots[1:])
        self._below = np.append(0, np.cumsum(cells))
        self._above = np.append(np.cumsum(cells[::-1])[::-1], 0)

    def between(self, low: Floats, high: Floats) -> Floats:
        """The area from the time `low` to the time `high`."""
        end = self._knots[-1]
        below_low, above_low = self._split(np.minimum(low, end))
        below_high, above_high = self._split(np.minimum(high, end))
        # Either difference gives the area. The one between smaller numbers loses fewer digits.
        inside = np.where(below_high < above_low, below_high - below_low, above_low - above_high)
        return inside + self._beyond(np.maximum(low, end) / end, np.maximum(high, end) / end)

    def _cell(self, low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        nodes = (low + half)[..., None] + half[..., None] * _NODES
        return floats(half * (self._survival(nodes.ravel()).reshape(nodes.shape) @ _WEIGHTS))

    def _split(self, time: Floats) -> tuple[Floats, Floats]:
        """The areas from 0 to `time`, and from `time` to the last knot."""
        cell = np.clip(np.searchsorted(self._knots, time), 1, len(self._knots) - 1)
        before = self._cell(self._knots[cell - 1], time)
        after = self._cell(time, self._knots[cell])
        return self._below[cell - 1] + before, self._above[cell] + after

    def _beyond(self, low: Floats, high: Floats) -> Floats:
        """An area in the tail, between times given as multiples of the last knot."""
        if np.isinf(self._power):
            return np.zeros(np.broadcast(low, high).shape)
        power = 1.0 if abs(self._power - 1) < 1e-4 else self._power
        return floats(self._last * self._knots[-1] * power_area(power, low, high))


def power_area(power: float, low: Floats, high: Floats) -> Floats:
    """The integral of x ** -power from `low` to `high`, for low > 0."""
    with np.errstate(all="ignore"):
        span = np.log(high / low)
        if power != 1:
            span = low ** (1 - power) * np.expm1((1 - power) * span) / (1 - power)
    return np.where(high > low, span, 0.0)
