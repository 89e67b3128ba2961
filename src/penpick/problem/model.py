"""The problem: a lot of pens, a rule on what may be kept, and the limits of the bench."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from penpick.constraints.base import Constraint, ConstraintTable
from penpick.constraints.registry import Rule, build_constraint, read_rule
from penpick.fitting.fit import Fit
from penpick.ladders.times import BenchLimits
from penpick.priors.base import Prior
from penpick.problem.objectives import Objective, ObjectiveKind
from penpick.problem.priors import PriorReader
from penpick.support import limits
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds
from penpick.support.schema import AnyCase, NonNegative, Positive, PositiveCount, Table, validate

FORMAT_VERSION = 1
Order = Literal["offline", "sequential", "fixed", "oblivious"]


class Testing(Table):
    order: Annotated[Order, AnyCase] = "offline"
    step: Positive | None = None
    max_time: NonNegative | None = None
    max_rounds: PositiveCount | None = None

    @property
    def online(self) -> bool:
        return self.order != "offline"

    @property
    def limits(self) -> BenchLimits:
        return BenchLimits(self.step, self.max_time)


class _ObjectiveTable(Table):
    kind: Annotated[ObjectiveKind, AnyCase] = "life"
    mission: Positive | None = None


class _PensTable(Table):
    name: str = Field("pen", min_length=1, max_length=200)
    count: PositiveCount = 1
    age: NonNegative = 0.0
    prior: Any


class _ProblemTable(Table):
    version: PositiveCount = FORMAT_VERSION
    pens: list[_PensTable] = Field(min_length=1)
    constraint: Any
    testing: Testing = Field(default_factory=Testing)
    objective: _ObjectiveTable = Field(default_factory=_ObjectiveTable)


@dataclass(frozen=True, eq=False)
class Group:
    """Pens that are alike. `fit` says how their prior came from data, if it did."""

    name: str
    count: int
    age: float
    prior_when_new: Prior
    prior: Prior
    fit: Fit | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A checked problem. Build one with `Problem.from_dict` or `penpick.load`."""

    groups: tuple[Group, ...]
    rule: Rule
    testing: Testing = field(default_factory=Testing)
    objective: Objective = field(default_factory=Objective)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, folder: str | Path = ".") -> "Problem":
        """Read the structure of a problem file. Data files are sought relative to `folder`."""
        if isinstance(data, Mapping):
            _refuse_early(data)
        table = validate(_ProblemTable, data, "")
        limits.require_within(sum(pens.count for pens in table.pens), limits.PENS, "pens")
        if table.testing.online and table.testing.max_rounds is not None:
            raise InputError("testing.max_rounds: rounds are for the order 'offline' only")
        with located("objective"):
            objective = Objective(table.objective.kind, table.objective.mission)
        rule, reader, groups = read_rule(table.constraint), PriorReader(Path(folder)), []
        for number, pens in enumerate(table.pens):
            prior, fit = reader.read(pens.prior, f"pens[{number}].prior")
            with located(f"pens[{number}].age"):
                aged = reader.aged(prior, pens.age)
            groups.append(Group(pens.name, pens.count, pens.age, prior, aged, fit))
        problem = cls(tuple(groups), rule, table.testing, objective)
        _ = problem.constraint  # A bad name in it is an error now, not at the first use.
        return problem

    def to_dict(self) -> dict[str, Any]:
        """The problem as a file writes it, with priors from data replaced by what was fitted."""
        if not isinstance(self.rule, ConstraintTable):
            raise InputError("a constraint that is a Python function cannot be written to a file")
        mission = {} if self.objective.mission is None else {"mission": self.objective.mission}
        return {
            "version": FORMAT_VERSION,
            "pens": [
                {
                    "name": g.name,
                    "count": g.count,
                    "age": g.age,
                    "prior": g.prior_when_new.to_dict(),
                }
                for g in self.groups
            ],
            "constraint": self.rule.model_dump(exclude_none=True),
            "testing": self.testing.model_dump(exclude_none=True),
            "objective": {"kind": self.objective.kind, **mission},
        }

    @cached_property
    def ids(self) -> PenIds:
        """Every pen's id, in the order listed."""
        return PenIds([group.name for group in self.groups], [group.count for group in self.groups])

    @cached_property
    def constraint(self) -> Constraint:
        return build_constraint(self.rule, self.ids)

    def __repr__(self) -> str:
        return f"<Problem: of {len(self.ids):,} pens keep {self.constraint.describe()}>"


def _refuse_early(data: Mapping[str, Any]) -> None:
    version, pens = data.get("version"), data.get("pens")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"version: this file is of format {version}, and this penpick reads up to "
            f"{FORMAT_VERSION}; upgrade penpick"
        )
    if isinstance(pens, list):
        limits.require_within(len(pens), limits.GROUPS, "groups of pens")
