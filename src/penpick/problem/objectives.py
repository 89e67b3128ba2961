"""What a kept pen is worth. An objective changes the curve U and nothing else."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.discrete import Discrete
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError

ObjectiveKind = Literal["life", "service", "survival"]


@dataclass(frozen=True)
class Objective:
    """All of the life left, the part used within a mission, or outlasting the mission."""

    kind: ObjectiveKind = "life"
    mission: float | None = None

    def __post_init__(self) -> None:
        if self.kind != "life" and self.mission is None:
            raise InputError(f"the objective {self.kind!r} needs a mission")
        if self.kind == "life" and self.mission is not None:
            raise InputError("a mission needs the objective 'service' or 'survival'")

    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        """U: the expected worth of a pen tested until `time`, counting 0 if it fails."""
        if self.mission is None:
            return prior.excess(time)
        end = floats(time) + self.mission
        if self.kind == "service":
            return prior.area(time, end)
        # Without the margin a life of 0.3 would not outlast 0.1 + 0.2.
        return prior.survival(end * (1 - 1e-14))

    def untested(self, prior: Prior) -> Prior:
        """The distribution of an untested pen's worth, which the omniscient benchmark sees."""
        if self.mission is None:
            return prior
        if self.kind == "service":
            return Capped(prior, self.mission)
        return Discrete(np.array([0.0, 1.0]), np.array([1.0, float(self.worth(prior, 0.0))]))


LIFE = Objective()
