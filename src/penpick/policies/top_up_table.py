"""Dynamic programming for filling k places from identical pens, a load at a time.

Terms
-----
load
    Untested pens that are tested together up to one rung. Those that pass fill places.
state
    (loads left, places left, spare pens). The spares are the untested pens beyond the places.
move
    The rung, and the size of the load. A size of 0 stops, and untested pens fill the places left
    if they are worth keeping.

For small lots every state is weighed. Otherwise the states form a grid, values between them are
interpolated, and a state takes the move of one near it, in proportion to its places.
"""

from typing import NamedTuple

import numpy as np

from penpick.ladders.ladder import Ladder
from penpick.ladders.stages import staged_costs, stops
from penpick.policies.lot import Lot
from penpick.policies.outcomes import charge, loads_for
from penpick.priors.binomial import at_least, mean_capped
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats

# One more load must add this share of the gain over not testing.
_WORTH_A_LOAD = 5e-4
_WORTH_MORE_TIMES = 1e-3
# So many numbers of passing pens stand for a whole binomial distribution.
_OUTCOMES = 12
# The loads to try aim this many standard deviations past the places left.
_MARGINS = np.array([-1.5, -0.7, 0, 0.5, 1, 1.5, 2.2, 3])


class Load(NamedTuple):
    rung: int
    size: int
    value: float


