"""Many priors evaluated together, which spares a pass through Python for each."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import cast

import numpy as np

from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.priors.families import Gamma, Lognormal, Weibull
from penpick.priors.family import SplitMean
from penpick.support.arrays import Floats, Ints, floats, joined_with_zeros

# Their formulas hold for arrays of parameters.
_FAMILIES = (Weibull, Gamma, Lognormal)
# So many make arrays that are long, yet stay in the processor's cache.
_PRIORS_A_STACK = 64


class Stack(ABC):
    """Some priors. Each answer has a row for each of them, and a column for each time."""

    @abstractmethod
    def survival(self, times: Floats) -> Floats: ...

    @abstractmethod
    def areas(self, low: Floats, high: Floats) -> Floats: ...

    @abstractmethod
    def beyond(self, time: float) -> Floats:
        """Each prior's `excess`."""

    @abstractmethod
    def lives_at(self, quantile: float) -> Floats:
        """Each prior's `inverse_demand`."""


class Apart(Stack):
    """Any priors, asked one by one."""

    def __init__(self, priors: Sequence[Prior]) -> None:
        self._priors = priors

    def survival(self, times: Floats) -> Floats:
        return floats([prior.survival(times) for prior in self._priors])

    def areas(self, low: Floats, high: Floats) -> Floats:
        return floats([prior.area(low, high) for prior in self._priors])

    def beyond(self, time: float) -> Floats:
        return floats([prior.excess(time) for prior in self._priors])

    def lives_at(self, quantile: float) -> Floats:
        return floats([_finite_life_at(prior, quantile) for prior in self._priors])


class _ByExcess(Stack):
    """Areas as differences of the excess, which neighbouring cells share at their common edge."""

    @abstractmethod
    def excess(self, times: Floats) -> Floats: ...

    def areas(self, low: Floats, high: Floats) -> Floats:
        edges, place = np.unique(np.concatenate([low, high]), return_inverse=True)
        excess = self.excess(edges)
        return excess[:, place[: len(low)]] - excess[:, place[len(low) :]]

    def beyond(self, time: float) -> Floats:
        return self.excess(np.array([time]))[:, 0]


class Formulas(_ByExcess):
    """Priors of one family. `together` is a prior whose parameters are columns."""

    def __init__(self, together: SplitMean) -> None:
        self.together = together

    def survival(self, times: Floats) -> Floats:
        return self.together.survival(times)

    def excess(self, times: Floats) -> Floats:
        return self.together.excess(times)

    def lives_at(self, quantile: float) -> Floats:
        return np.minimum(self.together.inverse_demand(quantile)[:, 0], 1e300)


class _Tables(_ByExcess):
    """Discrete priors end to end. Each is followed by a place for the times past its last value."""

    def __init__(self, priors: Sequence[Discrete]) -> None:
        self._priors = priors
        sizes = np.array([len(prior.values) + 1 for prior in priors])
        self._first = np.cumsum(sizes) - sizes
        self._values = joined_with_zeros([prior.values for prior in priors])
        self._at_least = joined_with_zeros([prior.at_least for prior in priors])
        # Each row is summed from its end, so that no prior's tail loses digits to another's.
        slices = np.zeros((len(priors), sizes.max()))
        is_own = np.arange(sizes.max()) < sizes[:, None]
        slices[is_own] = np.append(np.diff(self._values) * self._at_least[1:], 0)
        slices[np.arange(len(priors)), sizes - 1] = 0
        self._excess = slices[:, ::-1].cumsum(axis=1)[:, ::-1][is_own]

    def _following(self, times: Floats) -> Ints:
        found = np.array([prior.values.searchsorted(times) for prior in self._priors])
        return np.asarray(found + self._first[:, None])

    def survival(self, times: Floats) -> Floats:
        return self._at_least[self._following(times)]

    def excess(self, times: Floats) -> Floats:
        at = self._following(times)
        lead = np.maximum(self._values[at] - times, 0) * self._at_least[at]
        return floats(self._excess[at] + lead)

    def lives_at(self, quantile: float) -> Floats:
        reached = np.add.reduceat(self._at_least > quantile, self._first)
        return floats(self._values[self._first + np.maximum(reached - 1, 0)])


def stacks(priors: Sequence[Prior]) -> Iterator[tuple[list[int], Stack]]:
    """Stacks that hold each prior once, with the numbers of the priors in them."""
    by_type: defaultdict[type, list[int]] = defaultdict(list)
    for number, prior in enumerate(priors):
        by_type[type(prior)].append(number)
    for numbers in by_type.values():
        for start in range(0, len(numbers), _PRIORS_A_STACK):
            some = numbers[start : start + _PRIORS_A_STACK]
            yield some, _stack([priors[number] for number in some])


def _stack(priors: list[Prior]) -> Stack:
    kind = type(priors[0])
    if kind is Discrete:
        return _Tables(cast(list[Discrete], priors))
    if kind in _FAMILIES:
        together = object.__new__(kind)  # Each prior has been checked already.
        for parameter in fields(together):
            column = floats([getattr(prior, parameter.name) for prior in priors])[:, None]
            vars(together)[parameter.name] = column
        if together.has_finite_mean:
            return Formulas(together)
    return Apart(priors)


def _finite_life_at(prior: Prior, quantile: float) -> float:
    life = float(prior.inverse_demand(quantile))
    while not np.isfinite(life):  # Some of SciPy's inverses give up in the far tail.
        quantile *= 10
        life = float(prior.inverse_demand(quantile))
    return life
