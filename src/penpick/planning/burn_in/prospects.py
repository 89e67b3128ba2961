"""A problem's figure against the test time, as planned and under each plausible truth."""

from functools import cached_property

import numpy as np

from penpick.evaluation.true_gain import plausible_truths, truth_generator
from penpick.fitting.fit import open_evidence
from penpick.planning.burn_in import search
from penpick.planning.burn_in.outlook import Forecast, Outlook
from penpick.planning.planner import Planner
from penpick.priors.base import Prior
from penpick.problem.objectives import PerPen
from penpick.support import budget
from penpick.support.arrays import Floats, floats

# Models that fit alike can part ways past the data, and the draws understate that. Holding back a
# third of the allowed risk makes up for it; see benchmarks/trust_burn_in.py.
_RISK_SPENT = 2 / 3


class Prospects:
    def __init__(self, planner: Planner) -> None:
        objective = planner.problem.objective
        assert isinstance(objective, PerPen)
        self.objective = objective
        self._problem = planner.problem
        self._seed = planner.seed

    @classmethod
    def of(cls, planner: Planner) -> "Prospects":
        return planner.once("prospects", lambda: cls(planner))

    @cached_property
    def times(self) -> Floats:
        return search.trial_times(self._problem, self.objective.mission)

    @cached_property
    def truths(self) -> list[list[Prior]]:
        """There are none if no prior came from data."""
        kinds = self._problem.kinds.values()
        if not any(open_evidence(group.fit) for group in kinds):
            return []
        count = budget.BURN_IN_TRUTHS.count(budget.DRAWN_CURVE.of(len(kinds)))
        return list(plausible_truths(self._problem, count, truth_generator(self._seed)))

    def outlook(self, times: Floats) -> Outlook:
        return self._forecast(times).planned

    def outlooks(self, times: Floats) -> list[Outlook]:
        """One for each truth."""
        return list(self._forecast(times).under(self.truths))

    def planned(self, times: Floats) -> Floats:
        return self._figure(self.outlook(times))

    def plausible(self, times: Floats) -> Floats:
        """A row of figures for each truth."""
        return floats(list(map(self._figure, self.outlooks(times)))).reshape(-1, len(times))

    def curve(self, confidence: float | None) -> search.Curve:
        """The figure as planned; or, if higher, one that this share of the truths stay within."""
        if confidence is None or not self.truths:
            return self.planned

        level = 1 - _RISK_SPENT * (1 - confidence)

        def assured(times: Floats) -> Floats:
            bound = np.quantile(self.plausible(times), level, axis=0, method="higher")
            return floats(np.maximum(bound, self.planned(times)))

        return assured

    def shortest(self, limit: float, confidence: float | None) -> float | None:
        return search.shortest(self._problem, self.curve(confidence), self.times, limit)

    def lowest(self, confidence: float | None) -> float:
        return search.lowest(self._problem, self.curve(confidence), self.times)

    def _forecast(self, times: Floats) -> Forecast:
        return Forecast(self._problem, times, self.objective.mission)

    def _figure(self, outlook: Outlook) -> Floats:
        return self.objective.figure(outlook.ppm, outlook.cost)
