"""What a table of readouts does to each kind of lot, and to the line as a whole. All is exact."""

from typing import Any, NamedTuple

import numpy as np

from penpick.burn_in.lots.counts import UNHEARD_OF, CountBand, Walk, bands_of, by_count
from penpick.burn_in.lots.line import KindCurves, Line
from penpick.burn_in.tally import MILLION, Tally
from penpick.policies.outcomes import loads_for
from penpick.support.arrays import Floats, floats
from penpick.support.readouts import ReadoutTable

_ROUNDING = 1e-9
_COUNTS_KEPT = 200


class LotFigures(NamedTuple):
    """The `mean_time` that a lot spends on the bench, the share of lots `held`, and the share of
    shipped lots that truly `meets` the target, which is None if there is no target or none ships.
    """

    mean_time: float
    held: float
    meets: float | None


class LotOutcomes(NamedTuple):
    """Means for one lot, with the kinds along the first axis.

    `shipped` and `held` are chances, by readouts. `meeting` is the chance of shipping and meeting
    the target. `scrapped` counts the survivors of lots that are held. The rest are as in a `Tally`.
    """

    shipped: Floats
    held: Floats
    meeting: Floats
    time: Floats
    tests: Floats
    test_time: Floats
    rounds: Floats
    failed: Floats
    scrapped: Floats
    kept: Floats
    returned: Floats

    @classmethod
    def none(cls, kinds: int, readouts: int) -> "LotOutcomes":
        return cls(*np.zeros((2, kinds, readouts)), *np.zeros((len(cls._fields) - 2, kinds)))

    def over(self, weights: Floats) -> "LotOutcomes":
        """For the line, or for one line to each row of `weights`."""
        return LotOutcomes(*(weights @ each for each in self))

    def ppm(self) -> Floats:
        return floats(MILLION * self.returned / np.maximum(self.kept, 1e-200))

    def cost(self, line: Line) -> Floats:
        """For each unit shipped. A held lot counts as scrapped."""
        costs = line.bench.costs
        total = costs.of_bench(self.tests, self.test_time, self.rounds)
        total += costs.bench_failure * (self.failed + self.scrapped)
        return floats((total + costs.field_failure * self.returned) / np.maximum(self.kept, 1e-200))

    def figure(self, line: Line) -> Floats:
        return line.objective.figure(self.ppm(), self.cost(line))


class LotPractice:
    """A table, or one time for all lots, on a line. `each` is by kinds, and `mean` over them."""

    def __init__(self, line: Line, last: float, each: LotOutcomes) -> None:
        self.line = line
        self.last = last
        self.each = each
        self.mean = each.over(line.weights)

    @classmethod
    def of_table(cls, line: Line, table: ReadoutTable) -> "LotPractice":
        curves = line.curves(floats(table.times))
        return cls(
            line, table.last, follow(line, table, curves, bands_of(line.size, curves.passing))
        )

    @classmethod
    def of_one_time(cls, line: Line, time: float) -> "LotPractice":
        """Every lot ships, whatever its rejects."""
        return cls(line, time, shipping_all(line, line.curves(floats([time])), 0))

    @classmethod
    def within_pda(cls, line: Line, time: float) -> "LotPractice":
        """One time, at which only a PDA holds a lot."""
        if line.bench.pda is None or not time:
            return cls.of_one_time(line, time)
        return cls.of_table(line, ReadoutTable.of([time], [line.cap], line.size))

    @property
    def ships_any(self) -> bool:
        return bool(self.mean.shipped.sum() > _ROUNDING)

    @property
    def figures(self) -> LotFigures:
        shipped, held = self.mean.shipped.sum(), float(self.mean.held.sum())
        meets = None
        if self.line.objective.limit is not None and self.ships_any:
            meets = _share(self.mean.meeting / shipped)
        return LotFigures(float(f"{self.mean.time:.10g}"), _share(held), meets)

    @property
    def figure(self) -> float:
        return float(self.mean.figure(self.line))

    @property
    def passing(self) -> float:
        return float(1 - self.mean.failed / self.line.size)

    @property
    def tally(self) -> Tally:
        """Its `failed` includes the survivors of held lots, which are billed as scrap."""
        mean = self.mean
        lost = mean.failed + mean.scrapped
        counts: Any = mean.tests, mean.test_time, mean.rounds, lost, mean.kept, mean.returned, 0
        return Tally(*map(float, counts))  # type: ignore[arg-type]

    def plausible(self) -> Floats:
        """The figure, for each version of the population that the data allow."""
        figure, versions = self.figure, self.line.population.versions()
        if not versions or not figure:
            return np.empty(0)
        ratios = [self.each.over(weights).figure(self.line) / figure for weights in versions]
        return floats(figure * np.prod(ratios, axis=0))


