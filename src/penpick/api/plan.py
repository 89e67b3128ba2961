"""plan() and simulate(): the main job."""

import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from penpick.burn_in.lots.outcomes import LotFigures
from penpick.burn_in.tally import Bill, BurnInFigures, CurrentFigures
from penpick.evaluation.benchmarks import Benchmarks
from penpick.evaluation.estimate import Estimate
from penpick.evaluation.guarantee import Guarantee
from penpick.fitting.population import Population
from penpick.ladders.ladder import Ladder
from penpick.lifedata.reading import Doubt
from penpick.planning import identity
from penpick.planning.approach import Analysis, Baseline
from penpick.planning.approaches import Asked, analysis_for, approach_for
from penpick.planning.by_lots import ByLots
from penpick.planning.cautions import doubts_of
from penpick.planning.planner import Planner
from penpick.planning.trade_off import RoundLimit, trade_off
from penpick.planning.verdict import Gain, Verdict
from penpick.problem.model import Problem, require_no_costs, with_limits
from penpick.problem.origin import SavedPlan
from penpick.runs.run import Run, begin
from penpick.runs.start import known_arrivals, label_pens, start
from penpick.runs.store.file import refuse_existing
from penpick.support.document import to_text
from penpick.support.errors import InputError
from penpick.support.html import to_html
from penpick.support.readouts import Readout
from penpick.support.units import ratio
from penpick.support.values import whole_number
from penpick.wording.documents.summary import summary

if TYPE_CHECKING:
    from penpick.runs.stored_run import StoredRun

Serials = Sequence[str] | Mapping[str, str]


