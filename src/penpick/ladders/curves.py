"""The paper's curves in quantile space. Small quantiles are long lives."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from penpick.ladders.ladder import Ladder, build_ladder
from penpick.priors.base import Prior
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError


class Curves:
    """The paper's curves for one `prior`, as `penpick.curves` returns them.

    Each method takes a quantile q from 0 to 1, or an array of them, and returns an array of that
    shape. The quantile of a test is the chance of passing it, so small quantiles are long tests.
    The names come from auctions, where a pen's life is a bidder's value and a test is a price.
    """

    def __init__(self, prior: Prior) -> None:
        self.prior = prior

    @cached_property
    def ladder(self) -> Ladder:
        """The test times at the corners of the ironed U, 0.1% apart in q down to q = 1e-9."""
        return build_ladder(self.prior, lot_size=10**9, spacing=0.001)

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        """v(q): the test time that is outlasted with chance q. As in the paper, v(1) = 0."""
        return self.prior.inverse_demand(_checked(quantile))

    def consumer_surplus(self, quantile: ArrayLike) -> Floats:
        """U(q) = V(q) - q v(q): the life expected after a test of v(q). A failure counts 0."""
        price = self.inverse_demand(quantile)
        finite = np.isfinite(price)
        return np.where(finite, self.prior.excess(np.where(finite, price, 0)), 0.0)

    def surplus(self, quantile: ArrayLike) -> Floats:
        """V(q), the integral of v from 0 to q: as U, but counting the life that the test used."""
        quantile = _checked(quantile)
        paid = quantile * np.where(quantile > 0, self.inverse_demand(quantile), 0)
        return self.consumer_surplus(quantile) + paid

    def virtual_value(self, quantile: ArrayLike) -> Floats:
        """u(q) = U'(q) = -q v'(q): one over the hazard rate at v(q), and 0 within an atom."""
        price = self.inverse_demand(quantile)
        with np.errstate(all="ignore"):
            value = floats(quantile) / self.prior.density(price)
        return np.where(np.isin(price, self.prior.atoms), 0.0, value)

    def ironed_consumer_surplus(self, quantile: ArrayLike) -> Floats:
        """The concave hull of U: the most life left by a random test that passes with chance q."""
        return np.maximum(self.ladder.ironed(_checked(quantile)), self.consumer_surplus(quantile))

    def ironed_virtual_value(self, quantile: ArrayLike) -> Floats:
        """The slope of the concave hull of U: the index by which pens are ranked."""
        quantile = _checked(quantile)
        ladder = self.ladder
        rung = np.searchsorted(-ladder.survival, -quantile, side="right") - 1
        # Where U lies above the straight line between two rungs it is concave already, so the
        # exact u serves, provided that it lies between the slopes on either side.
        bulges = self.consumer_surplus(quantile) >= ladder.ironed(quantile) * (1 - 1e-13)
        exact = self.virtual_value(quantile)
        index = np.concatenate([[0], ladder.index, [np.inf]])
        between = (index[rung] <= exact) & (exact <= index[rung + 2]) & (exact > 0)
        inside = (quantile > 0) & (quantile < 1)
        return np.where(bulges & between & inside, exact, ladder.index[rung])


def _checked(quantile: ArrayLike) -> Floats:
    quantile = floats(quantile)
    if not np.all((quantile >= 0) & (quantile <= 1)):
        raise InputError("a quantile must lie between 0 and 1")
    return quantile
