"""The approach for lots that differ: a table of readouts, at which a lot's rejects decide."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property
from typing import Any, cast

import numpy as np

from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.lots.earning import Earning, earning
from penpick.burn_in.lots.line import Line
from penpick.burn_in.lots.outcomes import LotFigures, LotPractice, ppm_by_count
from penpick.burn_in.lots.playing import simulated
from penpick.burn_in.lots.tables import Tables
from penpick.burn_in.tally import Bill, BurnInFigures, CurrentFigures
from penpick.evaluation.comparison import Result
from penpick.evaluation.estimate import Estimate
from penpick.ladders.ladder import ladder_at
from penpick.planning.approach import Analysis, Approach, Baseline
from penpick.planning.catalog import POLICIES
from penpick.planning.lots_verdict import Change, against_today, decide_lots, meets_target
from penpick.planning.planner import Planner
from penpick.planning.verdict import Decision
from penpick.policies.base import Policy
from penpick.policies.by_readouts import ByReadouts
from penpick.policies.lot import Lot
from penpick.policies.virtual import VirtualPricing
from penpick.problem.lots import most_readouts, plans_by_readouts
from penpick.problem.model import Problem
from penpick.support.arrays import floats
from penpick.support.errors import InputError, unknown
from penpick.support.notices import Notice
from penpick.support.readouts import Readout, ReadoutTable

_NO_TEST = ReadoutTable((Readout(0.0, 0, None),))
_CLEARLY = 0.99


class ByLots(Approach):
    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.line = Line.of(planner.problem)
        self.tables = Tables(self.line, most_readouts(self.line.bench, self.line.size))

    @staticmethod
    def serves(problem: Problem) -> bool:
        return plans_by_readouts([group.posterior for group in problem.groups], problem.testing)

    def applicable(self) -> list[str]:
        return ["no-test", "single-threshold", "readouts"]

    def choose(self, policy: str | VirtualPricing) -> Policy:
        bench = self.line.bench
        stated = bench.readouts if bench.burn_in is None else [bench.burn_in]
        if policy == "no-test":
            return self._policy(_NO_TEST)
        if policy == "single-threshold" and len(stated or ()) != 1:
            return self._policy(Tables(self.line, 1).best(), policy)
        if policy in ("best", "readouts", "single-threshold"):
            table = self.tables.at(floats(stated)) if stated else self.tables.best()
            return self._policy(table, "readouts" if policy == "best" else policy)
        if isinstance(policy, str) and policy not in POLICIES:
            raise unknown("policy", policy, ["best", *self.applicable()])
        raise InputError(
            "lots are planned by a table of readouts, so their policies are 'readouts', "
            "'single-threshold' and 'no-test'; the others take units to be independent"
        )

    def restore(self, plan: Mapping[str, Any]) -> Policy:
        """A run file has no history to weigh, so the table is read and not found again."""
        return self._policy(ReadoutTable.read(plan["readouts"]))

    def analyse(self, policy: Policy, by_name: bool = True) -> "LotsAnalysis":
        return LotsAnalysis(self, cast(ByReadouts, policy), by_name)

    @property
    def benchmarks(self) -> Baseline:
        return Baseline(Estimate(LotPractice.of_one_time(self.line, 0.0).figure))

    def contend(
        self, policies: Sequence[Policy], trials: int | None, executor: Executor | None
    ) -> tuple[list[Result], int]:
        followed = [LotPractice.of_table(self.line, cast(ByReadouts, p).table) for p in policies]
        results = [
            Result(
                policy.name,
                Estimate(each.figure),
                share=None,
                omniscient_ratio=None,
                tests=Estimate(each.tally.tests),
                test_time=Estimate(each.tally.test_time),
            )
            for policy, each in zip(policies, followed, strict=True)
            if each.ships_any
        ]
        return sorted(results, key=lambda result: result.expected.value), 0

    def _policy(self, table: ReadoutTable, name: str = "readouts") -> ByReadouts:
        problem, bench = self.line.problem, self.line.bench
        times = np.unique([0.0, *table.times])
        ladder = ladder_at(problem.groups[0].prior, times, problem.objective, bench)
        one_group = np.zeros(1, dtype=np.int64), np.array([self.line.size])
        lot = Lot((ladder,), *one_group, problem.constraint, bench)
        return ByReadouts(lot=lot, name=name if table.last else "no-test", table=table)


class LotsAnalysis(Analysis):
    is_burn_in = True

    def __init__(self, approach: ByLots, chosen: ByReadouts, by_name: bool) -> None:
        self.line = approach.line
        bench = self.line.bench
        super().__init__(approach, chosen, by_name or bench.burn_in is not None)
        self.table = chosen.table
        self._tables = approach.tables

    @cached_property
    def planned(self) -> LotPractice:
        return LotPractice.of_table(self.line, self.table)

    @cached_property
    def untested(self) -> LotPractice:
        return LotPractice.of_one_time(self.line, 0.0)

    @cached_property
    def today(self) -> LotPractice | None:
        time = self.line.bench.current
        return None if time is None else LotPractice.within_pda(self.line, time)

    @cached_property
    def best_single(self) -> LotPractice | None:
        """One time for every lot: the cheapest, or the shortest that is as safe as this plan.

        If the plan misses its target, it is the shortest that meets it, or else the safest.
        """
        line, tables = self.line, self._tables
        if line.objective.limit is None:
            cheapest = tables.cheapest_time() if line.bench.costs.field_failure else 0.0
            return LotPractice.within_pda(line, cheapest) if cheapest else None
        if meets_target(self.planned):
            time = tables.time_as_safe(self.lots.meets or 0)
            return LotPractice.of_one_time(line, time) if time else None
        confidence = line.objective.assurance
        enough = tables.time_as_safe(confidence) if confidence else tables.pooled_time()
        time = tables.safest_time() if enough is None else enough
        return LotPractice.within_pda(line, time) if time else None

    @property
    def one_time_is_better(self) -> bool:
        """In time or in cost. It can be so where lots hardly differ."""
        single, planned = self.best_single, self.planned
        if single is None or len(self.table.reachable) < 2:
            return False
        if self.decision.target_met is None:
            return single.figure < _CLEARLY * planned.figure
        return self.decision.target_met and single.last < _CLEARLY * self.lots.mean_time

    @cached_property
    def pooled(self) -> LotPractice | None:
        """The one time that a plan would take if it pooled the lots, for a target."""
        time = self._tables.pooled_time()
        return LotPractice.of_one_time(self.line, time) if time else None

    @property
    def may_earn(self) -> bool:
        """Whether the planner chose the times, and has not yet dropped the test."""
        is_free = not self.by_name and not self.has_given_times
        return is_free and not (self.chosen.never_tests and self.table.releases_any)

    @cached_property
    def earning(self) -> Earning | None:
        return earning(self._tables, self.planned) if self.may_earn else None

    @cached_property
    def change(self) -> Change | None:
        return against_today(self.today, self.planned, self.decision) if self.today else None

    def decide(self) -> Decision:
        is_missed = meets_target(self.planned) is False
        safest = self.best_single or self.untested if is_missed else None
        return decide_lots(self.table, self.planned, self.untested, safest)

    def simulate(
        self, trials: int, seed: int, executor: Executor | None, truth: Problem | None
    ) -> Estimate:
        if truth is not None and len(truth.groups) > 1:
            raise InputError("the truth for a table of readouts must have one group of pens")
        return simulated(Line.of(truth) if truth else self.line, self.table, trials, seed, executor)

    @property
    def refusal(self) -> Notice | None:
        if not self.table.releases_any:
            sentence = "no readout could release a lot, so there is no plan to run"
            return Notice("releases-none", sentence)
        if self.decision.target_met is False and not self.by_name and not self.has_given_times:
            sentence = (
                "most lots would be held, so no plan is offered; to run one, give {--readouts}"
            )
            return Notice("holds-most", sentence)
        return super().refusal

    @property
    def has_given_times(self) -> bool:
        return self.line.bench.readouts is not None or self.line.bench.burn_in is not None

    @property
    def expected(self) -> Estimate:
        return Estimate((self.planned if self.planned.ships_any else self.untested).figure)

    @property
    def readouts(self) -> list[Readout]:
        return list(self.table.readouts)

    @property
    def by_count(self) -> list[list[list[float]]] | None:
        return ppm_by_count(self.line, self.table) if self.line.lots_differ else None

    @cached_property
    def fewest_rejects(self) -> int:
        readouts = self.table.reachable
        return (
            self.line.fewest_rejects(readouts[0].time) if readouts and self.line.lots_differ else 0
        )

    @property
    def lots(self) -> LotFigures:
        return self.planned.figures

    @property
    def burn_in(self) -> BurnInFigures:
        """Its time is that of the last readout."""
        planned, loaded = self.planned, self.line.size if self.table.last else 0
        after = planned.tally.ppm if planned.ships_any else None
        before = self.untested.tally.ppm
        return BurnInFigures(planned.last, loaded, planned.passing, before, after, None, None, None)

    @cached_property
    def current(self) -> CurrentFigures | None:
        if (today := self.today) is None:
            return None
        costs = self.line.bench.costs
        cost = today.tally.cost_each(costs) if costs.to_dict() else None
        return CurrentFigures(today.last, today.passing, today.tally.ppm, cost)

    @property
    def costs(self) -> Bill | None:
        costs = self.line.bench.costs
        return self.planned.tally.bill(costs) if costs.to_dict() else None

    @property
    def curves(self) -> BurnInCurves:
        return self.line.pooled

    def details(self) -> dict[str, Any]:
        return {"sureness": None}
