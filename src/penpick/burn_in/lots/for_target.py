"""Tables for a target: a lot ships at the first readout where, given its count, that holds."""

from functools import cached_property

import numpy as np
from scipy import special

from penpick.burn_in.lots.counts import UNHEARD_OF, Walk, bands_of, by_count
from penpick.burn_in.lots.line import KindCurves, Line
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.readouts import ReadoutTable

# The rarest low counts, up to this share of lots, do not keep a readout from shipping any.
_RARE = 1e-3
# Holding one more lot in a hundred is worth avoiding for a quarter more time in the oven.
_HOLD_PENALTY = 25.0
_MOST_HELD_NEEDLESSLY = 0.1
# A further readout must save this share of the time, and come this many times as late.
_WORTH_A_READOUT = 0.03
_LEAST_GAP = 1.15
_TIMES = 160
# A good readout is just past a time at which one more reject may ship, so it must be surely past.
_MARGIN = 1e-3


def table_for_target(line: Line, times: Floats) -> ReadoutTable:
    curves = line.curves(times)
    cap = line.most_rejects(curves)
    walk, ship = Walk(bands_of(line.size, curves.passing)), []
    for by_kind in line.slack(curves).T:
        arrivals = walk.advance()
        chance = by_count(arrivals, line.weights)
        slack = by_count(arrivals, line.weights * by_kind)
        ship.append(_most_to_ship(chance[: cap + 1], slack[: cap + 1]))
        # Lots that will be held may stay in the walk, as their counts are past every later limit.
        walk.go_on(ship[-1], cap)
    return ReadoutTable.of(times.tolist(), ship, line.size)


def _most_to_ship(chance: Floats, slack: Floats) -> int:
    """The last of the counts, from the lowest up, at which the target holds; or -1."""
    is_heard_of = chance > UNHEARD_OF
    fails = is_heard_of & (slack < 0) & (chance.cumsum() > _RARE * chance.sum())
    holds = is_heard_of & (slack >= 0) & (slack.cumsum() >= 0) & (fails.cumsum() == 0)
    return int(np.flatnonzero(holds).max(initial=-1))


class TargetSearch:
    """Chooses readouts by the share of lots that one readout alone would release at each time.

    A lot that could ship earlier nearly always could later too, so those shares give the mean time
    of any table closely. The table that is chosen is then worked out exactly.
    """

    def __init__(self, line: Line, most: int) -> None:
        self._line = line
        self._most = most
        self._untested = line.slack(line.grid.at([0]))[:, 0]

    def times(self, weights: Floats) -> tuple[Floats, float]:
        """For the line with these weights: the readouts, and about the mean time that they take.

        They are just 0 if no lot needs a test, or if none could be released by any.
        """
        if weights @ self._untested >= 0:
            return np.zeros(1), 0.0
        if self._fine is None:
            return np.zeros(1), np.inf
        times = self._fine.curves.times
        waiting = 1 - np.maximum.accumulate(self._fine.released(weights))
        penalty = np.exp(_HOLD_PENALTY * (waiting - waiting[-1]))
        penalty[waiting > waiting[-1] + _MOST_HELD_NEEDLESSLY * (1 - waiting[-1])] = np.inf
        onward = (times - times[:, None]) * waiting[:, None]
        onward[times < _LEAST_GAP * times[:, None]] = np.inf
        # The least mean time to each last readout, and the readouts that give it.
        means, paths = times, [[at] for at in range(len(times))]
        best = np.inf, paths[-1], np.inf
        for _ in range(self._most):
            last = int((means * penalty).argmin())
            if means[last] * penalty[last] >= (1 - _WORTH_A_READOUT) * best[0]:
                break
            best = means[last] * penalty[last], paths[last], means[last]
            through = means[:, None] + onward
            means = through.min(axis=0)
            paths = [[*paths[before], at] for at, before in enumerate(through.argmin(axis=0))]
        return times[best[1]], float(best[2])

    def sharpened(self, time: float) -> float:
        """For an only readout: the first time, of one digit more, that releases as many lots."""
        line = self._line
        near = _OneReadout(line, line.between(time / _LEAST_GAP, time, _TIMES, digits=3))
        released = near.released(line.weights)
        return float(near.curves.times[np.argmax(released >= released[-1] - _RARE / 100)])

    @cached_property
    def _fine(self) -> "_OneReadout | None":
        """Over the times at which more lots come to be released, if any are."""
        line = self._line
        released = _OneReadout(line, line.grid).released(line.weights)
        if released.max() < _RARE:
            return None
        first = int(np.argmax(released >= _RARE))
        last = int(np.argmax(released >= released.max() - _RARE / 100))
        low, high = line.grid.times[[min(max(first - 4, 1), last), last]]
        return _OneReadout(line, line.between(low, high, _TIMES))


class _OneReadout:
    """One readout at each of some times, roughly: kinds and large counts are taken in cells."""

    def __init__(self, line: Line, curves: KindCurves) -> None:
        self.curves = curves
        self._slack = line.slack(curves) - _MARGIN
        places = _place(np.sqrt(line.size * (1 - curves.passing)))
        means = np.minimum(_root(np.arange(int(places.max()) + 2)) ** 2, line.size)
        self._cells = places.astype(int)
        self._past = places - self._cells
        most = min(means[-1] + 8 * np.sqrt(means[-1]) + 20, line.size)
        large = np.geomspace(100, max(most, 100), int(100 * np.log(max(most / 100, 1))) + 1)
        counts = np.union1d(np.arange(min(100, line.size) + 1), large[large <= most].astype(int))
        chance = _binomial(counts, line.size, means / line.size) * np.gradient(counts)
        self._chance = (chance / chance.sum(axis=1, keepdims=True))[:, counts <= line.cap]

    def released(self, weights: Floats) -> Floats:
        def by_counts(amounts: Floats) -> Floats:
            """Each kind is shared between the two cells beside it."""
            size, above = len(self._chance), amounts * self._past
            by_cells = [
                np.bincount(cells, low, size) + np.bincount(cells + 1, high, size)
                for cells, low, high in zip(
                    self._cells.T, (amounts - above).T, above.T, strict=True
                )
            ]
            return floats(by_cells @ self._chance)

        chances = by_counts(np.broadcast_to(weights[:, None], self._slack.shape))
        slacks = by_counts(weights[:, None] * self._slack)
        pairs = zip(chances, slacks, strict=True)
        return floats([each[: _most_to_ship(each, slack) + 1].sum() for each, slack in pairs])


def _place(roots: Floats) -> Floats:
    """Cells for the root of a mean count: 0.04 wide at first, and later 0.4% of it."""
    return floats(250 * np.arcsinh(roots / 10))


def _root(places: Ints) -> Floats:
    return floats(10 * np.sinh(places / 250))


def _binomial(counts: Ints, size: int, shares: Floats) -> Floats:
    """A row for each share, up to a factor."""
    shares = shares.clip(1e-300, 1 - 1e-15)
    ways = -special.gammaln(counts + 1) - special.gammaln(size - counts + 1)
    logs = ways + np.outer(special.logit(shares), counts)
    return floats(np.exp((logs - logs.max(axis=1, keepdims=True)).clip(min=-200)))
