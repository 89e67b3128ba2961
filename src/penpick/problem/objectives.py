"""What a kept pen is worth. Each objective is one class, and one entry in OBJECTIVES."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from penpick.constraints.base import Constraint
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.discrete import Discrete
from penpick.problem.bench import Bench
from penpick.problem.options import Goal
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError, error_at, located, unknown
from penpick.support.notices import Key, Notice, Setting
from penpick.support.options import options_of, read_table
from penpick.support.units import ratio

# A life or a total that falls short by no more than this has been reached.
_SHORT_BY_ROUNDING = 1 - 1e-12


@dataclass(frozen=True)
class Objective(ABC):
    kind: ClassVar[str]
    # What a plan adds up, with a place for the mission; and what one pen is worth, for a plot.
    total_label: ClassVar[str]
    pen_label: ClassVar[str]

    takes_costs: ClassVar[bool] = False
    # Whether a kept pen earns the cost `value`, so that the costs of testing come off its worth.
    earns_value: ClassVar[bool] = False
    # Whether its total is in the problem's unit of time.
    is_time: ClassVar[bool] = False
    # Whether a set of pens is worth the sum of what each is worth.
    adds_up: ClassVar[bool] = True

    mission: float | None = None

    @classmethod
    def read(cls, table: Goal, bench: Bench) -> Self:
        return cls(table.mission)

    def __post_init__(self) -> None:
        if self.mission is None:
            raise InputError(f"the objective {self.kind!r} needs a mission")

    @abstractmethod
    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        """U: the expected worth of a pen tested until `time`, counting 0 if it fails."""

    @abstractmethod
    def untested(self, prior: Prior) -> Prior:
        """The distribution of an untested pen's worth, which the omniscient benchmark sees."""

    def of_life_left(self, left: Floats) -> Floats:
        """What pens with so much life left add to the total. Costs play no part."""
        return np.minimum(left, self.ceiling)

    def of_total(self, total: Floats) -> Floats:
        """What that total is worth."""
        return total

    @property
    def ceiling(self) -> float:
        """The most that one pen can be worth."""
        return math.inf

    @property
    def limit(self) -> float | None:
        """A figure that is good enough, so that the shortest test that reaches it is wanted."""
        return None

    def to_dict(self) -> dict[str, Any]:
        keys = {key: getattr(self, key, None) for key in options_of(Goal)}
        return {key: value for key, value in keys.items() if value is not None}


class Life(Objective):
    kind = "life"
    total_label = "life left in the units kept"
    pen_label = "Life left"
    is_time = True

    def __post_init__(self) -> None:
        if self.mission is not None:
            raise InputError(
                "a mission needs the objective 'service' or 'survival', or costs or a target"
            )

    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        return prior.excess(time)

    def untested(self, prior: Prior) -> Prior:
        return prior


class Service(Objective):
    kind = "service"
    total_label = "service within a mission of {mission}"
    pen_label = "Service left"
    is_time = True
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
    total_label = "number of units that outlast a mission of {mission}"
    pen_label = "Chance of outlasting"
    mission: float

    @property
    def ceiling(self) -> float:
        return 1.0

    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        # Without the margin a life of 0.3 would not outlast 0.1 + 0.2.
        return prior.survival((floats(time) + self.mission) * (1 - 1e-14))

    def untested(self, prior: Prior) -> Prior:
        return Discrete(np.array([0.0, 1.0]), np.array([1.0, float(self.worth(prior, 0.0))]))

    def of_life_left(self, left: Floats) -> Floats:
        return floats(left >= self.mission * _SHORT_BY_ROUNDING)


@dataclass(frozen=True, kw_only=True)
class Reach(Objective):
    """The chance that the life left in the pens kept sums to `total` or more.

    No pen has a worth of its own. Where one is needed to rank them, it is life up to the total.
    """

    kind = "reach"
    total_label = "chance that the life left reaches the total"
    pen_label = "Life left"
    adds_up = False

    total: float

    @classmethod
    def read(cls, table: Goal, bench: Bench) -> Self:
        if table.total is None:
            raise InputError(Notice("needs-a-total", "the objective 'reach' needs {--total}"))
        return cls(table.mission, total=table.total)

    def __post_init__(self) -> None:
        if self.mission is not None:
            raise InputError("the objective 'reach' takes a total, and no mission")

    @property
    def threshold(self) -> float:
        return self.total * _SHORT_BY_ROUNDING

    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        return prior.area(time, floats(time) + self.total)

    def untested(self, prior: Prior) -> Prior:
        return Capped(prior, self.total)

    def of_total(self, total: Floats) -> Floats:
        return floats(total >= self.threshold)


