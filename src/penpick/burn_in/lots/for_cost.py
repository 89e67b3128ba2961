"""Tables for least cost: ship or go on by backward induction.

The aim is a ratio, the cost for each unit kept. Dinkelbach's iteration credits each unit shipped
with a price, finds the table that costs least net of that, and takes its ratio for the next price.
"""

from dataclasses import replace

import numpy as np

from penpick.burn_in.lots.counts import UNHEARD_OF, CountBand, bands_of, by_count
from penpick.burn_in.lots.line import KindCurves, Line
from penpick.burn_in.lots.outcomes import follow, shipping_all
from penpick.policies.outcomes import loads_for
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.readouts import ReadoutTable

_ITERATIONS = 8
_SETTLED = 1e-7
# A further readout must save this share of the cost.
_WORTH_A_READOUT = 0.005
_TIMES = 40
# Readouts are chosen on a sketch of the line, with so many kinds and about so many rejects a lot.
_SKETCH_KINDS = 25
_SKETCH_REJECTS = 30


def table_for_cost(line: Line, curves: KindCurves) -> tuple[ReadoutTable, float]:
    """At the times of `curves`. It comes with its cost for each unit kept."""
    induction = _Induction(line, curves, line.most_rejects(curves))
    price = float(shipping_all(line, curves, -1).over(line.weights).cost(line))
    found: dict[ReadoutTable, float] = {}
    for _ in range(_ITERATIONS):
        table = ReadoutTable.of(curves.times.tolist(), induction.at(price)[0], line.size)
        if table in found:
            break
        outcomes = follow(line, table, curves, induction.bands).over(line.weights)
        before, price = price, float(outcomes.cost(line))
        found[table] = price
        if abs(price - before) <= _SETTLED * price:
            break
    return min(found.items(), key=lambda each: each[1])


class _Induction:
    """A lot's kind is weighed by its count so far. Sums over counts are in Poisson chances."""

    def __init__(self, line: Line, curves: KindCurves, cap: int) -> None:
        self._line = line
        self._cap = cap
        self._curves = curves
        self.bands = bands_of(line.size, curves.passing)
        self._alone = [[band.alone(at) for band in self.bands] for at in range(len(curves.times))]

    def at(self, price: float) -> tuple[list[int], float]:
        """The most rejects that ship at each readout, and a lot's cost net of the price."""
        line, costs, ship = self._line, self._line.bench.costs, []
        worths: list[Floats] = []
        for at in reversed(range(len(self._curves.times))):
            going_on, shipping = [], []
            for number, band in enumerate(self.bands):
                counts, exact, *_ = band.stage(at)
                left = line.size - counts
                onward = costs.bench_failure * left * exact
                if worths:
                    more = self._stage_cost(band, at + 1, left) * exact
                    more += band.backward(at + 1, worths[number])
                    onward = np.where(counts <= self._cap, more, onward)
                each = costs.field_failure * self._curves.failing[band.kinds, at] - price
                going_on.append(onward)
                shipping.append(np.outer(each, left) * exact)
            most = self._most_to_ship(at, shipping, going_on if worths else None)
            ship.append(most)
            choices = zip(self._alone[at], shipping, going_on, strict=True)
            worths = [np.where(each.counts <= most, *either) for each, *either in choices]
        net = 0.0
        for band, first, worth in zip(self.bands, self._alone[0], worths, strict=True):
            opening = self._stage_cost(band, 0, np.array([line.size]))[:, 0]
            net += line.weights[band.kinds] @ (opening + (first.chance * worth).sum(axis=1))
        return ship[::-1], net

    def _most_to_ship(self, at: int, shipping: list[Floats], going_on: list[Floats] | None) -> int:
        """At the last readout, every lot ships that the population explains."""
        line, alone = self._line, self._alone[at]

        def total(amounts: list[Floats]) -> Floats:
            pairs = zip(alone, amounts, strict=True)
            weighted = [each._replace(chance=each.chance * amount) for each, amount in pairs]
            return by_count(weighted, line.weights)[: self._cap + 1]

        heard_of = np.flatnonzero(total([b.stage(at).exact for b in self.bands]) > UNHEARD_OF)
        if going_on is None:
            return int(heard_of.max(initial=-1))
        saving = total([more - now for more, now in zip(going_on, shipping, strict=True)])[heard_of]
        # Summed from the top, so that the last of the rare counts is not lost to rounding.
        forgone = np.append(saving[::-1].cumsum()[::-1], 0)
        return int(np.append(-1, heard_of)[forgone.argmin()])

    def _stage_cost(self, band: CountBand, at: int, left: Ints) -> Floats:
        """Of running on to this readout, by kinds and by the units that are `left`."""
        bench, (times, passing, _) = self._line.bench, self._curves
        stage = times[at] - (times[at - 1] if at else 0)
        before = passing[band.kinds, at - 1] if at else np.ones(len(band.kinds))
        dying = 1 - passing[band.kinds, at] / np.maximum(before, 1e-300)
        running = bench.costs.of_bench(left, left * stage, loads_for(bench, left)) * (stage > 0)
        return floats(running + bench.costs.bench_failure * np.outer(dying, left))


