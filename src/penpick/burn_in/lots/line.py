"""A production line: the kinds of lot that it makes, and what a test does to each."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np
from scipy import special

from penpick.burn_in.curves import BurnInCurves
from penpick.burn_in.search import TimeSearch
from penpick.burn_in.tally import MILLION, chances
from penpick.fitting.population import Population
from penpick.priors.lots import LotKinds
from penpick.problem.bench import Bench
from penpick.problem.model import Problem
from penpick.problem.objectives import PerPen
from penpick.support.arrays import Floats, Mask, floats

# A test that destroys more than this leaves of a usual lot is no burn-in.
_SENSIBLE_YIELD = 0.2
_ROUNDING = 1e-12
# The share of a learned line's lots that is held whatever the aim.
WORST_LOTS = 1e-3
_COLD_OVEN = 2e-3


class KindCurves(NamedTuple):
    """Arrays of kinds by `times`: the yield, and the share of survivors that fails in the field."""

    times: Floats
    passing: Floats
    failing: Floats

    def at(self, columns: list[int]) -> "KindCurves":
        return KindCurves(self.times[columns], self.passing[:, columns], self.failing[:, columns])


@dataclass(frozen=True, eq=False)
class Line:
    """Lots of `size` pens. `weights` gives each kind's share of all lots."""

    problem: Problem
    population: Population
    bench: Bench
    size: int
    weights: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Line":
        (group,) = problem.groups
        population = Population.of(group.posterior)
        return cls(problem, population, problem.testing, group.count, population.weights)

    @property
    def objective(self) -> PerPen:
        return cast(PerPen, self.problem.objective)

    @property
    def lots_differ(self) -> bool:
        """Whether they may. If not, the table only serves given readouts or a PDA."""
        return self.population is self.problem.groups[0].posterior

    @property
    def cap(self) -> int:
        """The most rejects that any PDA allows."""
        pda = self.bench.pda
        return self.size if pda is None else int(pda * self.size * (1 + 1e-12))

    def most_rejects(self, curves: KindCurves) -> int:
        """No lot ships with more, by the last of these times.

        A history sets no end to how bad a lot could be, so one is set for it.
        """
        if self.population.history is None:
            return self.cap
        failed = 1 - curves.passing[:, -1]

        def is_rare(count: int) -> bool:
            return bool(self.weights @ special.bdtrc(count, self.size, failed) <= WORST_LOTS)

        return bisect_left(range(self.cap), True, key=is_rare)

    def fewest_rejects(self, time: float) -> int:
        """By this time. Fewer are rare even for lots with half the failures of any foreseen."""
        failed = (1 - self.curves(floats([time])).passing[:, 0]) / 2

        def is_usual(count: int) -> bool:
            return bool(self.weights @ special.bdtr(count, self.size, failed) >= _COLD_OVEN)

        return bisect_left(range(self.size), True, key=is_usual)

    @cached_property
    def pooled(self) -> BurnInCurves:
        """The curves of a pen whose lot is not known. They say which times a bench can set."""
        return BurnInCurves(self.problem, self.objective.mission)

    @cached_property
    def grid(self) -> KindCurves:
        """At 0, and at rising round times up to the longest that is allowed and sensible."""
        allowed = self.pooled.times
        longest = allowed[self.pooled.planned(allowed).passing >= _SENSIBLE_YIELD][-1]
        span = min(longest, self.objective.mission / self.bench.factor)
        if not longest:
            return self.curves(np.zeros(1))
        spread = np.append(span * np.geomspace(1e-5, 1, 50), np.geomspace(span, longest, 30))
        times = self.pooled.settable(spread, digits=2)
        return self.curves(np.union1d([0.0, longest], times[times < longest]))

    def between(self, low: float, high: float, count: int, digits: int = 2) -> KindCurves:
        """At up to `count` round times, and at both ends."""
        spread = np.geomspace(low, high, count) if low else np.linspace(low, high, count)
        times = self.pooled.settable(spread, digits)
        return self.curves(np.union1d([low, high], times[times < high]))

    def curves(self, times: Floats) -> KindCurves:
        """Each time is worked out once."""
        known = self._columns
        if new := [time for time in times.tolist() if time not in known]:
            each = floats(np.hstack([self._of_kinds(kinds, floats(new)) for kinds in self._kinds]))
            known.update(zip(new, each.clip(0, 1).transpose(2, 0, 1), strict=True))
        passing, failing = np.stack([known[time] for time in times.tolist()], axis=2)
        return KindCurves(times, np.minimum.accumulate(passing, axis=1), failing)

    @cached_property
    def _columns(self) -> dict[float, Floats]:
        return {}

    def meets(self, failing: Floats) -> Mask:
        """Whether lots with these field failures meet the target, if there is one."""
        limit = self.objective.limit
        return MILLION * failing <= (np.inf if limit is None else limit)

    def slack(self, curves: KindCurves) -> Floats:
        """A lot may ship if the mean of this, over the kinds that it may be, is not negative.

        No lot ships on a figure that so many units could not show, whatever a model says. If the
        lots are taken to be alike, the target is judged just as it is for one time.
        """
        limit, confidence = self.objective.limit or np.inf, self.objective.assurance
        search = TimeSearch(self.pooled, self.objective, confidence)
        if not self.lots_differ:
            is_met = search.assured(curves.times) <= limit
            return floats(np.broadcast_to(np.where(is_met, 1, -1), curves.failing.shape))
        slack = floats(1 - MILLION * curves.failing / limit)
        if confidence is not None:
            slack = floats(self.meets(curves.failing)) - confidence
        if self.population.history is None:
            return floats(slack + _ROUNDING)
        return np.where(self.pooled.floor(curves.times, search.level or 0) <= limit, slack, -1.0)

    @cached_property
    def _kinds(self) -> list[LotKinds]:
        return [each.aged(self.problem.groups[0].age) for each in self.population.kinds]

    def _of_kinds(self, kinds: LotKinds, times: Floats) -> tuple[Floats, Floats]:
        mission, amounts = self.objective.mission, kinds.amounts[:, None]
        own = chances(self.bench, kinds.life, times, mission)
        if kinds.strong is None:
            with np.errstate(divide="ignore"):
                return own.passing**amounts, -np.expm1(amounts * np.log1p(-own.failing))
        other = chances(self.bench, kinds.strong, times, mission)
        weak, strong = amounts * own.passing, (1 - amounts) * other.passing
        returned = weak * own.failing + strong * other.failing
        passing = weak + strong
        return passing, np.divide(returned, passing, out=np.ones(passing.shape), where=passing > 0)
