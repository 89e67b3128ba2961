"""The problem: a lot of pens, a rule on what may be kept, and the limits of the bench."""

from collections.abc import Callable, Iterator, Mapping, Sized
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from penpick.constraints.base import Constraint, ConstraintTable
from penpick.constraints.registry import Rule, build_constraint, read_rule
from penpick.fitting.fit import Fit
from penpick.fitting.posterior import Posterior
from penpick.lifedata.reading import Doubt, Reading
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.laws import levels_text
from penpick.priors.shuffled import Shuffled
from penpick.priors.unknown import Unknown
from penpick.problem.bench import FREE_BENCH, Bench, read_bench
from penpick.problem.costs import Costs
from penpick.problem.data_priors import DataPriors, Swap
from penpick.problem.lots import require_one_whole_lot
from penpick.problem.objectives import LIFE, Objective, read_objective
from penpick.problem.origin import Origin, SavedPlan
from penpick.problem.priors import PriorReader, is_shuffled
from penpick.support import limits
from penpick.support.errors import InputError, located
from penpick.support.ids import PenIds
from penpick.support.notices import Notice
from penpick.support.options import read_table
from penpick.support.schema import NonNegative, PositiveCount, Table, UnitName, validate
from penpick.support.text import amount_text
from penpick.support.units import with_times
from penpick.wording.phrases.times import TimeWords

FORMAT_VERSION = 1


class _PensTable(Table):
    name: str = Field("pen", min_length=1, max_length=200)
    count: PositiveCount = 1
    age: Any = 0.0
    prior: Any


class _Age(Table):
    age: NonNegative


class _ProblemTable(Table):
    version: PositiveCount = FORMAT_VERSION
    pens: list[_PensTable] = Field(min_length=1)
    constraint: Any
    unit: UnitName | None = None
    testing: Any = Field(default_factory=dict)
    objective: Any = Field(default_factory=dict)
    costs: Any = Field(default_factory=dict)
    plan: SavedPlan = Field(default_factory=SavedPlan)


