"""The problem: a lot of pens, a rule on what may be kept, and the limits of the bench."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import Field

from penpick.constraints.base import Constraint, ConstraintTable
from penpick.constraints.registry import Rule, build_constraint, read_rule
from penpick.fitting.fit import Fit
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.problem.bench import FREE_BENCH, Bench
from penpick.problem.objectives import LIFE, Objective, ObjectiveTable, read_objective
from penpick.problem.priors import PriorReader
from penpick.support import limits
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds
from penpick.support.schema import NonNegative, PositiveCount, Table, validate
from penpick.wording.phrases import plans as say

FORMAT_VERSION = 1


class _PensTable(Table):
    name: str = Field("pen", min_length=1, max_length=200)
    count: PositiveCount = 1
    age: NonNegative = 0.0
    prior: Any


class _ProblemTable(Table):
    version: PositiveCount = FORMAT_VERSION
    pens: list[_PensTable] = Field(min_length=1)
    constraint: Any
    testing: Bench = FREE_BENCH
    objective: ObjectiveTable = Field(default_factory=ObjectiveTable)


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
    """A checked problem: a lot of pens, a rule on what may be kept, a bench and an objective.

    Build one with `Problem.from_dict` or `penpick.load`. The fields `groups`, `rule`, `testing` and
    `objective` hold the tables of a problem file in checked form; read them through `to_dict`.
    """

    groups: tuple[Group, ...]
    rule: Rule
    testing: Bench = FREE_BENCH
    objective: Objective = LIFE

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, folder: str | Path = ".") -> "Problem":
        """Check a problem that has the structure of a problem file.

        Parameters
        ----------
        data
            `pens`, a list of groups with a `prior` and optional `name`, `count` and `age`; a
            `constraint`; and optional `testing` and `objective`. A prior is a table with a `family`
            or `data`, a `Prior`, a `Fit`, a frozen scipy.stats distribution or an array of lives.
        folder
            Where to seek the data files that priors name.

        Returns
        -------
        Problem
            Bad input raises an `InputError` that names the key.

        Examples
        --------
        >>> Problem.from_dict({
        ...     "pens": [{"count": 40, "prior": {"family": "weibull", "shape": 0.5, "scale": 9}}],
        ...     "constraint": {"kind": "select", "k": 5},
        ... })
        <Problem: of 40 pens keep 5>
        """
        problem = read_problem(data, Path(folder))
        _require_mission_within_horizons(problem)
        return problem

    def to_dict(self) -> dict[str, Any]:
        """The problem as a file writes it, with priors from data replaced by what was fitted."""
        if not isinstance(self.rule, ConstraintTable):
            raise InputError("a constraint that is a Python function cannot be written to a file")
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
            "objective": self.objective.to_dict(),
        }

    @cached_property
    def ids(self) -> PenIds:
        """Every pen's id, in the order listed."""
        return PenIds([group.name for group in self.groups], [group.count for group in self.groups])

    @cached_property
    def constraint(self) -> Constraint:
        """The rule on what may be kept, with pens numbered from 0 in the order of `ids`."""
        return build_constraint(self.rule, self.ids)

    @cached_property
    def kinds(self) -> dict[Prior, Group]:
        """Each distinct prior, with the first group that has it. Its pens are of one *kind*."""
        kinds: dict[Prior, Group] = {}
        for group in self.groups:
            kinds.setdefault(group.prior, group)
        return kinds

    def __repr__(self) -> str:
        return f"<Problem: of {len(self.ids):,} pens keep {self.constraint.describe()}>"


def read_problem(data: Mapping[str, Any], folder: Path = Path()) -> Problem:
    """As `Problem.from_dict`, but for run files, whose horizon may be short of the mission."""
    if isinstance(data, Mapping):
        _refuse_early(data)
    table = validate(_ProblemTable, data, "")
    limits.require_within(sum(pens.count for pens in table.pens), limits.PENS, "pens")
    if table.testing.online and table.testing.max_rounds is not None:
        raise InputError("testing.max_rounds: rounds are for the order 'offline' only")
    with located("objective"):
        objective = read_objective(table.objective)
    mission, oldest = objective.mission, max(pens.age for pens in table.pens)
    reader = PriorReader(folder, None if mission is None else oldest + mission)
    rule, groups = read_rule(table.constraint), []
    for number, pens in enumerate(table.pens):
        prior, fit = reader.read(pens.prior, f"pens[{number}].prior")
        with located(f"pens[{number}].age"):
            aged = reader.aged(prior, pens.age)
        groups.append(Group(pens.name, pens.count, pens.age, prior, aged, fit))
    problem = Problem(tuple(groups), rule, table.testing, objective)
    _ = problem.constraint  # A bad name in it is an error now, not at the first use.
    return problem


def _require_mission_within_horizons(problem: Problem) -> None:
    mission = problem.objective.mission
    if mission is None:
        return
    for number, group in enumerate(problem.groups):
        prior = group.prior_when_new
        if isinstance(prior, Capped) and prior.horizon < (group.age + mission) * (1 - 1e-14):
            with located(f"pens[{number}].prior"):
                raise InputError(say.horizon_short_of_mission(prior.horizon, mission, group.age))


def _refuse_early(data: Mapping[str, Any]) -> None:
    version, pens = data.get("version"), data.get("pens")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"version: this file is of format {version}, and this penpick reads up to "
            f"{FORMAT_VERSION}; upgrade penpick"
        )
    if isinstance(pens, list):
        limits.require_within(len(pens), limits.GROUPS, "groups of pens")