class Plan:
    """A way of testing one problem's pens, and what to expect of it. Get one from `plan`.

    Read `verdict`, `gain` and `expected`, print it for the work instruction, and `start` a run.
    Figures that need simulation are computed when first read. The attributes `analysis`, `planner`
    and `chosen` are for penpick's own use, and may change.
    """

    def __init__(self, analysis: Analysis, asked: Asked = "best") -> None:
        self._asked = asked
        self.analysis = analysis
        self.planner = analysis.planner
        self.chosen = analysis.chosen

    @property
    def problem(self) -> Problem:
        """The problem that was planned."""
        return self.planner.problem

    @property
    def policy(self) -> str:
        """The name of the policy in use. For `best`, that of the one chosen."""
        return self.chosen.name

    @cached_property
    def fingerprint(self) -> str:
        """A short digest of the inputs, the data and the instruction. Its run carries it too."""
        return identity.fingerprint(self.analysis)

    @property
    def expected(self) -> Estimate | None:
        """The value of the policy as a run plays it; for the order `oblivious`, as listed.

        For the objective `cost` it is the cost for each pen kept, and for `target` the ppm.
        With an unknown prior it is None, as are the gain and the benchmarks.
        """
        return self.analysis.expected

    @property
    def benchmarks(self) -> Benchmarks | Baseline:
        """The estimates `no_test`, `standard`, `omniscient` and `ex_ante`.

        For the objectives `cost` and `target`, all but the first are None.
        """
        return self.analysis.approach.benchmarks

    @property
    def share(self) -> Estimate | None:
        """`expected` over the standard benchmark, if any. Near 1, little is left to gain."""
        return self.analysis.share

    @property
    def guarantee(self) -> Guarantee:
        """Proved bounds on the `standard` and `omniscient` benchmarks over `expected`, or None."""
        return self.analysis.guarantee

    @property
    def target_met(self) -> bool | None:
        """Whether the plan meets the target, with any confidence asked. None with no target."""
        return self.analysis.decision.target_met

    @property
    def burn_in(self) -> BurnInFigures | None:
        """For one test time or none: `time`, `loaded`, `passing`, `ppm_before`, `ppm_after`..."""
        return self.analysis.burn_in

    @property
    def current(self) -> CurrentFigures | None:
        """With `current`, today's burn-in: its `time`, `passing`, `ppm_after` and `cost`."""
        return self.analysis.current

    @property
    def readouts(self) -> list[Readout] | None:
        """For lots: each readout's `time`, and the rejects `ship_at_most` and `hold_above`."""
        return self.analysis.readouts

    @property
    def lots(self) -> LotFigures | None:
        """For lots: the `mean_time`, the share `held`, and the share shipped that `meets`."""
        return self.analysis.lots

    @property
    def costs(self) -> Bill | None:
        """The lot's costs: `bench`, `bench_failures`, `field` and `total`. None with no costs."""
        return self.analysis.costs

    @property
    def doubts(self) -> list[Doubt]:
        """Other ways to read the data, each with its `column` and `text`."""
        return doubts_of(self.problem)

    @property
    def gain(self) -> Gain | None:
        """The gain over not testing, where 0.15 is 15%: its `value`, and a 90% `low` and `high`."""
        return self.analysis.decision.gain

    @property
    def verdict(self) -> Verdict:
        """`test` if the gain is sure, `do-not-test` if there is none, and otherwise `unclear`."""
        return self.analysis.decision.verdict

    @property
    def notes(self) -> tuple[str, ...]:
        """Those of the `warnings` that the verdict should not be read without."""
        return tuple(map(str, self.analysis.decision.notes))

    @property
    def warnings(self) -> list[str]:
        """Sentences about whatever makes the figures less certain than they look."""
        return list(map(str, [*identity.departures(self.analysis), *self.analysis.notices]))

    @property
    def ladders(self) -> dict[str, Ladder]:
        """By group: arrays `until`, `survival`, `remaining` and `index`, with an entry a rung."""
        return self.analysis.ladders

    @property
    def worst_order(self) -> tuple[list[str], Estimate] | None:
        """For the order `oblivious`: the worst arrival found, and the value in it."""
        return self.analysis.worst_order

    @overload
    def start(self, seed: int | None = None, arrival: Sequence[str] | None = None) -> Run: ...

    @overload
    def start(
        self,
        seed: int | None = None,
        arrival: Sequence[str] | None = None,
        *,
        path: str | os.PathLike[str],
        serials: Serials | None = None,
        part: str | None = None,
        lot: str | None = None,
    ) -> "StoredRun": ...

    def start(
        self,
        seed: int | None = None,
        arrival: Sequence[str] | None = None,
        *,
        path: str | os.PathLike[str] | None = None,
        serials: Serials | None = None,
        part: str | None = None,
        lot: str | None = None,
    ) -> Run:
        """Begin a run, which asks for tests and is told their results.

        Parameters
        ----------
        seed
            Fixes any lottery that the policy draws. By default it is the plan's own, which gives
            the first round of the plan's instruction.
        arrival
            For the orders `oblivious` and `random`: every id, as the pens will come. By default
            they come as listed, or for `random` in an order that `seed` draws.
            A stored run may be given fewer, or none, and be told of the others as they arrive.
        path
            A new file in which to store the run; see `open_run`.
        serials
            For a stored run: a serial number for each pen as listed, or a mapping from ids to them.
        part, lot
            For a stored run: names for its record.

        Returns
        -------
        Run
            An undecided plan, which is `unclear` and tests nothing, raises an `InputError` in place
            of a stored run, or of any run that would ship a whole lot.
        """
        seed = self.planner.seed if seed is None else seed
        if path is None:
            if self.problem.constraint.obligatory and self.analysis.refusal:
                raise InputError(self.analysis.refusal)
            if serials is not None:
                raise InputError("serials are for a stored run; give a path too")
            return begin(self.chosen, self.problem, seed, arrival)
        from penpick.runs.stored_run import open_run  # It loads the reader of tables.

        if not self.analysis.can_be_stored:
            raise InputError("a run file cannot hold a Python function; start the run with no path")
        refuse_existing(Path(path))
        labels = label_pens(self.problem.ids, serials)
        seed = whole_number(seed, "seed")
        arrivals = known_arrivals(self.problem, labels, arrival, seed)
        start(Path(path), self.analysis, seed, self.to_dict(), labels, arrivals, part, lot)
        return open_run(path)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a problem file, .toml or .json, that gives this same plan.

        It names its data files by relative path and checksum, and warns when they have changed.
        """
        identity.save(self.analysis, self._asked, Path(path))

    def trade_off(self) -> list[RoundLimit]:
        """What no test, 1, 2, 3 and 5 rounds, and unlimited rounds each give and cost."""
        return trade_off(self.analysis)

    def to_dict(self) -> dict[str, Any]:
        """The plan as JSON gives it: the policy, its figures, the ladders and the warnings."""
        result: dict[str, Any] = {
            "policy": self.policy,
            "fingerprint": self.fingerprint,
            "expected": self.expected and self.expected.to_dict(),
            "benchmarks": self.benchmarks.to_dict(),
            "share": self.share and self.share.to_dict(),
            "guarantee": self.guarantee._asdict(),
            "groups": [
                {"name": name, "ladder": each.to_list()} for name, each in self.ladders.items()
            ],
            "verdict": self.verdict,
            "gain": self.gain and self.gain._asdict(),
            "doubts": [doubt.to_dict() for doubt in self.doubts],
            "warnings": self.warnings,
            "unit": self.problem.testing.unit,
            "acceleration": self.problem.testing.factor,
            "target_met": self.target_met,
            "burn_in": self.burn_in and self.burn_in.to_dict(),
            "current": self.current and self.current.to_dict(),
            "readouts": self.readouts and [each._asdict() for each in self.readouts],
            "lots": self.lots and self.lots._asdict(),
            "costs": self.costs and self.costs._asdict(),
            "modes": [each.to_dict() for each in self.analysis.causes],
            **self.analysis.details(),
        }
        if (order := self.chosen.chosen_order) is not None:
            result["order"] = [self.problem.ids[pen] for pen in order.tolist()]
        if worst := self.worst_order:
            result["worst_order"] = {"arrival": worst[0], "expected": worst[1].to_dict()}
        return result

    def describe(self, detail: bool = False) -> str:
        """The plan in words. `detail` adds the policy, its ladders, the benchmarks and proofs."""
        return to_text(summary(self.analysis, detail=detail))

    def __str__(self) -> str:
        return self.describe()

    def __repr__(self) -> str:
        return f"<Plan: {self.policy} for {len(self.problem.ids):,} pens>"

    def _repr_html_(self) -> str:
        return to_html(summary(self.analysis))


def require_plan(plan: object) -> None:
    if not isinstance(plan, Plan):
        raise InputError("expected a Plan; get one from penpick.plan")


def plan(
    problem: Problem,
    policy: Asked | None = None,
    seed: int | None = None,
    *,
    burn_in: float | str | None = None,
    current: float | str | None = None,
) -> Plan:
    """Say which pens to test, for how long, and which to keep.

    Parameters
    ----------
    problem
        From `load` or `Problem.from_dict`.
    policy
        `best`, the name of one policy, or a mechanism wrapped by `virtual_pricing` or
        `direct_pricing`. `compare` shows the names that apply to a problem. By default it is
        `best`, or a saved plan's own.
    seed
        Fixes whatever has to be simulated. By default it is 0, or a saved plan's own.
    burn_in, current
        Bench times, such as 24 or "1d": one to use with no search, and today's, to compare the
        plan with. They take the place of the same keys under `testing`.

    Returns
    -------
    Plan
        A policy that does not apply raises an `InputError` that says what it needs.

    Examples
    --------
    Half of these pens die at 1, so a short test finds a good one:

    >>> pens = [{"count": 4, "prior": {"family": "discrete", "values": [1, 100]}}]
    >>> problem = Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    >>> made = plan(problem)
    >>> made.verdict, round(made.expected.value, 2), made.benchmarks.no_test.value
    ('test', 92.94, 50.5)
    """
    times = {"burn_in": burn_in, "current": current}
    stated = {key: time for key, time in times.items() if time is not None}
    if stated and isinstance(problem, Problem):
        problem = with_limits(problem, stated)
    saved = problem.origin.saved if isinstance(problem, Problem) else SavedPlan()
    policy = saved.policy if policy is None else policy
    approach = approach_for(Planner(problem, saved.seed if seed is None else seed))
    return Plan(analysis_for(approach, policy), policy)


def simulate(
    plan: Plan,
    trials: int = 100_000,
    seed: int = 0,
    executor: Executor | None = None,
    truth: Problem | None = None,
) -> Estimate:
    """Estimate a plan's value by playing it against drawn pens.

    Parameters
    ----------
    plan
        From `penpick.plan`.
    trials
        How many lots to draw.
    seed
        Fixes the draws. One seed gives one answer, however many workers there are.
    executor
        A `concurrent.futures.Executor` to share the trials out.
    truth
        A problem with as many pens, whose priors give the lives. The plan stays as it is, with its
        own constraint, bench and objective. A plan with an unknown prior needs one.

    Returns
    -------
    Estimate
        The mean and its standard error.

    Examples
    --------
    >>> pens = [{"count": 4, "prior": {"family": "discrete", "values": [1, 100]}}]
    >>> made = plan(Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}}))
    >>> found = simulate(made, trials=2000)
    >>> abs(found.value - made.expected.value) < 4 * found.stderr
    True
    """
    require_plan(plan)
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError("executor must be a concurrent.futures.Executor")
    trials = whole_number(trials, "trials", least=2)
    seed = whole_number(seed, "seed")
    really = None if truth is None else _with_priors_of(truth, plan.problem)
    return plan.analysis.simulate(trials, seed, executor, really)


def _with_priors_of(truth: object, problem: Problem) -> Problem:
    if not isinstance(truth, Problem) or truth.has_no_prior:
        raise InputError("truth must be a Problem whose priors are known")
    if len(truth.ids) != len(problem.ids):
        raise InputError(f"truth has {len(truth.ids):,} pens, and the plan {len(problem.ids):,}")
    units = truth.testing.unit, problem.testing.unit
    if units[0] and units[1] and ratio(units[0], units[1]) != 1:
        raise InputError(f"truth has its times in {units[0]!r}, and the plan in {units[1]!r}")
    if truth.is_shuffled:
        require_no_costs(problem.objective)
    lots_differ = any(isinstance(group.posterior, Population) for group in truth.groups)
    if lots_differ and not ByLots.serves(problem):
        raise InputError(
            "the truth has lots that differ, and this plan takes units to be independent; "
            "plan with `readouts`, which may be one time"
        )
    really = replace(problem, groups=truth.groups)
    vars(really).update(constraint=problem.constraint)  # The truth may name its pens otherwise.
    return really
