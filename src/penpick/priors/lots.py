"""Lots that differ: a whole lot draws one prior, and given that its pens are independent."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior, Strand
from penpick.priors.mixture import Mixture
from penpick.support.arrays import Floats, floats


class Lots(Mixture):
    """One of `parts` holds for a whole group of pens. To one pen alone, that is a mixture."""

    def _aged(self, age: float) -> Prior:
        """A lot is offered whatever it has lost so far, so the weights stay."""
        return Lots([part.aged(age) for part in self.parts], self.weights)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"family": "lots"}


@dataclass(frozen=True)
class HazardScaled(Prior):
    """A life whose hazard is `factor` times that of another, at every age."""

    whole: Prior
    factor: float

    def survival(self, time: ArrayLike) -> Floats:
        return floats(self.whole.survival(time) ** self.factor)

    def inverse_demand(self, quantile: ArrayLike) -> Floats:
        return self.whole.inverse_demand(np.maximum(floats(quantile) ** (1 / self.factor), 1e-300))

    @property
    def atoms(self) -> Floats:
        return self.whole.atoms

    @property
    def longest_seen(self) -> float:
        return self.whole.longest_seen

    def strands(self) -> list[Strand]:
        return [
            each.changed(partial(HazardScaled, factor=self.factor)) for each in self.whole.strands()
        ]

    def _aged(self, age: float) -> Prior:
        return HazardScaled(self.whole.aged(age), self.factor)

    def to_dict(self) -> dict[str, Any]:
        table = self.whole.to_dict()
        return table | {"hazard_factor": self.factor * table.get("hazard_factor", 1)}


class LotKinds(NamedTuple):
    """Kinds of lot whose failures have one timing, with the share of all lots that each makes up.

    With `strong`, `amounts` are the shares of weak units, which follow `life`. Otherwise they are
    factors on the hazard of `life`.
    """

    life: Prior
    strong: Prior | None
    amounts: Floats
    weights: Floats

    @classmethod
    def one(cls, life: Prior, weight: float) -> "LotKinds":
        return cls(life, None, np.ones(1), floats([weight]))

    def prior(self, kind: int) -> Prior:
        amount = float(self.amounts[kind])
        if self.strong is not None:
            return Mixture([self.life, self.strong], [amount, 1 - amount])
        return self.life if amount == 1 else HazardScaled(self.life, amount)

    def aged(self, age: float) -> "LotKinds":
        if self.strong is None or not age:
            return self._replace(life=self.life.aged(age))
        weak = self.amounts * self.life.survival(age)
        shares = weak / (weak + (1 - self.amounts) * self.strong.survival(age))
        life = self.life.aged(age) if weak.max() > 1e-200 else self.strong.aged(age)
        return LotKinds(life, self.strong.aged(age), shares, self.weights)