def best_single_round(points: Ladder, lot: Lot) -> Load:
    """The best time and size for one load, by formula."""
    places, bench = lot.constraint.places or 0, lot.bench
    direct = np.zeros(len(points), dtype=np.int64)
    costs = staged_costs(points.until, points.survival, direct, bench.costs)[:, None]
    worth, passing = lot.counted(points.remaining)[:, None], points.survival[:, None]
    most = min(lot.pens, (bench.chamber or lot.pens) * (bench.max_rounds or lot.pens))

    def values(size: Ints) -> Floats:
        held = np.minimum(lot.pens - size, places)
        filled = held + mean_capped(size, passing, places - held)
        gain = (worth - worth[0]) * mean_capped(size, passing, places)
        rounds = charge(bench.costs, 0, 0, loads_for(bench, size), 0)
        return floats(worth[0] * filled + gain - size * costs - rounds)

    # Apart from the rounds, the value is concave in the size. So each time's search can narrow.
    low, high = np.ones(len(points)), np.full(len(points), float(most))
    rows = np.arange(len(points))
    while True:
        sizes = np.rint(np.linspace(low, high, 9, axis=1)).astype(np.int64)
        best = values(sizes).argmax(axis=1)
        if (high - low).max() <= 8:
            break
        low, high = sizes[rows, np.maximum(best - 1, 0)], sizes[rows, np.minimum(best + 1, 8)]
    size = sizes[rows, best][:, None]
    if bench.chamber:
        size = np.hstack([size, np.maximum(size // bench.chamber * bench.chamber, 1)])
    value = np.where(worth > worth[0], values(size), -np.inf)
    if lot.constraint.obligatory:
        value[1:] = values(size)[1:]
    rung, column = np.unravel_index(value.argmax(), value.shape)
    untested = float(worth[0, 0] * places)
    if value[rung, column] <= untested:
        return Load(0, 0, untested)
    return Load(int(rung), int(size[rung, column]), float(value[rung, column]))


class _Options(NamedTuple):
    """For one rung. `size` and `reward` are by state and option; the rest list the results."""

    rung: int
    size: Ints
    reward: Floats
    option: Ints
    chance: Floats
    following: Floats


class TopUpTable:
    """The best move in each state, for as many `loads` as pay. `via` has each rung's last stop."""

    def __init__(self, lot: Lot, via: Ints) -> None:
        (self.ladder,) = lot.ladders
        self.pens, self.k = lot.pens, lot.constraint.places or 0
        self.ways = [stops(via, rung) for rung in range(len(via))]
        self._lot = lot
        self._worth = lot.counted(self.ladder.remaining)
        self._costs = staged_costs(self.ladder.until, self.ladder.survival, via, lot.bench.costs)
        self._places, self._spares = _grid(self.k), _grid(self.pens - self.k)
        self._moves: list[tuple[Ints, Ints]] = []
        self._solve()

    @property
    def loads(self) -> int:
        return len(self._moves)

    @property
    def first_move(self) -> tuple[int, int]:
        rung, size = self.move(self.loads, np.array(self.k), np.array(self.pens))
        return int(rung), int(size)

    @property
    def rungs(self) -> list[int]:
        """Those that some load may be tested up to."""
        later = {int(rung) for rungs, _ in self._moves[:-1] for rung in np.unique(rungs)}
        return sorted({self.first_move[0], *later} - {0})

    @property
    def keeps_untested(self) -> bool:
        return self._lot.constraint.obligatory or bool(self.ladder.remaining[0] >= 0)

    def move(self, left: int, places: Ints, untested: Ints) -> tuple[Ints, Ints]:
        """The rung and the size of the next load, with `left` loads to go."""
        places = np.minimum(places, untested)
        row = np.rint(_between(self._places, places)).astype(np.int64)
        scale = places / np.maximum(self._places[row], 1)
        spares = (untested - places) / np.maximum(scale, 1e-9)
        column = np.rint(_between(self._spares, spares)).astype(np.int64)
        rung, size = (table[row, column] for table in self._moves[left - 1])
        size = np.minimum(np.rint(size * scale).astype(np.int64), np.minimum(untested, self._room))
        return rung * (size > 0), size

    def _solve(self) -> None:
        bench = self._lot.bench
        allowed = min(bench.max_rounds or budget.TOP_UP_ROUNDS, budget.TOP_UP_ROUNDS)
        self._room = self.pens
        if bench.max_rounds and bench.chamber:
            self._room = bench.chamber * (bench.max_rounds // allowed)
        self._single = best_single_round(self.ladder, self._lot)
        useful = (self._worth > self._worth[0]) | self._lot.constraint.obligatory
        options = [self._options(rung) for rung in range(1, len(useful)) if useful[rung]]
        self.value, self._moves = self._best_moves(options, allowed)
        if self.loads > 1:  # A bench would rather have one test time, if that is all but as good.
            only = [each for each in options if each.rung == self.first_move[0]]
            value, moves = self._best_moves(only, allowed)
            if self.value - value <= _WORTH_MORE_TIMES * (self.value - self.k * self._worth[0]):
                self.value, self._moves = value, moves

    def _best_moves(
        self, options: list[_Options], allowed: int
    ) -> tuple[float, list[tuple[Ints, Ints]]]:
        """The value from the start, and the moves by the number of loads left."""
        tables = []
        value = np.outer(self._places * self._worth[0], np.ones(len(self._spares)))
        start = untested = float(value[-1, -1])
        moves: Ints = np.zeros((2, *value.shape), dtype=np.int64)
        for _ in range(allowed):
            value, moves = self._with_one_more_load(value, moves, options)
            gain = float(value[-1, -1]) - start
            start += gain
            if gain <= _WORTH_A_LOAD * (start - untested):
                break
            tables.append((moves[0], moves[1]))
        return start, tables

    def _with_one_more_load(
        self, later: Floats, moves: Ints, options: list[_Options]
    ) -> tuple[Floats, Ints]:
        from scipy import ndimage  # It is slow to load, and few plans come this far.

        value, moves = later.copy(), moves.copy()
        for each in options:
            after = ndimage.map_coordinates(later, each.following, order=1, mode="nearest")
            expected = np.bincount(each.option, each.chance * after, each.size.size)
            totals = each.reward + expected.reshape(each.size.shape)
            pick = totals.argmax(axis=2)[..., None]
            total, size = (np.take_along_axis(a, pick, 2)[..., 0] for a in (totals, each.size))
            better = total > value + 1e-12 * np.abs(value)
            value[better], moves[0][better], moves[1][better] = (
                total[better],
                each.rung,
                size[better],
            )
        return value, moves

    def _options(self, rung: int) -> _Options:
        bench, passing = self._lot.bench, float(self.ladder.survival[rung])
        places, spares = self._places[:, None, None], self._spares[None, :, None]
        size = self._sizes(places, spares, passing)
        fresh = (np.diff(size, axis=2, prepend=0) > 0) & (places > 0)
        option = np.flatnonzero(fresh)
        tested, places, spares = (
            np.broadcast_to(a, size.shape)[fresh] for a in (size, places, spares)
        )
        distinct, which = np.unique(tested, return_inverse=True)
        passed, chance = (table[which] for table in _outcomes(distinct, passing))
        left = np.maximum(places[:, None] - passed, 0)
        reward = np.full(size.shape, -np.inf)
        reward[fresh] = (
            self._worth[rung] * (places - (chance * left).sum(axis=1))
            - tested * self._costs[rung]
            - charge(bench.costs, 0, 0, loads_for(bench, tested), 0)
        )
        untested = (places + spares - tested)[:, None]
        left = np.minimum(left, untested)
        goes_on = (left > 0) & (chance > 1e-9)
        following = [
            _between(self._places, left[goes_on]),
            _between(self._spares, (untested - left)[goes_on]),
        ]
        option = np.broadcast_to(option[:, None], left.shape)[goes_on]
        return _Options(rung, size, reward, option, chance[goes_on], floats(following))

    def _sizes(self, places: Ints, spares: Ints, passing: float) -> Ints:
        """The loads worth trying in each state, rising."""
        enough = (places + _MARGINS * np.sqrt(places * (1 - passing))) / passing
        # With few spares, a load may be limited by the failures that they can make good.
        covered = spares / max(1 - passing, 1e-9) * np.array([0.5, 0.8, 1])
        tried = [enough, covered, places * np.array([0.5, 1]), places + spares, np.ones(1)]
        tried.append(places * self._single.size / max(self.k, 1))
        if chamber := self._lot.bench.chamber:
            tried.append(places / passing // chamber * chamber)
        shape = len(self._places), len(self._spares)
        sizes = np.concatenate([np.broadcast_to(t, (*shape, t.shape[-1])) for t in tried], axis=2)
        most = np.maximum(np.minimum(places + spares, self._room), 1)
        return np.sort(np.rint(np.clip(sizes, 1, most)).astype(np.int64), axis=2)


def _outcomes(sizes: Ints, passing: float) -> tuple[Floats, Floats]:
    """Cuts the number that pass into bands: each band's mean, and its chance."""
    size = sizes[:, None]
    width = np.maximum(np.ceil(7 * np.sqrt(size * passing * (1 - passing)) / _OUTCOMES), 1)
    start = np.clip(np.rint(size * passing - width * _OUTCOMES / 2), 0, None)
    edges = np.minimum(start, np.maximum(size + 1 - _OUTCOMES, 0)) + width * np.arange(
        _OUTCOMES + 1
    )
    edges[:, 0], edges[:, -1] = 0, np.maximum(sizes + 1, edges[:, -1])
    chance = -np.diff(at_least(size, passing, edges), axis=1)
    total = -np.diff(size * passing * at_least(size - 1, passing, edges - 1), axis=1)
    mean = np.clip(total / np.maximum(chance, 1e-300), edges[:, :-1], edges[:, 1:] - 1)
    return np.minimum(mean, size), chance


def _grid(most: int) -> Ints:
    """Numbers from 0 to `most`: all of the small ones, and then ever fewer."""
    if most < budget.TOP_UP_GRID:
        return np.arange(most + 1)
    dense = budget.TOP_UP_GRID // 3
    sparse = np.rint(np.geomspace(dense, most, budget.TOP_UP_GRID - dense)).astype(np.int64)
    return np.union1d(np.arange(dense), sparse)


def _between(grid: Ints, numbers: Ints | Floats) -> Floats:
    """Where each number lies on the grid, as a fractional index."""
    return floats(np.interp(numbers, grid, np.arange(len(grid))))
