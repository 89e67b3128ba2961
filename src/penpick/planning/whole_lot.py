"""The approach for a lot that is kept whole, with neither a target nor costs.

A test only takes from such a lot's total, so the plan shows what a burn-in could do, and asks.
"""

from functools import cached_property

from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.screening import Screening
from penpick.burn_in.search import landmarks
from penpick.planning.causes import CauseFigures, cause_figures
from penpick.planning.totals import ByLadders, TotalsAnalysis
from penpick.planning.verdict import Decision, decide_with_no_aim
from penpick.policies.base import Policy
from penpick.priors.rounding import round_down
from penpick.problem.model import Problem
from penpick.problem.objectives import FieldFailures
from penpick.support.arrays import floats


class WholeLot(ByLadders):
    @staticmethod
    def serves(problem: Problem) -> bool:
        return problem.keeps_all and len(problem.ids) > 1 and not problem.objective.takes_costs

    def analyse(self, policy: Policy, by_name: bool = True) -> "WholeLotAnalysis":
        return WholeLotAnalysis(self, policy, by_name)


class WholeLotAnalysis(TotalsAnalysis):
    is_burn_in = True

    def decide(self) -> Decision:
        return decide_with_no_aim(self, self.curves)

    @cached_property
    def curves(self) -> BurnInCurves:
        """For want of a stated mission, they count about a quarter of the mean life."""
        mission = self.problem.objective.mission
        if mission is None:
            mean = max(prior.mean for prior in self.problem.kinds)
            with self.problem.testing.rounding():
                mission = float(round_down(floats([mean / 4 or 1]), 1)[0])
        return BurnInCurves(self.problem, mission)

    @cached_property
    def by_time(self) -> dict[float, Screening]:
        """At the landmarks, and at today's time."""
        times = {*landmarks(self.curves).times.tolist(), self.problem.testing.current or 0.0}
        failures = FieldFailures(self.curves.mission, confidence=None)
        return {time: Screening(self.curves, failures, time) for time in sorted(times)}

    @cached_property
    def causes(self) -> list[CauseFigures]:
        return cause_figures(self.curves, self.telling_time or 0.0)

    @property
    def telling_time(self) -> float | None:
        """A time that shows most of what a test can do, if it can do much."""
        times, cuts_failures = landmarks(self.curves)
        return float(times[max(len(times) - 2, 1)]) if cuts_failures else None
