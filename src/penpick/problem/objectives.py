"""What a kept pen is worth. Each objective is one class, and one entry in OBJECTIVES."""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.discrete import Discrete
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError, unknown
from penpick.support.schema import AnyCase, Positive, Table


class ObjectiveTable(Table):
    kind: Annotated[str, AnyCase] = "life"
    mission: Positive | None = None


@dataclass(frozen=True)
class Objective(ABC):
    kind: ClassVar[str]
    # What a plan adds up, with a place for the mission; and what one pen is worth, for a plot.
    total_label: ClassVar[str]
    pen_label: ClassVar[str]

    mission: float | None = None

    def __post_init__(self) -> None:
        if self.mission is None:
            raise InputError(f"the objective {self.kind!r} needs a mission")

    @abstractmethod
    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        """U: the expected worth of a pen tested until `time`, counting 0 if it fails."""

    @abstractmethod
    def untested(self, prior: Prior) -> Prior:
        """The distribution of an untested pen's worth, which the omniscient benchmark sees."""

    @property
    def ceiling(self) -> float:
        """The most that one pen can be worth."""
        return math.inf

    def to_dict(self) -> dict[str, Any]:
        return {"kind": self.kind, **{k: v for k, v in asdict(self).items() if v is not None}}


class Life(Objective):
    kind = "life"
    total_label = "life left in the pens kept"
    pen_label = "Life left"

    def __post_init__(self) -> None:
        if self.mission is not None:
            raise InputError("a mission needs the objective 'service' or 'survival'")

    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        return prior.excess(time)

    def untested(self, prior: Prior) -> Prior:
        return prior


class Service(Objective):
    kind = "service"
    total_label = "service within a mission of {mission}"
    pen_label = "Service left"
    mission: float

    @property
    def ceiling(self) -> float:
        return self.mission

    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        return prior.area(time, floats(time) + self.mission)

    def untested(self, prior: Prior) -> Prior:
        return Capped(prior, self.mission)


class Survival(Objective):
    kind = "survival"
    total_label = "number of pens that outlast a mission of {mission}"
    pen_label = "Chance of outlasting"
    ceiling = 1.0
    mission: float

    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        # Without the margin a life of 0.3 would not outlast 0.1 + 0.2.
        return prior.survival((floats(time) + self.mission) * (1 - 1e-14))

    def untested(self, prior: Prior) -> Prior:
        return Discrete(np.array([0.0, 1.0]), np.array([1.0, float(self.worth(prior, 0.0))]))


OBJECTIVES: dict[str, type[Objective]] = {each.kind: each for each in (Life, Service, Survival)}
LIFE = Life()


def read_objective(table: ObjectiveTable) -> Objective:
    if table.kind not in OBJECTIVES:
        raise unknown("kind", table.kind, OBJECTIVES)
    return OBJECTIVES[table.kind](table.mission)
