"""The posterior of a life with competing causes of failure. Each cause is in doubt by itself."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from penpick.fitting.bounds import Bound, from_draws
from penpick.fitting.fit import Fit
from penpick.fitting.posterior import Chances, Change, Duty, Posterior
from penpick.priors.base import Prior
from penpick.priors.competing import competing
from penpick.support.arrays import Floats, Mask, floats

# Each cause's bound is worked out at these log-odds of confidence, and interpolated between them.
_ODDS = np.linspace(-7.0, 7.0, 21)
_DRAWS = 2048


class Rivals(Posterior):
    """`fit` is given if the causes were fitted from one set of data."""

    def __init__(
        self,
        causes: Mapping[str, Posterior],
        fit: Fit | None = None,
        changes: Sequence[Change] = (),
    ) -> None:
        self._causes = dict(causes)
        self._changes = changes
        self.fit = fit
        self.is_certain = all(each.is_certain for each in causes.values())
        self.is_thin = any(each.is_thin for each in causes.values())
        super().__init__(self._joined([each.prior for each in causes.values()]))

    def _joined(self, priors: Sequence[Prior]) -> Prior:
        joined = competing(dict(zip(self._causes, priors, strict=True)))
        for change in self._changes:
            joined = change(joined)
        return joined

    @property
    def causes(self) -> Mapping[str, Posterior]:
        return self._causes

    def without(self, name: str) -> Posterior:
        rest = {other: each for other, each in self._causes.items() if other != name}
        return Rivals(rest, None, self._changes) if rest else self

    @property
    def fits(self) -> tuple[Fit, ...]:
        return tuple(fit for each in self._causes.values() for fit in each.fits)

    @property
    def whole_fits(self) -> tuple[Fit, ...]:
        own = (fit for each in self._causes.values() for fit in each.whole_fits)
        return (self.fit,) if self.fit else tuple(own)

    @property
    def shapeless_fits(self) -> tuple[Fit, ...]:
        """A rare cause is only bounded, but it does not hide what the data show of the others."""
        thin = super().shapeless_fits
        return (
            thin if 2 * sum(f.failures for f in thin) >= sum(f.failures for f in self.fits) else ()
        )

    def draws(self, count: int, rng: np.random.Generator) -> list[Prior]:
        drawn = [each.draws(count, rng) for each in self._causes.values()]
        return [self._joined(priors) for priors in zip(*drawn, strict=True)]

    def chances(self, duty: Duty, count: int) -> Chances:
        if self._changes:
            return super().chances(duty, count)
        # Each in an order of its own, so that the causes' draws are independent.
        rng = np.random.default_rng(0)
        drawn = [
            floats(each.chances(duty, count))[:, rng.permutation(count)]
            for each in self._causes.values()
        ]
        passing, failing = np.stack(drawn, axis=1)
        return Chances(passing.prod(axis=0), _either(failing))

    def bound(self, duty: Duty) -> Bound:
        """Each cause's bounds are a distribution of its failures, and these are added."""
        if self._changes:
            return super().bound(duty)
        bounds = [each.bound(duty) for each in self._causes.values()]
        if sum(not each.is_certain for each in self._causes.values()) < 2:
            return lambda confidence: _either(floats([each(confidence) for each in bounds]))
        odds = _drawn_odds(len(bounds))
        failing = _either(floats([_at_odds(each, odds[:, at]) for at, each in enumerate(bounds)]))
        return from_draws(failing, np.ones(failing.shape))

    def floor(self, duty: Duty) -> Bound:
        floors = [each.floor(duty) for each in self._causes.values()]
        return lambda confidence: floats(np.max([each(confidence) for each in floors], axis=0))

    def refutes(self, duty: Duty) -> Mask:
        return np.asarray(np.any([each.refutes(duty) for each in self._causes.values()], axis=0))

    def changed(self, change: Change) -> Posterior:
        return Rivals(self._causes, None, [*self._changes, change])

    def past_the_horizon(self) -> Posterior:
        longer = {name: each.past_the_horizon() for name, each in self._causes.items()}
        return Rivals(longer, self.fit, self._changes)

    def to_dict(self) -> dict[str, Any]:
        table = self.prior.to_dict() if self._changes else {"family": "competing"}
        parts = [each.to_dict() | {"name": name} for name, each in self._causes.items()]
        return table | {"parts": parts}


def _either(shares: Floats) -> Floats:
    """The share that fails of any of the causes, which are the first axis."""
    with np.errstate(divide="ignore"):
        return floats(-np.expm1(np.log1p(-shares).sum(axis=0)))


@cache
def _drawn_odds(causes: int) -> Floats:
    """A Latin hypercube of confidences, as log-odds."""
    levels = (np.arange(_DRAWS) + 0.5) / _DRAWS
    if causes == 2:  # A Fibonacci lattice fills a square far more evenly.
        levels = np.column_stack([levels, (np.arange(_DRAWS) * (5**0.5 - 1) / 2 + 0.5) % 1])
    else:
        levels = np.random.default_rng(0).permuted(np.tile(levels, (causes, 1)), axis=1).T
    return floats(np.log(levels / (1 - levels)))


def _at_odds(bound: Bound, odds: Floats) -> Floats:
    """A row for each of the odds, and a column for each time."""
    known = floats([bound(1 / (1 + np.exp(-each))) for each in _ODDS])
    place = np.interp(odds, _ODDS, np.arange(len(_ODDS)))
    below = np.minimum(place.astype(int), len(_ODDS) - 2)
    share = (place - below)[:, None]
    return floats(((1 - share) * known[below] + share * known[below + 1]).clip(0, 1))
