"""The posterior of a life whose lots differ. Its draws are single lots."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from penpick.fitting.fit import Fit
from penpick.fitting.posterior import Change, Posterior
from penpick.priors.base import Prior
from penpick.priors.lots import LotKinds, Lots
from penpick.support.arrays import Floats, floats

if TYPE_CHECKING:
    from penpick.fitting.lot_history import LotHistory

# A part that rests on data stands for this many kinds of lot.
_DRAWS = 400


class Population(Posterior):
    """`parts` are the kinds of lot, as a problem states them. Each may itself rest on data.

    It is never certain, since nobody knows which kind this lot is.
    """

    is_certain = False
    prior: Lots
    history: "LotHistory | None" = None

    def __init__(self, parts: Sequence[Posterior], shares: Sequence[float]) -> None:
        self._parts = [part for part, share in zip(parts, shares, strict=True) if share > 0]
        self.is_thin = any(part.is_thin for part in self._parts)
        super().__init__(Lots([part.prior for part in parts], shares))

    @staticmethod
    def of(known: Posterior) -> "Population":
        """Lots that are alike are a population of one kind."""
        return known if isinstance(known, Population) else Population([known], [1.0])

    @property
    def fits(self) -> tuple[Fit, ...]:
        return tuple(fit for part in self._parts for fit in part.fits)

    @property
    def is_known(self) -> bool:
        """Whether the population is stated, so that only this lot's kind is unknown."""
        return all(part.is_certain for part in self._parts)

    @cached_property
    def kinds(self) -> list[LotKinds]:
        """What the next lot may be, allowing for all that is unknown. The weights sum to 1."""
        rng, kinds = np.random.default_rng(0), []
        for part, share in zip(self._parts, self.prior.weights.tolist(), strict=True):
            lives = part.draws(1 if part.is_certain else _DRAWS, rng)
            kinds += [LotKinds.one(life, share / len(lives)) for life in lives]
        return kinds

    @cached_property
    def weights(self) -> Floats:
        """Those of all the `kinds`, end to end."""
        return np.concatenate([each.weights for each in self.kinds])

    def versions(self) -> list[Floats]:
        """For each source of doubt, rows of other `weights` that the population may truly have."""
        if self.is_known:
            return []
        pairs = zip(self._parts, self.prior.weights, strict=True)
        blocks = [s * (np.ones((_DRAWS, 1)) if p.is_certain else np.eye(_DRAWS)) for p, s in pairs]
        return [np.hstack(blocks)]

    def after_clean_lots(self, counts: Sequence[int]) -> Floats:
        """A row of `weights` for each count of further lots with no failure."""
        return np.tile(self.weights, (len(counts), 1))

    def draws(self, count: int, rng: np.random.Generator) -> list[Prior]:
        places = [(each, kind) for each in self.kinds for kind in range(len(each.weights))]
        # In rising levels, or equal steps could fall on one level of every timing.
        order = np.argsort([kind for _, kind in places], kind="stable")
        steps = (np.arange(count) + rng.random()) / count
        chosen = order[np.searchsorted(self.weights[order].cumsum() / self.weights.sum(), steps)]
        return [places[at][0].prior(places[at][1]) for at in rng.permutation(chosen)]

    def changed(self, change: Change) -> Posterior:
        shares = floats(self.prior.weights).tolist()
        return Population([part.changed(change) for part in self._parts], shares)

    def to_dict(self) -> dict[str, Any]:
        pairs = zip(self._parts, self.prior.weights.tolist(), strict=True)
        parts = [part.to_dict() | {"weight": share} for part, share in pairs]
        return {"family": "lots", "parts": parts}
