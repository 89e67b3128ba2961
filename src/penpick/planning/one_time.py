"""The approach for a target or for least cost: one burn-in time for all."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any, cast

from penpick.burn_in.claim import TargetClaim
from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.screening import Screening
from penpick.burn_in.search import TimeSearch
from penpick.burn_in.tally import Bill, BurnInFigures, burn_in_figures
from penpick.evaluation.comparison import Result
from penpick.evaluation.estimate import Estimate
from penpick.planning.approach import Analysis, Approach, Baseline
from penpick.planning.catalog import POLICIES
from penpick.planning.causes import CauseFigures, cause_figures
from penpick.planning.planner import Planner
from penpick.planning.settling import units_needed
from penpick.planning.today import AgainstToday, against_today
from penpick.planning.verdict import Decision, Gain, decide_burn_in, meets_target
from penpick.policies.base import Policy
from penpick.policies.burn_in import BurnIn
from penpick.policies.virtual import VirtualPricing
from penpick.problem.model import Problem
from penpick.problem.objectives import Cost, PerPen
from penpick.support.arrays import Floats
from penpick.support.errors import InputError, unknown
from penpick.support.notices import Notice, Setting

_WORTH_SAVING = 0.01


class OneTimeForAll(Approach):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.objective = cast(PerPen, planner.problem.objective)
        self.curves = BurnInCurves(planner.problem, self.objective.mission)

    @staticmethod
    def serves(problem: Problem) -> bool:
        return isinstance(problem.objective, PerPen)

    def applicable(self) -> list[str]:
        return ["no-test", "single-threshold"]

    def choose(self, policy: str | VirtualPricing) -> Policy:
        stated = self.planner.bench.burn_in
        if policy == "no-test":
            return self.at(0.0).policy
        if policy in ("best", "single-threshold") and stated is not None:
            return self.at(stated).policy
        if policy in ("best", "single-threshold"):
            search = TimeSearch(self.curves, self.objective, self.objective.assurance)
            return self.at(search.best_time()).policy
        if isinstance(policy, str) and policy not in POLICIES:
            raise unknown("policy", policy, ["best", *self.applicable()])
        raise InputError(
            f"the objective {self.objective.kind!r} takes one test time for all, so its policies "
            "are 'single-threshold' and 'no-test'; the others serve the objective 'profit'"
        )

    def restore(self, plan: Mapping[str, Any]) -> Policy:
        """A run file has no data to weigh, so the time is read and not found again."""
        return self.at(plan["burn_in"]["time"]).policy

    def analyse(self, policy: Policy, by_name: bool = True) -> "BurnInAnalysis":
        return BurnInAnalysis(self, cast(BurnIn, policy), by_name)

    @property
    def benchmarks(self) -> Baseline:
        return Baseline(Estimate(self.at(0.0).figure))

    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        screenings = {policy.name: self.at(cast(BurnIn, policy).time) for policy in policies}
        results = [
            Result(
                name,
                Estimate(each.figure),
                share=None,
                omniscient_ratio=None,
                tests=Estimate(each.tally.tests),
                test_time=Estimate(each.tally.test_time),
            )
            for name, each in screenings.items()
        ]
        return sorted(results, key=lambda result: result.expected.value), 0

    def at(self, time: float) -> Screening:
        return self.planner.once(
            ("burn-in", time), lambda: Screening(self.curves, self.objective, time)
        )


class BurnInAnalysis(Analysis):
    is_burn_in = True

    def __init__(self, approach: OneTimeForAll, chosen: BurnIn, by_name: bool) -> None:
        stated, current = approach.planner.bench.burn_in, approach.planner.bench.current
        if stated and not chosen.time:
            sentence = "{--burn-in} and {--policy=name} contradict each other; give one of them"
            raise InputError(Notice("burn-in-and-no-test", sentence, name=chosen.name))
        super().__init__(approach, chosen, by_name or stated is not None)
        self._at = approach.at
        self.today = None if current is None else approach.at(current)
        self.screening = approach.at(chosen.time)
        self.untested = approach.at(0.0)

    def decide(self) -> Decision:
        return decide_burn_in(self, self.screening, self.by_name)

    @property
    def claim(self) -> TargetClaim:
        claim = super().claim
        if self.decision.verdict == "unclear" and self.decision.target_met is not None:
            claim = claim._replace(reservation="it is unclear that they meet the target")
        elif self.decision.target_met is False:
            claim = claim._replace(reservation="the target is missed")
        if (bound := self.screening.bound) is None:
            return claim
        binds = self.screening.level == bound.confidence
        return claim._replace(confidence=bound.confidence, binds=binds)

    def claim_for_a_run(self) -> TargetClaim:
        return self.claim._replace(by_time=self.screening.bounds_by_time())

    def simulate(
        self, trials: int, seed: int, executor: Executor | None, truth: Problem | None
    ) -> Estimate:
        really = planned = self.screening
        if truth is not None:
            really = Screening(
                BurnInCurves(truth, self.curves.mission), planned.objective, planned.time
            )
        return really.simulate(planned.policy.chosen, trials, seed, executor)

    @property
    def expected(self) -> Estimate:
        return Estimate(self.screening.figure)

    @cached_property
    def burn_in(self) -> BurnInFigures:
        planned = self.screening
        return burn_in_figures(self.problem, planned.time, planned.tally, self.untested.tally)

    @property
    def costs(self) -> Bill | None:
        costs = self.problem.testing.costs
        return self.screening.tally.bill(costs) if costs.to_dict() else None

    @property
    def curves(self) -> BurnInCurves:
        return self.screening.curves

    @cached_property
    def causes(self) -> list[CauseFigures]:
        return cause_figures(self.curves, self.screening.time, self.screening)

    @cached_property
    def against_today(self) -> AgainstToday | None:
        if self.today is None:
            return None
        return against_today(self.today, self.screening, self.decision, self.needed_time)

    @cached_property
    def needed_time(self) -> float | None:
        """Beside a stated time: the shortest that meets the target, if there is one."""
        objective, limit = self.screening.objective, self.screening.objective.limit
        if limit is None or self.planner.bench.burn_in is None:
            return None
        time = TimeSearch(self.curves, objective, objective.assurance).best_time()
        return time if meets_target(self._at(time)) else None

    @cached_property
    def about_costs(self) -> list[Notice]:
        """A target or a stated time leaves the costs only to price the plan."""
        bench, words = self.planner.bench, self.problem.time_words
        is_stated = bench.burn_in is not None
        is_for_target = self.decision.target_met and not self.by_name
        if not (bench.costs.to_dict() and (is_stated or is_for_target)):
            return []
        sentence = "The target sets the time, and the costs only price it"
        if is_stated:
            sentence = "The time is stated, and the costs only price it"
        cheapest = self._at(TimeSearch(self.curves, Cost(self.curves.mission), None).best_time())
        least, own = (each.tally.cost_each(bench.costs) for each in (cheapest, self.screening))
        is_priced = bench.costs.field_failure and not bench.costs.tests_are_free
        if not is_priced or least >= (1 - _WORTH_SAVING) * own:
            return [Notice("costs-only-price", f"{sentence}.")]
        time = words.at_stress(cheapest.time) if cheapest.time else "no test"
        values = {"time": time, "saving": 1 - least / own}
        if (meets := meets_target(cheapest)) is False:
            sentence += ". The cheapest, {time}, costs {saving:.0%} less but misses the target."
            return [Notice("costs-only-price", sentence, **values)]
        sentence += ". The cheapest, {time}, costs {saving:.0%} less{also}: plan with {choose}."
        also = " and meets the target" if meets else ""
        choose = Setting("burn_in", words.typed(cheapest.time))
        return [Notice("cheaper-time", sentence, also=also, choose=choose, **values)]

    @property
    def notices(self) -> list[Notice]:
        cheaper = [each for each in self.about_costs if each.code == "cheaper-time"]
        return [*super().notices, *cheaper]

    def details(self) -> dict[str, Any]:
        sureness = self.screening.sureness
        needed = units_needed(self.screening) if self.decision.verdict == "unclear" else None
        return {"sureness": sureness and sureness._asdict(), "units_needed": needed}

    def planned_gain(self) -> Gain:
        before, after = self.untested.figure, self.screening.figure
        return Gain.of(before - after, before or after)

    def true_gains(self, problem: Problem) -> Floats:
        return self.screening.true_savings()

    def forgone_gains(self, problem: Problem) -> Floats:
        return self.screening.best_savings()

    def open_gain(self) -> None:
        """Every time was tried."""
