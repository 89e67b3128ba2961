"""The approach for objectives that judge a plan by one figure for each pen kept."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, cast

from penpick.evaluation.comparison import Result
from penpick.evaluation.estimate import Estimate
from penpick.planning.approach import Approach, Baseline
from penpick.planning.burn_in.judgement import PerPenFigure
from penpick.planning.burn_in.loading import burn_in
from penpick.planning.burn_in.prospects import Prospects
from penpick.planning.catalog import POLICIES
from penpick.planning.planner import Planner
from penpick.policies.base import Policy
from penpick.policies.burn_in import BurnIn
from penpick.policies.virtual import VirtualPricing
from penpick.problem.model import Problem
from penpick.support.errors import InputError, unknown

_MOST_TIGHTENINGS = 8


class OneTimeForAll(Approach):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self._prospects = Prospects.of(planner)
        self._objective = self._prospects.objective

    def applicable(self) -> list[str]:
        return ["no-test", "single-threshold"]

    def choose(self, policy: str | VirtualPricing) -> Policy:
        if policy in ("best", *self.applicable()):
            return self._at(0.0 if policy == "no-test" else self._best_time())
        if isinstance(policy, str) and policy not in POLICIES:
            raise unknown("policy", policy, ["best", *self.applicable()])
        raise InputError(
            f"the objective {self._objective.kind!r} takes one test time for all, so its policies "
            "are 'single-threshold' and 'no-test'; the others serve the objective 'profit'"
        )

    def restore(self, plan: Mapping[str, Any]) -> Policy:
        """A run file has no data to weigh, so the time is read and not found again."""
        return self._at(plan["burn_in"]["time"])

    def judge(self, policy: Policy) -> PerPenFigure:
        return PerPenFigure(self.planner, cast(BurnIn, policy))

    @property
    def benchmarks(self) -> Baseline:
        return Baseline(self.judge(self._at(0.0)).expected)

    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        judged = {policy.name: self.judge(policy) for policy in policies}
        results = [
            Result(
                name,
                each.expected,
                share=None,
                omniscient_ratio=None,
                tests=Estimate(each.tally.tests),
                test_time=Estimate(each.tally.test_time),
            )
            for name, each in judged.items()
        ]
        return sorted(results, key=lambda result: result.expected.value), 0

    def simulate_under(
        self, policy: Policy, truth: Problem, trials: int, seed: int, executor: Executor | None
    ) -> Estimate:
        planned = cast(BurnIn, policy)
        really = burn_in(truth, planned.time, self._objective.mission)
        judged = PerPenFigure(Planner(truth, seed), replace(really, chosen=planned.chosen))
        return judged.simulate(trials, seed, executor)

    def _at(self, time: float) -> BurnIn:
        problem, mission = self.planner.problem, self._objective.mission
        return self.planner.once(("burn-in", time), lambda: burn_in(problem, time, mission))

    def _best_time(self) -> float:
        time = None if self._objective.limit is None else self._time_to(self._objective.limit)
        return self._prospects.lowest(self._objective.assurance) if time is None else time

    def _time_to(self, limit: float) -> float | None:
        """The search takes unlike pens to pass in their mean numbers, which flatters them."""
        aim = limit
        for _ in range(_MOST_TIGHTENINGS):
            time = self._prospects.shortest(aim, self._objective.assurance)
            if time is None or (exact := self.judge(self._at(time)).expected.value) <= limit:
                return time
            aim *= limit / exact * (1 - 1e-3)
        return None
