"""What is known of each pen in a run, in test times, and a policy's answer to it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from penpick.support.arrays import Floats, Ints, Mask


class History(NamedTuple):
    """Each pen has passed `age`. One that failed did so by `failed_by`, which is otherwise inf.

    `arrival` has every pen in its order, and `kept` those kept for good so far. `seed` fixes any
    lottery. A run that is `done` may lose a pen that it kept; one that is `stopped` must end now.
    """

    age: Floats
    failed_by: Floats
    lost: Mask
    rounds: int
    arrival: Sequence[int]
    kept: Sequence[int]
    seed: int
    done: bool = False
    stopped: bool = False
    let_go: Sequence[int] = ()

    @classmethod
    def fresh(cls, arrival: Sequence[int], seed: int) -> "History":
        pens = len(arrival)
        never = np.full(pens, np.inf)
        return cls(np.zeros(pens), never, np.zeros(pens, np.bool_), 0, arrival, (), seed)

    @property
    def failed(self) -> Mask:
        return np.isfinite(self.failed_by)

    @property
    def last_seen(self) -> Floats:
        """The time by which each pen had failed, or else that which it has passed."""
        return np.where(self.failed, self.failed_by, self.age)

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