def _share(share: float) -> float:
    return round(float(share), 9)


def follow(
    line: Line, table: ReadoutTable, curves: KindCurves, bands: list[CountBand]
) -> LotOutcomes:
    """`curves` and `bands` are at the table's times."""
    size, walk = line.size, Walk(bands)
    found = LotOutcomes.none(*curves.passing.shape)
    # Of the lots that enter a stage: their chance, their units and their loads.
    entering = np.outer(np.ones(len(found.time)), [1, size, line.bench.loads(size)])
    for at, stage in enumerate(np.diff(curves.times, prepend=0)):
        ship, hold = limits_of(table, at, size)
        if stage:
            found.time[:] += stage * entering[:, 0]
            found.tests[:] += entering[:, 1]
            found.test_time[:] += stage * entering[:, 1]
            found.rounds[:] += entering[:, 2]
        entering = np.zeros_like(entering)
        for kinds, counts, chance in walk.advance():
            left, ships, holds = size - counts, counts <= ship, counts > max(hold, ship)
            kept = chance @ (left * ships)
            found.shipped[kinds, at] = chance @ ships
            found.held[kinds, at] = chance @ holds
            found.kept[kinds] += kept
            found.returned[kinds] += kept * curves.failing[kinds, at]
            found.scrapped[kinds] += chance @ (left * holds)
            found.failed[kinds] += chance @ (counts * (ships | holds))
            carried = np.column_stack([np.ones(len(left)), left, loads_for(line.bench, left)])
            entering[kinds] = chance @ (carried * ~(ships | holds)[:, None])
        walk.go_on(ship, hold)
    found.meeting[:] = (found.shipped * line.meets(curves.failing)).sum(axis=1)
    return found


def ppm_by_count(line: Line, table: ReadoutTable) -> list[list[list[float]]]:
    """For each readout: some counts with which a lot may reach it, and its field failures then."""
    curves, found = line.curves(floats(table.times)), []
    walk = Walk(bands_of(line.size, curves.passing))
    for at, failing in enumerate(curves.failing.T):
        arrivals = walk.advance()
        chance = by_count(arrivals, line.weights)
        counts = np.flatnonzero(chance > UNHEARD_OF)
        if len(counts) > _COUNTS_KEPT:
            counts = counts[np.unique(np.geomspace(1, len(counts), _COUNTS_KEPT).astype(int)) - 1]
        ppm = MILLION * by_count(arrivals, line.weights * failing)[counts] / chance[counts]
        found.append([floats(counts).tolist(), ppm.tolist()])
        walk.go_on(*limits_of(table, at, line.size))
    return found


def limits_of(table: ReadoutTable, at: int, size: int) -> tuple[int, int]:
    """The most rejects that ship at a readout, and the most that are not held."""
    readout = table.readouts[at]
    ship = -1 if readout.ship_at_most is None else readout.ship_at_most
    if at == len(table.readouts) - 1:
        return ship, ship
    return ship, size if readout.hold_above is None else readout.hold_above


def shipping_all(line: Line, curves: KindCurves, at: int) -> LotOutcomes:
    """After the one time of that column."""
    time, passing, failing = curves.times[at], curves.passing[:, at], curves.failing[:, at]
    found, size = LotOutcomes.none(len(passing), 1), line.size
    found.shipped[:] = 1
    found.meeting[:] = line.meets(failing)
    found.time[:] = time
    found.tests[:] = size if time else 0
    found.test_time[:] = size * time
    found.rounds[:] = line.bench.loads(size) if time else 0
    found.failed[:] = size * (1 - passing)
    found.kept[:] = size * passing
    found.returned[:] = found.kept * failing
    return found
