"""The posterior: all that is known of a life, as weighted priors.

Everything that is unsure of a life asks this: verdicts, intervals, confidence and alarms. A stated
prior is a posterior with one prior, of weight 1. `fitting.fitted` has the one that data give.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from penpick.fitting.fit import Fit
from penpick.priors.base import Prior
from penpick.priors.mixture import Mixture

Change = Callable[[Prior], Prior]


class Posterior:
    """`prior` is the best single guess at the life of a new unit. Plans are made for it."""

    is_certain = True
    # The fit that this is the posterior of, if it is one whole.
    fit: Fit | None = None

    def __init__(self, prior: Prior) -> None:
        self.prior = prior

    @property
    def fits(self) -> tuple[Fit, ...]:
        """Every fit that it rests on."""
        return (self.fit,) if self.fit else ()

    def draws(self, count: int, rng: np.random.Generator) -> list[Prior]:
        """Priors that could be the truth, of equal weight and in random order.

        A plan looks too good under the prior that it was tuned to. Under these it has no such bias.
        """
        return [self.prior] * count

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
        super().__init__(self._blend([part.prior for part in self._parts]))

    def _blend(self, priors: Sequence[Prior]) -> Prior:
        blend: Prior = Mixture(priors, self._shares)
        for change in self._changes:
            blend = change(blend)
        return blend

    @property
    def fits(self) -> tuple[Fit, ...]:
        return tuple(fit for part in self._parts for fit in part.fits)

    def draws(self, count: int, rng: np.random.Generator) -> list[Prior]:
        drawn = [part.draws(count, rng) for part in self._parts]
        return [self._blend(priors) for priors in zip(*drawn, strict=True)]

    def changed(self, change: Change) -> Posterior:
        return Mixed(self._parts, self._shares, [*self._changes, change])

    def past_the_horizon(self) -> Posterior:
        longer = [part.past_the_horizon() for part in self._parts]
        return Mixed(longer, self._shares, self._changes)

    def to_dict(self) -> dict[str, Any]:
        table = self.prior.to_dict()
        pairs = zip(self._parts, table["parts"], strict=True)
        return table | {"parts": [part.to_dict() | {"weight": t["weight"]} for part, t in pairs]}