@dataclass(frozen=True, kw_only=True)
class Profit(Survival):
    """A kept pen earns `value`, and loses `field_failure` if it fails within the mission."""

    kind = "profit"
    total_label = "profit over a mission of {mission}"
    pen_label = "Worth of a pen kept"
    takes_costs = True
    earns_value = True

    value: float
    field_failure: float

    @classmethod
    def read(cls, table: Goal, bench: Bench) -> Self:
        costs = bench.costs
        return cls(table.mission, value=costs.value, field_failure=costs.field_failure)

    @property
    def ceiling(self) -> float:
        return self.value

    def worth(self, prior: Prior, time: ArrayLike) -> Floats:
        passing = prior.survival(time)
        return self.value * passing - self.field_failure * (passing - super().worth(prior, time))

    def untested(self, prior: Prior) -> Prior:
        """One who knew every life would not keep a pen that loses money."""
        lasting = float(super().worth(prior, 0.0))
        worths = [max(self.value - self.field_failure, 0), self.value]
        return Discrete.of(worths, [max(1 - lasting, 0), lasting])


class PerPen(Survival):
    """An objective that one test time for all serves, judged by a figure for each pen kept."""

    takes_costs = True

    @abstractmethod
    def figure(self, ppm: Floats, cost: Floats) -> Floats:
        """The figure, given the field failures in ppm and the cost for each pen kept."""

    @property
    def assurance(self) -> float | None:
        """The share of the plausible priors under which the limit must hold."""
        return None

    def assumes_hours(self, bench: Bench) -> bool:
        """Whether it takes times to be hours, though no unit was given."""
        return False


@dataclass(frozen=True, kw_only=True)
class FieldFailures(PerPen):
    """What `survival` becomes for a stated burn-in time, which is judged and not searched for."""

    total_label = "failures in ppm within a mission of {mission}"

    confidence: float | None

    @classmethod
    def read(cls, table: Goal, bench: Bench) -> Self:
        return cls(table.mission, confidence=table.confidence)

    def figure(self, ppm: Floats, cost: Floats) -> Floats:
        return ppm

    @property
    def assurance(self) -> float | None:
        return self.confidence


class Cost(PerPen):
    kind = "cost"
    total_label = "cost for each unit kept"

    def figure(self, ppm: Floats, cost: Floats) -> Floats:
        return cost


@dataclass(frozen=True, kw_only=True)
class Target(FieldFailures):
    kind = "target"

    max_ppm: float | None
    max_fit: float | None
    mission_hours: float | None

    @classmethod
    def read(cls, table: Goal, bench: Bench) -> Self:
        if table.confidence and table.max_ppm is None and table.max_fit is None:
            sentence = (
                "{--confidence} is that of a target; give {--max-ppm} or {--max-fit}, or drop it"
            )
            raise InputError(Notice("one-target", sentence))
        if (table.max_ppm is None) == (table.max_fit is None):
            raise InputError(
                Notice("one-target", "a target needs one of {--max-ppm} and {--max-fit}")
            )
        hours = ratio(bench.unit or "h", "h")
        if table.max_fit is not None and hours is None:
            sentence = (
                "FIT counts failures in a billion hours, and the unit is {unit!r}; use {--max-ppm}"
            )
            raise InputError(Notice("fit-needs-hours", sentence, unit=bench.unit))
        return cls(
            table.mission,
            max_ppm=table.max_ppm,
            max_fit=table.max_fit,
            confidence=table.confidence,
            mission_hours=hours and table.mission and hours * table.mission,
        )

    @property
    def limit(self) -> float:
        if self.max_ppm is not None:
            return self.max_ppm
        return -1e6 * math.expm1(-(self.max_fit or 0) * (self.mission_hours or 0) / 1e9)

    def as_fit(self, ppm: float) -> float:
        """The constant rate, in failures a billion hours, that gives this ppm in the mission."""
        return -1e9 * math.log1p(-ppm / 1e6) / (self.mission_hours or 1) if ppm < 1e6 else math.inf

    def assumes_hours(self, bench: Bench) -> bool:
        return self.max_fit is not None and bench.unit is None