@dataclass(frozen=True, eq=False)
class Group:
    """Pens that are alike. `posterior` is what is known of their life when new.

    `prior` is the best single guess at what is left of it at their age.
    """

    name: str
    count: int
    age: float
    posterior: Posterior
    prior: Prior

    @property
    def prior_when_new(self) -> Prior:
        return self.posterior.prior

    @property
    def fit(self) -> Fit | None:
        return self.posterior.fit


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A checked problem: a lot of pens, a rule on what may be kept, a bench and an objective.

    Build one with `Problem.from_dict` or `penpick.load`. The fields `groups`, `rule`, `testing` and
    `objective` hold the tables of a problem file in checked form; read them through `to_dict`.
    `reread`, for penpick's own use, gives the problem under another reading of its data.
    `files` are those that it was read from, which no output may replace. `origin`, for
    penpick's own use, has their checksums and any plan that was saved with it.
    """

    groups: tuple[Group, ...]
    rule: Rule
    testing: Bench = FREE_BENCH
    objective: Objective = LIFE
    reread: Callable[[Doubt, Reading], "Problem"] | None = None
    files: tuple[Path, ...] = ()
    origin: Origin = field(default_factory=Origin)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], *, folder: str | Path = ".") -> "Problem":
        """Check a problem that has the structure of a problem file.

        Parameters
        ----------
        data
            `pens`, a list of groups with a `prior` and optional `name`, `count` and `age`; a
            `constraint`; and optional `unit`, `testing`, `objective` and `costs`.
            A prior is a table with a `family`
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
        """The problem as a file writes it.

        A prior from data becomes what was fitted, with the rows under its key `evidence`.
        """
        return self._table(lambda group: group.posterior.to_dict())

    def as_planned(self) -> dict[str, Any]:
        """As `to_dict`, with no evidence. It is for penpick's own use."""
        return self._table(lambda group: group.posterior.prior.to_dict())

    def as_saved(self, priors: Mapping[str, Any]) -> dict[str, Any]:
        """As `to_dict`, with these tables for some groups. It is for penpick's own use."""
        return self._table(lambda group: priors.get(group.name) or group.posterior.to_dict())

    def _table(self, written: Callable[[Group], dict[str, Any]]) -> dict[str, Any]:
        if not isinstance(self.rule, ConstraintTable):
            raise InputError("a constraint that is a Python function cannot be written to a file")
        extras = {"unit": self.testing.unit, "costs": self.testing.costs.to_dict()}
        return {
            "version": FORMAT_VERSION,
            "pens": [
                {"name": g.name, "count": g.count, "age": g.age, "prior": written(g)}
                for g in self.groups
            ],
            "constraint": self.rule.model_dump(exclude_none=True),
            "testing": self.testing.to_dict(),
            "objective": self.objective.to_dict(),
            **{key: value for key, value in extras.items() if value},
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

    @cached_property
    def has_no_prior(self) -> bool:
        """Whether the pens' prior is `unknown`."""
        return any(isinstance(group.prior, Unknown) for group in self.groups)

    @cached_property
    def is_shuffled(self) -> bool:
        """Whether some group's lives are known, but not their order."""
        return any(isinstance(prior, Shuffled) for prior in self.kinds)

    @property
    def is_joint(self) -> bool:
        """Whether the pens bear on one another, through shuffled lives or a total to be reached."""
        return self.is_shuffled or not self.objective.adds_up

    @property
    def has_independent_priors(self) -> bool:
        """Whether each pen's own prior gives the chance that it fails a test."""
        return not (self.has_no_prior or self.is_shuffled)

    @cached_property
    def fits(self) -> dict[Fit, Group]:
        """Each fit that a prior rests on, with the first group that has it."""
        fits: dict[Fit, Group] = {}
        for group in self.kinds.values():
            for fit in group.posterior.fits:
                fits.setdefault(fit, group)
        return fits

    @cached_property
    def shapeless_fits(self) -> list[Fit]:
        """Those whose data are too thin to say when failures come."""
        thin = (fit for group in self.kinds.values() for fit in group.posterior.shapeless_fits)
        return list(dict.fromkeys(thin))

    @cached_property
    def whole_fits(self) -> dict[Fit, Group]:
        """As `fits`, with the causes of one set of data as one fit. It is for penpick's own use."""
        fits: dict[Fit, Group] = {}
        for group in self.kinds.values():
            for fit in group.posterior.whole_fits:
                fits.setdefault(fit, group)
        return fits

    def pace_of(self, fit: Fit, group: Group) -> float:
        """How fast the bench ages what one of a group's fits is of. It is for penpick's own use."""
        own = [each.prior for each in group.posterior.causes.values() if fit in each.fits]
        return max(self.testing.factors(own[0] if own else group.prior))

    @cached_property
    def is_certain(self) -> bool:
        """Whether every prior is taken to be the truth."""
        return all(group.posterior.is_certain for group in self.kinds.values())

    def truths(self, count: int, rng: np.random.Generator) -> Iterator[list[Prior]]:
        """Up to `count` draws from the posteriors, each a list of one prior for each kind."""
        kinds = self.kinds.values()
        unsure = dict.fromkeys(g.posterior for g in kinds if not g.posterior.is_certain)
        drawn = {known: known.draws(count, rng) for known in unsure}
        for at in range(count):
            # A draw in which no pen lives to its age is disproved by the lot itself.
            with suppress(InputError):
                yield [
                    drawn[g.posterior][at].aged(g.age) if g.posterior in drawn else g.prior
                    for g in kinds
                ]

    def past_the_horizon(self) -> "Problem":
        """The same kinds of pen, whose plausible lives go on past an automatic horizon."""
        longer = {g.posterior: g.posterior.past_the_horizon() for g in self.kinds.values()}
        groups = (replace(g, posterior=longer.get(g.posterior, g.posterior)) for g in self.groups)
        return replace(self, groups=tuple(groups))

    @property
    def keeps_all(self) -> bool:
        """Whether there is a place for every pen."""
        return self.constraint.places == len(self.ids)

    @cached_property
    def time_words(self) -> TimeWords:
        """How its times are put to a user. It is for penpick's own use."""
        bench = self.testing
        read = (fit.recipe.reading.sample for fit in self.whole_fits if fit.recipe)
        columns = {(s.law, s.use): s.column for sample in read for s in sample.stresses}
        names = [columns.get((each.law, each.use)) for each in bench.stresses]
        levels = levels_text(
            [s.law for s in bench.stresses], [s.test for s in bench.stresses], names
        )
        factors = {factor for prior in self.kinds for factor in bench.factors(prior)}
        return TimeWords(bench.unit, factors.pop() if len(factors) == 1 else None, levels)

    def __repr__(self) -> str:
        return f"<Problem: of {len(self.ids):,} pens keep {self.constraint.describe()}>"


def read_problem(
    data: Mapping[str, Any], folder: Path = Path(), swap: Swap | None = None
) -> Problem:
    """As `Problem.from_dict`, but for run files, whose horizon may be short of the mission."""
    if isinstance(data, Mapping):
        _refuse_early(data)
    table = validate(_ProblemTable, data, "")
    costs = read_table(Costs, table.costs, "costs")
    counts = list(map(_count, table.pens))
    limits.require_within(sum(counts), limits.PENS, "pens")
    rule = read_rule(table.constraint)
    ids = PenIds([pens.name for pens in table.pens], counts)
    constraint = build_constraint(rule, ids)
    priors = {f"pens[{number}].prior": pens.prior for number, pens in enumerate(table.pens)}
    from_data = DataPriors(folder, priors, table.unit, swap, table.testing)
    unit = from_data.unit
    bench = read_bench(table.testing, unit, costs, from_data.laws)
    objective = read_objective(table.objective, bench, constraint)
    ages = [_age(pens, unit, f"pens[{number}]") for number, pens in enumerate(table.pens)]
    mission_end = None if objective.mission is None else max(ages) + objective.mission
    reader = PriorReader(from_data, bench, mission_end)
    groups = []
    for number, (pens, age) in enumerate(zip(table.pens, ages, strict=True)):
        known = reader.read(pens.prior, f"pens[{number}].prior")
        with located(f"pens[{number}].age"):
            aged = reader.aged(known.prior, age)
        groups.append(Group(pens.name, counts[number], age, known, aged))
    _require_all_known_or_none(groups)
    _require_a_life_for_each(groups, objective)
    require_one_whole_lot([group.posterior for group in groups], bench, objective, constraint)
    in_doubt = any(fit.doubts for group in groups for fit in group.posterior.whole_fits)
    reread = partial(_reread, data, folder, from_data) if in_doubt else None
    given = {pens.name: pens.prior for pens in table.pens}
    origin = Origin.of(given, table.testing, from_data.files, folder, table.plan)
    problem = Problem(tuple(groups), rule, bench, objective, reread, from_data.files, origin)
    vars(problem).update(ids=ids, constraint=constraint)  # Spares building them a second time.
    return problem


def with_limits(problem: Problem, limits: Mapping[str, Any]) -> Problem:
    """The problem with these keys of [testing], other than its acceleration, checked afresh."""
    old, reread = problem.testing, problem.reread
    bench = read_bench(old.to_dict() | dict(limits), old.unit, old.costs, ())
    objective = read_objective(problem.objective.to_dict(), bench, problem.constraint)
    known = [group.posterior for group in problem.groups]
    require_one_whole_lot(known, bench, objective, problem.constraint)
    return replace(
        problem,
        testing=bench,
        objective=objective,
        reread=reread and (lambda doubt, rival: with_limits(reread(doubt, rival), limits)),
    )


def _reread(
    data: Mapping[str, Any], folder: Path, earlier: DataPriors, doubt: Doubt, rival: Reading
) -> Problem:
    return read_problem(data, folder, Swap(earlier, doubt, rival))


def _count(pens: _PensTable) -> int:
    """Shuffled lives count their pens themselves."""
    lives = pens.prior.get("values") if is_shuffled(pens.prior) else None
    if "count" in pens.model_fields_set or not isinstance(lives, Sized):
        return pens.count
    return max(len(lives), 1)


def _require_a_life_for_each(groups: list[Group], objective: Objective) -> None:
    for number, group in enumerate(groups):
        if not isinstance(group.prior, Shuffled):
            continue
        if group.prior.pens != group.count:
            raise InputError(
                f"pens[{number}].prior.values: needs one life for each of the {group.count:,} "
                f"pens, and has {group.prior.pens:,}"
            )
        require_no_costs(objective)


def require_no_costs(objective: Objective) -> None:
    """For shuffled lives."""
    if objective.takes_costs:
        raise InputError(
            "costs, targets and burn-in times need independent lives, and shuffled ones are not; "
            "use the family 'discrete', or the objective 'life', 'service', 'survival' or 'reach'"
        )


def _age(pens: _PensTable, unit: str | None, place: str) -> float:
    if type(pens.age) is float and pens.age == 0:
        return 0.0
    return validate(_Age, with_times({"age": pens.age}, ["age"], unit, place), place).age


def _require_all_known_or_none(groups: list[Group]) -> None:
    for number, group in enumerate(groups):
        prior, place = group.prior, f"pens[{number}].prior"
        if isinstance(prior, Unknown) != isinstance(groups[0].prior, Unknown):
            raise InputError(f"{place}: the priors must all be known, or all be unknown")
        if isinstance(prior, Unknown) and len(prior.earlier) not in (0, group.count):
            raise InputError(
                f"{place}.sample: needs one earlier life for each of the {group.count:,} pens, "
                f"and has {len(prior.earlier):,}"
            )


def _require_mission_within_horizons(problem: Problem) -> None:
    mission = problem.objective.mission
    if mission is None:
        return
    for number, group in enumerate(problem.groups):
        prior = group.prior_when_new
        if isinstance(prior, Capped) and prior.horizon < (group.age + mission) * (1 - 1e-14):
            with located(f"pens[{number}].prior"):
                raise InputError(
                    Notice(
                        "horizon-short-of-mission",
                        "the horizon of {horizon} ends before the mission of {mission}{start}; "
                        "raise {--horizon} or leave it out, or shorten {--mission}",
                        horizon=amount_text(prior.horizon),
                        mission=amount_text(mission),
                        start=f" from an age of {amount_text(group.age)}" if group.age else "",
                    )
                )


def _refuse_early(data: Mapping[str, Any]) -> None:
    version, pens = data.get("version"), data.get("pens")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"version: this file is of format {version}, and this penpick reads up to "
            f"{FORMAT_VERSION}; upgrade penpick"
        )
    if isinstance(pens, list):
        limits.require_within(len(pens), limits.GROUPS, "groups of pens")
