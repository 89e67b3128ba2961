"""No prior at all."""

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.support.arrays import Floats
from penpick.support.errors import InputError


@dataclass(frozen=True)
class Unknown(Prior):
    """`earlier` has a sampled life for each pen of the group; `longest` is that in the lot."""

    earlier: tuple[float, ...] = ()
    longest: float | None = None

    def survival(self, time: ArrayLike) -> Floats:
        raise InputError("this needs a prior, and the prior is unknown")

    def aged(self, age: float) -> Prior:
        if age:
            raise InputError("pens of an unknown prior must be new")
        return self

    def to_dict(self) -> dict[str, Any]:
        hints = {"sample": list(self.earlier) or None, "longest": self.longest}
        return {"family": "unknown"} | {
            key: hint for key, hint in hints.items() if hint is not None
        }
