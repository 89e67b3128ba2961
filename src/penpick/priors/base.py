"""The prior: what is known of a pen's life v >= 0.

A subclass supplies `survival`. Everything else is derived numerically, and may be overridden
with a closed form.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.quadrature import AreaTable
from penpick.priors.rounding import roundest
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError

_LONGEST = 1e300
# Survival below this underflows when multiplied by the quantiles that a ladder reaches.
LEAST_SURVIVAL = 1e-280


class Strand(NamedTuple):
    """A share of the pens, their lives, and their own `factor` of acceleration if they have one.

    `rivals` are further causes of failure in the same pens, each with a life and a factor.
    """

    weight: float
    prior: "Prior"
    factor: float | None = None
    rivals: tuple["Strand", ...] = ()

    @property
    def causes(self) -> list["Strand"]:
        return [self._replace(rivals=()), *self.rivals]

    def changed(self, change: Callable[["Prior"], "Prior"]) -> "Strand":
        rivals = tuple(each.changed(change) for each in self.rivals)
        return self._replace(prior=change(self.prior), rivals=rivals)

    def paced(self, factor: float) -> "Strand":
        """With this factor for each cause that has none."""
        rivals = tuple(each.paced(factor) for each in self.rivals)
        return self._replace(factor=self.factor or factor, rivals=rivals)


class Prior(ABC):
    """The distribution of a pen's life v >= 0, before any test.

    To use a distribution of your own, subclass this and supply `survival`. Then give an instance
    as a pen's "prior" to `Problem.from_dict`. The other members are derived numerically, and may
    be overridden with closed forms. If some lives have a positive probability, list them in
    `atoms`. Methods that take times or quantiles work elementwise on arrays.

    Examples
    --------
    >>> import numpy as np
    >>> from penpick import Prior
    >>> class Exponential(Prior):
    ...     def survival(self, time):
    ...         return np.exp(-np.asarray(time) / 100)
    >>> prior = Exponential()
    >>> round(prior.mean, 6)
    100.0
    >>> print(prior.inverse_demand(0.5).round(2))  # The median.
    69.31
    """

    @abstractmethod
    def survival(self, time: ArrayLike) -> Floats:
        """P(v >= time): the chance that a new pen passes a test of length `time`.

        It starts at 1 and never rises. A pen whose life is exactly `time` passes.
        """

    def density(self, time: ArrayLike) -> Floats:
        """The probability density at `time`, leaving out the atoms."""
        time = floats(time)
        half = 1e-6 * np.maximum(time, 1e-200)
        return (self.survival(np.maximum(time - half, 0)) - self.survival(time + half)) / (2 * half)

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """The life expected between the ages `low` and `high`: the integral of survival."""
        return self._area_table.between(floats(low), floats(high))

    def excess(self, time: ArrayLike) -> Floats:
        """E[max(v - time, 0)]: the life expected beyond `time`, where a failed pen counts 0."""
        return self.area(time, np.inf)

    @cached_property
    def mean(self) -> float:
        """The mean life E[v], which may be infinite."""
        return float(self.excess(0.0))

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        """The life that a share `quantile` of pens outlast. Small quantiles are long lives.

        This is the paper's v(q): the least time t with P(v > t) <= q.
        """
        quantile = floats(quantile)
        # Positive floats sort as their bits do, read as integers. Bisecting those integers finds
        # the exact float, whatever the unit of time.
        low = np.full(quantile.shape, -1, dtype=np.int64)
        high = np.full(quantile.shape, np.float64(_LONGEST).view(np.int64))
        for _ in range(64):
            middle = np.asarray(low + (high - low + 1) // 2)
            with np.errstate(all="ignore"):
                enough = self.survival(np.nextafter(middle.view(np.float64), np.inf)) <= quantile
            low = np.where(enough, low, middle)
            high = np.where(enough, middle, high)
        return high.view(np.float64)

    def sample(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Floats:
        """Independent lives drawn with `rng`, in an array of shape `size`."""
        return self.inverse_demand(1 - rng.random(size))

    @property
    def atoms(self) -> Floats:
        """The lives that have a positive probability, in rising order. By default, none."""
        return np.empty(0)

    @property
    def longest_seen(self) -> float:
        """The age at which the data behind this prior end. No test goes past it."""
        return np.inf

    def strands(self) -> list[Strand]:
        """The parts that a test's stress may speed up differently. By default, the whole is one."""
        return [Strand(1.0, self)]

    @cached_property
    def has_own_pace(self) -> bool:
        """Whether some of the pens have a factor of acceleration apart from the lot's."""
        return any(cause.factor for each in self.strands() for cause in each.causes)

    def grid(self, quantiles: Floats) -> Floats:
        """Candidate test times: a round number near the life at each of the falling `quantiles`.

        They cover the continuous part of the prior. Times next to the atoms are added elsewhere.
        """
        return roundest(self.inverse_demand(quantiles))

    def aged(self, age: float) -> "Prior":
        """The prior of the life left in a pen that has survived to `age`: v - age, given v >= age.

        Raises `InputError` if no pen lives that long.
        """
        if age == 0:
            return self
        if not self.survival(age) >= LEAST_SURVIVAL:
            raise InputError(f"no pen with this prior lives to the age of {age:g}")
        return self._aged(age)

    def _aged(self, age: float) -> "Prior":
        return _Aged(self, age)

    def to_dict(self) -> dict[str, Any]:
        """The prior as a table of a problem file.

        Raises `InputError` for a prior that a file cannot describe, such as a subclass of yours.
        """
        raise InputError(f"a prior of type {type(self).__name__} cannot be written to a file")

    @cached_property
    def _area_table(self) -> AreaTable:
        return AreaTable(self.survival, self.inverse_demand)


class _Aged(Prior):
    """What is left of a life with no atoms. Priors with atoms shift them exactly instead."""

    def __init__(self, new: Prior, age: float) -> None:
        self._new = new
        self._age = age
        self._reached = float(new.survival(age))

    def survival(self, time: ArrayLike) -> Floats:
        return np.minimum(self._new.survival(floats(time) + self._age) / self._reached, 1.0)

    def density(self, time: ArrayLike) -> Floats:
        return self._new.density(floats(time) + self._age) / self._reached

    def area(self, low: ArrayLike, high: ArrayLike) -> Floats:
        return self._new.area(floats(low) + self._age, floats(high) + self._age) / self._reached

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        return np.maximum(self._new.inverse_demand(floats(quantile) * self._reached) - self._age, 0)
