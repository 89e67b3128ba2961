"""The `top-up` policy for identical pens: load some, and load more if too few pass.

Where rounds are free and unlimited, a load may stop on the way to shed its failures.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np

from penpick.ladders.ladder import Ladder
from penpick.policies.base import Counter, Policy, Truth
from penpick.policies.lot import Batch, State
from penpick.policies.outcomes import Outcomes, Usage, charge, count_alike, loads_for
from penpick.policies.procedure import LoadAndTopUp, OneRound, Procedure
from penpick.policies.top_up_table import TopUpTable
from penpick.priors.binomial import at_least
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, floats

_RARE = 1e-14


@dataclass(frozen=True, eq=False, kw_only=True)
class TopUp(Policy):
    """Pens are loaded as listed, and those that pass first take the places."""

    table: TopUpTable

    @property
    def work(self) -> float:
        return budget.fixed_rounds_run(0, self.lot.pens, self.table.loads)

    @property
    def is_one_batch(self) -> bool:
        return self.table.loads == 1 and len(self.table.ways[self.table.first_move[0]]) == 1

    @property
    def test_times(self) -> Floats:
        table = self.table
        return np.unique([table.ladder.until[s] for rung in table.rungs for s in table.ways[rung]])

    def first_goal(self, first: Batch) -> int:
        return self.table.first_move[0]

    def play(self, state: State) -> Iterator[Batch]:
        table, kept, used = self.table, list[int](), 0
        for left in range(table.loads, 0, -1):
            rung, size = table.move(
                left, np.array(table.k - len(kept)), np.array(table.pens - used)
            )
            pens = np.arange(used, used + int(size))
            used += len(pens)
            for stop in table.ways[int(rung)]:
                if len(pens):
                    yield pens, np.full(len(pens), stop)
                pens = pens[state.alive[pens]]
            kept += pens[: table.k - len(kept)].tolist()
        untested = range(used, table.pens if table.keeps_untested else used)
        state.kept[:] = [*kept, *untested[: table.k - len(kept)]]

    def play_many(
        self, tops: Ints, rng: np.random.Generator, arrival: list[int] | None = None
    ) -> Outcomes:
        table, numbers = self.table, np.arange(self.lot.pens)
        position, alive, kept, usage = outcomes = Outcomes.fresh(self.lot, len(tops))
        used, places = np.zeros(len(tops), dtype=np.int64), np.full(len(tops), table.k)
        for left in range(table.loads, 0, -1):
            rung, size = table.move(left, places, table.pens - used)
            loaded = (numbers >= used[:, None]) & (numbers < (used + size)[:, None])
            used = used + size
            for start, stop in self._stages(rung):
                duration = self.lot.until[stop] - self.lot.until[start]
                count_alike(usage, self.lot.bench, loaded.sum(axis=1) * (stop > start), duration)
                alive &= ~loaded | (tops >= stop[:, None])
                loaded &= alive
                np.copyto(position, stop[:, None], where=loaded)
            kept |= loaded & (loaded.cumsum(axis=1) <= places[:, None])
            places = table.k - kept.sum(axis=1)
        if table.keeps_untested:
            kept |= (numbers >= used[:, None]) & (numbers < (used + places)[:, None])
        return outcomes

    def _stages(self, rung: Ints) -> Iterator[tuple[Ints, Ints]]:
        """The start and stop of each stage on the way to these rungs. They are equal once there."""
        ways, start = self.table.ways, np.zeros_like(rung)
        for stage in range(max(map(len, ways))):
            stop = np.array([way[min(stage, len(way) - 1)] if way else 0 for way in ways])[rung]
            yield start, stop
            start = stop

    def _procedure(self, first: OneRound) -> Procedure:
        return LoadAndTopUp(self.table)

    def exact_value(self) -> float | None:
        return self._value

    def close_value(self) -> float:
        return self.table.value if self._value is None else self._value

    @cached_property
    def _value(self) -> float | None:
        """None if the results are too many to sum over."""
        return self._summed(self.table.ladder)

    def _summed(self, ladder: Ladder) -> float | None:
        table, bench = self.table, self.lot.bench
        places, untested, chance = np.array([table.k]), np.array([table.pens]), np.ones(1)
        value = 0.0
        for left in range(table.loads, 0, -1):
            rung, size = table.move(left, places, untested)
            passing = ladder.survival[rung]
            used = np.zeros((2, len(rung)))
            for start, stop in self._stages(rung):
                tests = size * ladder.survival[start] * (stop > start)
                used += tests, tests * (ladder.until[stop] - ladder.until[start])
            # Where rounds cost anything, a load has one stage.
            cost = charge(
                bench.costs, used[0], used[1], loads_for(bench, size), size * (1 - passing)
            )
            results = _every_result(size, passing)
            if results is None:
                return None
            case, passed, share = results
            filled = np.minimum(passed, places[case])
            value -= float(chance @ cost)
            chance = chance[case] * share
            value += float(chance @ (filled * ladder.remaining[rung[case]]))
            places = places[case] - filled
            states = places * (table.pens + 1) + (untested - size)[case] * (places > 0)
            states, alike = np.unique(states, return_inverse=True)
            chance = floats(np.bincount(alike, chance))
            places, untested = np.divmod(states[chance > _RARE], table.pens + 1)
            chance = chance[chance > _RARE]
        if table.keeps_untested:
            value += float(chance @ np.minimum(places, untested) * ladder.remaining[0])
        return value

    def truth_formula(self) -> Callable[[Truth], float] | None:
        if self.table.loads > 1:
            return None
        # The results of one load are never too many to sum over.
        return lambda truth: cast(float, self._summed(truth[0]))

    def counter(self, truth: Truth | None = None) -> Counter:
        return partial(self._count, (truth or self.lot.ladders)[0])

    def _count(self, ladder: Ladder, rng: np.random.Generator, runs: int) -> dict[str, Floats]:
        table, bench = self.table, self.lot.bench
        places, untested = np.full(runs, table.k), np.full(runs, table.pens)
        usage, life, failed = Usage.none(runs), np.zeros(runs), np.zeros(runs)
        for left in range(table.loads, 0, -1):
            rung, size = table.move(left, places, untested)
            living = size
            for start, stop in self._stages(rung):
                duration = ladder.until[stop] - ladder.until[start]
                count_alike(usage, bench, living * (stop > start), duration)
                passing = ladder.survival[stop] / np.maximum(ladder.survival[start], 1e-300)
                living = rng.binomial(living, np.minimum(passing, 1))
            filled = np.minimum(living, places)
            life += filled * ladder.remaining[rung]
            failed += size - living
            places, untested = places - filled, untested - size
        life += np.minimum(places, untested) * ladder.remaining[0] * table.keeps_untested
        life -= charge(bench.costs, *usage[:3], failed)
        return {"life": life, "failed": failed, **usage._asdict()}


def _every_result(size: Ints, passing: Floats) -> tuple[Ints, Ints, Floats] | None:
    """For some loads: each likely result's load, number passed, and chance. None if too many."""
    mean = size * passing
    reach = 8 * np.sqrt(mean * np.maximum(1 - passing, 0)) + 10
    low = np.maximum(mean - reach, 0).astype(np.int64)
    counts = np.minimum(mean + reach, size).astype(np.int64) - low + 1
    if counts.sum() > budget.TOP_UP_CASES:
        return None
    case = np.repeat(np.arange(len(size)), counts)
    ends = np.cumsum(counts)
    passed = np.arange(len(case)) - (ends - counts - low)[case]
    tail = at_least(size[case], np.minimum(passing, 1)[case], passed)
    following = np.append(tail[1:], 0)
    following[ends - 1] = 0
    return case, passed, tail - following