def cheapest_times(line: Line, most: int) -> Floats:
    """Up to `most` readouts. They are added one by one, and all are moved while that saves."""
    if len(line.grid.times) == 1:
        return np.zeros(1)
    sketch, curves = _sketched(line, _promising(line))
    columns = range(len(curves.times))
    singles = [
        float(shipping_all(sketch, curves, at).over(sketch.weights).cost(sketch)) for at in columns
    ]
    price, tried = min(singles), {}

    def cost(readouts: list[int]) -> float:
        if (key := tuple(sorted(set(readouts)))) not in tried:
            net = _Induction(sketch, curves.at(list(key)), sketch.cap).at(price)[1]
            tried[key] = price + net / sketch.size
        return float(tried[key])

    def settled(readouts: list[int]) -> list[int]:
        while True:
            moved = [
                [*readouts[:turn], at + move, *readouts[turn + 1 :]]
                for turn, at in enumerate(readouts)
                for move in (-3, -1, 1, 3)
                if at + move in columns
            ]
            if cost(best := min([readouts, *moved], key=cost)) >= cost(readouts):
                return sorted(set(readouts))
            readouts = best

    chosen = settled([int(np.argmin(singles))])
    while len(chosen) < most:
        more = settled(min(([*chosen, at] for at in [*columns[::4], columns[-1]]), key=cost))
        if cost(more) >= cost(chosen) - _WORTH_A_READOUT * abs(cost(chosen)):
            break
        chosen = more
    return curves.times[chosen]


def _promising(line: Line) -> KindCurves:
    """Over the times that would be best for some kind of lot, if that were known, and before."""
    grid = line.grid
    costs = floats([shipping_all(line, grid, at).cost(line) for at in range(1, len(grid.times))])
    best = 1 + np.argmax(costs <= costs.min(axis=0) * (1 + _SETTLED), axis=0)
    below = np.bincount(best, line.weights, len(grid.times)).cumsum()
    low, high = np.searchsorted(below, [0.01, 0.999])
    high = min(high + 1, len(grid.times) - 1)
    # A good lot may need no test, but only a test can show that it is one.
    low = max(low - 4, 1, np.searchsorted(grid.times, grid.times[high] / 300))
    return line.between(grid.times[min(low, high)], grid.times[high], _TIMES)


def _sketched(line: Line, curves: KindCurves) -> tuple[Line, KindCurves]:
    """With kinds of like yield merged, and a smaller lot that bears a like share of each round."""
    order = np.argsort(curves.passing[:, len(curves.times) // 2], kind="stable")
    cells = np.arange(len(order))
    if len(order) > _SKETCH_KINDS:
        below = np.sqrt(line.weights[order]).cumsum()
        cells = np.unique(
            (below / below[-1] * (_SKETCH_KINDS - 0.5)).astype(int), return_inverse=True
        )[1]
    members = np.zeros((cells.max() + 1, len(order)))
    members[cells, order] = line.weights[order] + 1e-300
    weights = members.sum(axis=1)
    passing, failing = (members @ each / weights[:, None] for each in curves[1:])
    rejects = line.size * (1 - weights @ passing[:, -1])
    size = min(line.size, max(int(line.size * _SKETCH_REJECTS / max(rejects, 1)), 100))
    each_round = line.bench.costs.round * line.bench.loads(line.size) * size / line.size
    bench = replace(line.bench, chamber=None, costs=replace(line.bench.costs, round=each_round))
    sketch = replace(line, bench=bench, size=size, weights=weights)
    return sketch, KindCurves(curves.times, passing, failing)
