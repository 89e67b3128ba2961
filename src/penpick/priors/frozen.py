"""A scipy.stats distribution as a prior: a frozen one, or a random variable such as `Normal`."""

import warnings
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError

_NEGATIVE_CHANCE = 1e-3
_MOST_VALUES = 2_000_000


def is_frozen(candidate: object) -> bool:
    """Whether `candidate` has the methods of a scipy.stats distribution."""
    return _has(candidate, "sf", "isf", "support") or _is_random_variable(candidate)


def _is_random_variable(candidate: object) -> bool:
    return _has(candidate, "ccdf", "iccdf", "support")


def _has(candidate: object, *methods: str) -> bool:
    return all(hasattr(candidate, name) for name in methods)


def _as_frozen(variable: Any) -> SimpleNamespace:
    """A random variable, under the names that a frozen distribution has."""
    frozen = SimpleNamespace(
        support=variable.support,
        pdf=variable.pdf,
        cdf=variable.cdf,
        ppf=variable.icdf,
        sf=variable.ccdf,
        isf=variable.iccdf,
    )
    # Continuous variables have a `pmf` too, and SciPy does not export the class that tells.
    if any(kind.__name__ == "DiscreteDistribution" for kind in type(variable).__mro__):
        frozen.pmf = variable.pmf
    return frozen


def from_scipy(distribution: Any) -> Prior:
    """The distribution, conditioned on a life of 0 or more. At most 0.1% may lie below 0."""
    if _is_random_variable(distribution):
        distribution = _as_frozen(distribution)
    try:
        low, _ = (float(end) for end in distribution.support())
    except (TypeError, ValueError):
        raise InputError(
            "a scipy.stats distribution must be frozen, with scalar parameters"
        ) from None
    if np.isnan(low):
        raise InputError("the scipy.stats distribution has invalid parameters")
    negative = float(distribution.cdf(-1e-300))
    if negative > _NEGATIVE_CHANCE:
        raise InputError(
            f"the distribution gives a negative life with chance {negative:.2g}; "
            "truncate it at 0, as the family 'normal' does"
        )
    if not hasattr(distribution, "pmf"):
        return _Frozen(distribution)
    family = getattr(distribution, "dist", distribution)
    if hasattr(family, "xk"):
        values = family.xk + (low - family.xk[0])  # A table of values, shifted by `loc`.
        weights = family.pk
    else:
        on_integers, shift = _unshifted(distribution)
        integers = _lattice(on_integers)
        values = integers + shift
        weights = on_integers.pmf(integers)
    return Discrete.of(values[values >= 0], weights[values >= 0])


def _unshifted(distribution: Any) -> tuple[Any, float]:
    """The distribution without its `loc`, and that. SciPy's `pmf` is 0 where a shift rounds."""
    if not hasattr(distribution, "dist"):
        return distribution, 0.0
    family = distribution.dist
    named = dict(distribution.kwds)
    shapes = distribution.args[: family.numargs]
    (shift,) = distribution.args[family.numargs :] or [named.pop("loc", 0)]
    return family(*shapes, **named), float(shift)


def _lattice(distribution: Any) -> Floats:
    """The values of an integer distribution, without the 1e-15 at either end."""
    start = float(distribution.ppf(1e-15))
    high = float(distribution.support()[1])
    count = 64
    while start + count <= high and distribution.sf(start + count - 1) > 1e-15:
        count *= 2
        if count > _MOST_VALUES:
            raise InputError(f"the distribution spreads over more than {_MOST_VALUES:,} values")
    return start + np.arange(count, dtype=np.float64)


class _Frozen(Prior):
    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        self._positive = float(distribution.sf(0.0))

    def _call(self, method: str, argument: Floats) -> Floats:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # SciPy warns in far tails that carry no weight.
            return floats(getattr(self._distribution, method)(argument))

    def survival(self, time: ArrayLike) -> Floats:
        return np.clip(np.nan_to_num(self._call("sf", floats(time))) / self._positive, 0, 1)

    def density(self, time: ArrayLike) -> Floats:
        return self._call("pdf", floats(time)) / self._positive

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        quantile = floats(quantile)
        try:
            time = self._call("isf", quantile * self._positive)
        except (ArithmeticError, RuntimeError, ValueError):  # Its root finder gave up in the tail.
            return super().inverse_demand(quantile)
        return np.where(quantile < 1, np.maximum(time, 0), 0.0)