OBJECTIVES: dict[str, type[Objective]] = {
    each.kind: each for each in (Life, Service, Survival, Reach, Cost, Target, Profit)
}
LIFE = Life()
_TARGET_KEYS = ("max_ppm", "max_fit", "confidence")


def read_objective(data: object, bench: Bench, constraint: Constraint) -> Objective:
    table = read_table(Goal, data, "objective", bench.unit)
    _require_one_lot(table, bench, constraint)
    kind = table.kind or _implied_kind(table, bench, constraint.places == constraint.pens)
    with located("objective"):
        if kind not in OBJECTIVES:
            raise unknown("kind", kind, OBJECTIVES)
        objective = _objective_for(kind, bench).read(table, bench)
        for key in _TARGET_KEYS:
            if getattr(table, key) is not None and not hasattr(objective, key):
                sentence = "{key} is for the objective 'target', not {kind!r}"
                raise InputError(Notice("not-a-target", sentence, key=Setting(key), kind=kind))
        if table.total is not None and not isinstance(objective, Reach):
            sentence = "{--total} is for the objective 'reach', not {kind!r}"
            raise InputError(Notice("not-a-reach", sentence, kind=kind))
    if bench.costs.to_dict() and not objective.takes_costs:
        raise error_at(
            "costs", f"a cost needs the objective 'cost', 'target' or 'profit', not {kind!r}"
        )
    if bench.costs.value and not objective.earns_value:
        raise error_at(Key("costs", "value"), f"needs the objective 'profit', not {kind!r}")
    if isinstance(objective, PerPen):
        _require_one_test_for_all(objective, constraint, bench)
    return objective


def _implied_kind(table: Goal, bench: Bench, keeps_all: bool) -> str:
    is_stated = bench.burn_in is not None
    if table.max_ppm or table.max_fit or (table.confidence and not is_stated):
        return "target"
    if table.total is not None:
        return "reach"
    if bench.costs.to_dict():
        return "cost" if keeps_all and not bench.costs.value else "profit"
    return "survival" if (keeps_all or is_stated) and table.mission else "life"


def _objective_for(kind: str, bench: Bench) -> type[Objective]:
    """A stated burn-in is judged by its field failures or its cost, for each pen kept."""
    if bench.burn_in is None or issubclass(OBJECTIVES[kind], PerPen):
        return OBJECTIVES[kind]
    if kind == "survival":
        return FieldFailures
    if kind == "profit" and not bench.costs.value:
        return Cost
    sentence = "{--burn-in} goes with a target, costs or a mission alone, and not with {other}"
    other = Setting("costs.value") if bench.costs.value else f"the objective {kind!r}"
    raise InputError(Notice("burn-in-objective", sentence, other=other))


def _require_one_lot(table: Goal, bench: Bench, constraint: Constraint) -> None:
    """What a stated time needs, whether it is the plan's or today's."""
    if bench.burn_in is None and bench.current is None:
        return
    stated = Setting("current" if bench.burn_in is None else "burn_in")
    if table.mission is None:
        sentence = (
            "{stated} needs a mission, the time in use within which a failure counts; "
            "give {--mission}"
        )
        raise InputError(Notice("needs", sentence, stated=stated, needs=[Setting("mission")]))
    if bench.online or not constraint.places:
        lack = "the order 'offline'" if bench.online else "all units kept, or a number of them"
        sentence = "{stated} is one test time for a whole lot, so it needs {lack}"
        raise InputError(Notice("not-one-lot", sentence, stated=stated, lack=lack))


def _require_one_test_for_all(objective: Objective, constraint: Constraint, bench: Bench) -> None:
    kind, places = objective.kind, constraint.places
    may_select = objective.limit is not None or bench.burn_in is not None
    if places != constraint.pens and not (may_select and places):
        wanted = "'all' or 'select'" if may_select else "'all'"
        raise error_at(
            "objective",
            f"{kind!r} needs the constraint {wanted}; "
            "for another, use 'profit', with a `value` for each pen kept",
        )
    if bench.online:
        raise error_at(Key("testing", "order"), f"the objective {kind!r} needs the order 'offline'")
