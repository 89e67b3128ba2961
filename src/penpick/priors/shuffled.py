"""A group whose lives are known, but not which pen has which."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.support.arrays import floats
from penpick.support.errors import InputError


class Shuffled(Discrete):
    """As a `Prior` it is the life of one pen alone. The pens of its group are not independent.

    `copies` says how many pens hold each of the `values`.
    """

    def __init__(self, lives: ArrayLike) -> None:
        one_pen = Discrete.of(lives)
        super().__init__(one_pen.values, one_pen.at_least)
        self.copies = np.unique(floats(lives), return_counts=True)[1]

    @property
    def pens(self) -> int:
        return int(self.copies.sum())

    def aged(self, age: float) -> Prior:
        if age:
            raise InputError("shuffled pens have no age; list the lives that are left in them")
        return self

    def to_dict(self) -> dict[str, Any]:
        return {"family": "shuffled", "values": np.repeat(self.values, self.copies).tolist()}
