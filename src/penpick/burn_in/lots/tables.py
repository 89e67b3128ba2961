"""The table for a line, whatever its objective, and the single times to hold it against."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from penpick.burn_in.lots.for_cost import cheapest_times, table_for_cost
from penpick.burn_in.lots.for_target import TargetSearch, table_for_target
from penpick.burn_in.lots.line import KindCurves, Line
from penpick.burn_in.lots.outcomes import LotOutcomes, LotPractice, shipping_all
from penpick.support.arrays import Floats, floats
from penpick.support.readouts import ReadoutTable

_POINTS = 40
_ROUNDING = 1e-8


class Tables:
    """With at most `most` readouts, unless their times are given."""

    def __init__(self, line: Line, most: int) -> None:
        self.line = line
        self.most = most

    @cached_property
    def search(self) -> TargetSearch:
        return TargetSearch(self.line, self.most)

    def at(self, times: Floats) -> ReadoutTable:
        if self.line.objective.limit is not None:
            return table_for_target(self.line, times)
        return table_for_cost(self.line, self.line.curves(times))[0]

    def best(self) -> ReadoutTable:
        line = self.line
        if line.objective.limit is not None:
            times, _ = self.search.times(line.weights)
            is_one_time = len(times) == 1 and times[0] > 0
            return self.at(floats([self.search.sharpened(times[0])]) if is_one_time else times)
        table, cost = table_for_cost(line, line.curves(cheapest_times(line, self.most)))
        saves = cost < LotPractice.of_one_time(line, 0.0).figure * (1 - 1e-4)
        return table if saves and table.releases_any else self.at(np.zeros(1))

    def pooled_time(self) -> float | None:
        """The shortest time that meets the target on average over all lots."""
        limit = self.line.objective.limit or 0
        return self._shortest(lambda mean: bool(mean.ppm() <= limit))

    def time_as_safe(self, meets: float) -> float | None:
        """The shortest time after which this share of all lots meets the target."""
        return self._shortest(lambda mean: bool(mean.meeting >= meets - _ROUNDING))

    def safest_time(self) -> float:
        """The shortest after which field failures are about as few as any test makes them."""
        ppm = floats([mean.ppm() for mean in self._means(self.line.grid)])
        return float(self.line.grid.times[np.argmax(ppm <= 1.01 * ppm.min())])

    def cheapest_time(self) -> float:
        line, curves = self.line, self.line.grid
        for digits in (2, None):
            least = int(np.argmin([mean.cost(line) for mean in self._means(curves)]))
            if not least or not digits:
                break
            around = curves.times[least - 1 : least + 2]
            curves = line.between(around[0], around[-1], _POINTS, digits)
        return float(curves.times[least])

    def _means(self, curves: KindCurves) -> list[LotOutcomes]:
        columns = range(len(curves.times))
        return [shipping_all(self.line, curves, at).over(self.line.weights) for at in columns]

    def _shortest(self, is_enough: Callable[[LotOutcomes], bool]) -> float | None:
        curves = self.line.grid
        for zoom in range(3):
            enough = np.flatnonzero(floats(list(map(is_enough, self._means(curves)))))
            if not len(enough):
                return None
            if not enough[0] or zoom == 2:
                break
            low, high = curves.times[enough[0] - 1 : enough[0] + 1]
            curves = self.line.between(low, high, 16, digits=3)
        return float(curves.times[enough[0]])
