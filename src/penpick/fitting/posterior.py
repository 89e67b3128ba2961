"""The posterior: all that is known of a life, as weighted priors.

Everything that is unsure of a life asks this: verdicts, intervals, confidence and alarms. A stated
prior is a posterior with one prior, of weight 1. `fitting.fitted` has the one that data give.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from penpick.fitting.bounds import Bound, from_draws
from penpick.fitting.fit import Fit
from penpick.priors.base import Prior
from penpick.priors.mixture import Mixture
from penpick.support.arrays import Floats, Mask, floats
from penpick.support.errors import InputError

Change = Callable[[Prior], Prior]

_DRAWN_ONE_BY_ONE = 400


class Chances(NamedTuple):
    """That a unit passes a test, and that one which has passed then fails within the mission."""

    passing: Floats
    failing: Floats


class Duty(NamedTuple):
    """Units of one `age` get a test of one of the `times`, and then serve a `mission`.

    The bench ages them `factor` times as fast as use does, unless they have a pace of their own.
    """

    age: float
    times: Floats
    factor: float
    mission: float
    # An entry for each time, from the prior of the life that the units have left.
    chances: Callable[[Prior], Chances]

    def under(self, new: Prior) -> Chances:
        return self.chances(new.aged(self.age))


class Posterior:
    """`prior` is the best single guess at the life of a new unit. Plans are made for it."""

    is_certain = True
    # Whether some data have too few failures for an estimate, so that only a bound counts.
    is_thin = False
    # The fit that this is the posterior of, if it is one whole.
    fit: Fit | None = None

    def __init__(self, prior: Prior) -> None:
        self.prior = prior

    @property
    def fits(self) -> tuple[Fit, ...]:
        """Every fit that it rests on."""
        return (self.fit,) if self.fit else ()

    @property
    def whole_fits(self) -> tuple[Fit, ...]:
        """As `fits`, but one for each set of data, however many causes were fitted from it."""
        return self.fits

    @property
    def shapeless_fits(self) -> tuple[Fit, ...]:
        """Those that are too thin to show how failures vary with age."""
        return tuple(fit for fit in self.fits if fit.evidence.is_thin and not fit.taken_as_truth)

    @property
    def causes(self) -> Mapping[str, "Posterior"]:
        """The competing causes of failure by name, if they are told apart."""
        return {}

    def without(self, name: str) -> "Posterior":
        """With this cause designed out, if it has it, and others."""
        return self

    def draws(self, count: int, rng: np.random.Generator) -> list[Prior]:
        """Priors that could be the truth, of equal weight and in random order.

        A plan looks too good under the prior that it was tuned to. Under these it has no such bias.
        """
        return [self.prior] * count

    def chances(self, duty: Duty, count: int) -> Chances:
        """Arrays of `count` draws of equal weight, by times. They are the same at each call."""
        rows = [duty.under(self.prior)]
        if not self.is_certain:
            rows = []
            for prior in self._fixed_draws[:count]:
                with suppress(InputError):  # No unit lives to its age, which the lot disproves.
                    rows.append(duty.under(prior))
        table = floats(rows)[np.arange(count) % len(rows)]
        return Chances(table[:, 0], table[:, 1])

    def bound(self, duty: Duty) -> Bound:
        """On the share that fails within the mission, after each test."""
        failing = self.chances(duty, 1 if self.is_certain else _DRAWN_ONE_BY_ONE).failing
        return from_draws(failing, weights=failing)

    def floor(self, duty: Duty) -> Bound:
        """The least bound that so many units can show, whatever a model says."""
        return lambda confidence: np.zeros(len(duty.times))

    def refutes(self, duty: Duty) -> Mask:
        """Whether the data show more failures in the mission than their own model allows."""
        return np.zeros(len(duty.times), bool)

    @cached_property
    def _fixed_draws(self) -> list[Prior]:
        return self.draws(_DRAWN_ONE_BY_ONE, np.random.default_rng(0))

    def changed(self, change: Change) -> "Posterior":
        """With every prior changed alike, as by a horizon."""
        return Posterior(change(self.prior))

    def past_the_horizon(self) -> "Posterior":
        """With lives that go on past a horizon that only the end of the data has set."""
        return self

    def to_dict(self) -> dict[str, Any]:
        """The table of a problem file that gives this posterior again."""
        return self.prior.to_dict()


class Mixed(Posterior):
    """Of a mixture. Each part is in doubt by itself, and the shares are as stated."""

    def __init__(
        self, parts: Sequence[Posterior], shares: Sequence[float], changes: Sequence[Change] = ()
    ) -> None:
        self._parts = [part for part, share in zip(parts, shares, strict=True) if share > 0]
        self._shares = [share for share in shares if share > 0]
        self._changes = changes
        self.is_certain = all(part.is_certain for part in self._parts)
        self.is_thin = any(part.is_thin for part in self._parts)
        super().__init__(self._blend([part.prior for part in self._parts]))

    def _blend(self, priors: Sequence[Prior]) -> Prior:
        blend: Prior = Mixture(priors, self._shares)
        for change in self._changes:
            blend = change(blend)
        return blend

    @property
    def fits(self) -> tuple[Fit, ...]:
        return tuple(fit for part in self._parts for fit in part.fits)

    @property
    def whole_fits(self) -> tuple[Fit, ...]:
        return tuple(fit for part in self._parts for fit in part.whole_fits)

    def draws(self, count: int, rng: np.random.Generator) -> list[Prior]:
        drawn = [part.draws(count, rng) for part in self._parts]
        return [self._blend(priors) for priors in zip(*drawn, strict=True)]

    def bound(self, duty: Duty) -> Bound:
        return self._together(duty, lambda part: part.bound(duty))

    def floor(self, duty: Duty) -> Bound:
        return self._together(duty, lambda part: part.floor(duty))

    def _together(self, duty: Duty, bound_of: Callable[[Posterior], Bound]) -> Bound:
        """Every part at its own bound at once, which errs on the safe side."""
        left, bounds = [], []
        for part, share in zip(self._parts, self._shares, strict=True):
            with suppress(InputError):  # None of this part lives to the units' age.
                left.append(share * part.prior.survival(duty.age) * duty.under(part.prior).passing)
                bounds.append(bound_of(part))
        weights = floats(left) / np.maximum(np.sum(left, axis=0), 1e-300)
        return lambda confidence: floats(
            (weights * [each(confidence) for each in bounds]).sum(axis=0)
        )

    def changed(self, change: Change) -> Posterior:
        return Mixed(self._parts, self._shares, [*self._changes, change])

    def past_the_horizon(self) -> Posterior:
        longer = [part.past_the_horizon() for part in self._parts]
        return Mixed(longer, self._shares, self._changes)

    def to_dict(self) -> dict[str, Any]:
        table = self.prior.to_dict()
        pairs = zip(self._parts, table["parts"], strict=True)
        return table | {"parts": [part.to_dict() | {"weight": t["weight"]} for part, t in pairs]}
