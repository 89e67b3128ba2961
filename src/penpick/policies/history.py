"""What is known of each pen in a run, in test times, and a policy's answer to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from penpick.support.arrays import Floats, Ints, Mask


class History(NamedTuple):
    """Each pen has passed `age`. One that failed did so by `failed_by`, which is otherwise inf.

    `arrival` has every pen in its order, and `kept` those kept for good so far.
    """

    age: Floats
    failed_by: Floats
    lost: Mask
    rounds: int
    arrival: Sequence[int]
    kept: Sequence[int]

    @property
    def alive(self) -> Mask:
        return np.isinf(self.failed_by) & ~self.lost


class Move(NamedTuple):
    """Test `pens` up to the total times `until`. With no pens, the run ends."""

    pens: Ints
    until: Floats
    kept: Sequence[int] = ()

    @classmethod
    def keeping(cls, kept: Sequence[int]) -> "Move":
        return cls(np.empty(0, dtype=np.int64), np.empty(0), kept)
