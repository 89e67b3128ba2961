"""A mechanism whose prices are test times. It needs no ladder, and so no prior."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from penpick.ladders.ladder import ladder_at
from penpick.mechanisms.market import Market, Mechanism
from penpick.mechanisms.referee import Referee
from penpick.mechanisms.values import Values
from penpick.policies.base import Played
from penpick.policies.blind.base import Blind
from penpick.policies.history import History, Move
from penpick.policies.lot import Lot
from penpick.policies.outcomes import Outcomes, Usage, count_round
from penpick.policies.virtual import name_of
from penpick.priors.rounding import up_to_step
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats
from penpick.support.errors import MechanismError
from penpick.support.notices import Setting

# Given pens and total test times: which pass, or None if that is not yet known.
Answer = Callable[[Ints, Floats], Mask | None]


@dataclass(frozen=True)
class DirectPricing:
    """A `mechanism` whose prices are test times, with the `name` of `direct_pricing`."""

    mechanism: Mechanism
    name: str


def direct_pricing(mechanism: Mechanism, *, name: str | None = None) -> DirectPricing:
    """Turn a deferred-acceptance mechanism into a policy whose prices are test times.

    A price p runs the pen to a total bench time of p, rounded up to any `step`. An infinite price,
    or one past `max_time`, drops it with no test. The mechanism's winners are kept, so the life
    left in them is its consumer surplus. It works with an unknown prior, where `market.prior`
    raises an error.

    Parameters
    ----------
    mechanism
        A generator function of a `Market`.
    name
        The policy's name in results; by default the function's.

    Returns
    -------
    DirectPricing
        To be given in place of a policy's name.

    Examples
    --------
    >>> import penpick
    >>> def one_day(market):
    ...     stayed = yield dict.fromkeys(range(market.bidders), 24)
    ...     return sorted(stayed)[:1]
    >>> pens = [{"name": "a", "count": 2, "prior": {"family": "unknown"}}]
    >>> keep_one = {"kind": "select", "k": 1}
    >>> problem = penpick.Problem.from_dict({"pens": pens, "constraint": keep_one})
    >>> penpick.plan(problem, direct_pricing(one_day)).start().ask()[0]
    Test(pen='a-1', until=24.0, duration=24.0)
    """
    return DirectPricing(mechanism, name_of(mechanism, name))


@dataclass(frozen=True, eq=False, kw_only=True)
class DirectTests(Blind):
    """`values` is what the mechanism may know of the lives. A run has about `stages` stages."""

    problem: Problem
    mechanism: Mechanism
    values: Values
    stages: int = 1

    @property
    def work(self) -> float:
        lot = self.lot
        return budget.offline_mechanism_run(lot.constraint.work, lot.pens, self.stages, 0)

    def decide(self, known: History) -> Move:
        """The mechanism is run again from its start, and answered from the history."""

        def answer(pens: Ints, until: Floats) -> Mask | None:
            is_open = known.alive[pens] & (known.age[pens] < until)
            if is_open.any():
                asked[:] = pens[is_open], until[is_open]
                return None
            return (known.age[pens] >= until) & (known.failed_by[pens] > until) & ~known.lost[pens]

        asked: list[Ints | Floats] = []
        winners = self._run(answer, list(known.arrival), np.random.default_rng(known.seed))
        winners = [pen for pen in winners if known.alive[pen]]
        if asked:
            return Move(asked[0].astype(np.int64), floats(asked[1]), winners)
        return Move.keeping(self.lot.constraint.pad(winners))

    def on_lives(self, lives: Floats, rng: np.random.Generator) -> Played:
        rows, pens = lives.shape
        kept = np.zeros(lives.shape, dtype=np.bool_)
        played = Played(np.zeros(lives.shape), kept, np.zeros(rows), Usage.none(rows))
        for row in range(rows):
            arrival = rng.permutation(pens) if self.lot.bench.order == "random" else np.arange(pens)
            self._play_row(played, row, lives[row], arrival.tolist(), rng)
        return played

    def on_quantiles(
        self, fine: Lot, quantiles: Floats, rng: np.random.Generator, arrival: list[int] | None
    ) -> tuple[Lot, Outcomes]:
        """Its lot has a rung for each age at which a pen was kept."""
        problem, kinds = self.problem, fine.values.kinds
        lives, rungs = np.empty(quantiles.shape), np.empty(quantiles.shape, dtype=np.int64)
        for kind, prior in enumerate(problem.kinds):
            own = kinds == kind
            lives[:, own] = problem.testing.lives(prior).inverse_demand(quantiles[:, own])
        played, ladders = self.on_lives(lives, rng), []
        for kind, prior in enumerate(problem.kinds):
            ages = (played.ages * played.kept)[:, kinds == kind]
            times = np.union1d(0.0, ages)
            rungs[:, kinds == kind] = times.searchsorted(ages)
            ladders.append(ladder_at(prior, times, problem.objective, problem.testing))
        lot, alive = fine.with_ladders(ladders), np.ones_like(played.kept)
        return lot, Outcomes(lot.first + rungs, alive, played.kept, played.usage)

    def _play_row(
        self, played: Played, row: int, lives: Floats, arrival: list[int], rng: np.random.Generator
    ) -> None:
        ages, alive = played.ages[row], np.ones(len(lives), dtype=np.bool_)

        def answer(pens: Ints, until: Floats) -> Mask:
            durations, passed = until - ages[pens], lives[pens] >= until
            tests = np.count_nonzero(durations)
            count_round(played.usage, row, tests, durations.sum(), durations.max(initial=0))
            ages[pens[passed]] = until[passed]
            alive[pens] = passed
            return passed

        played.kept[row, self.lot.constraint.pad(self._run(answer, arrival, rng))] = True
        played.kept[row] &= alive

    def _run(self, answer: Answer, arrival: list[int], rng: np.random.Generator) -> list[int]:
        """The winners, or those so far if an answer is not known."""
        bench = self.lot.bench
        order = arrival if bench.learns_order else None
        referee = Referee(
            self.mechanism, Market(self.values, self.lot.constraint, rng, bench, order)
        )
        stages = referee.stages()
        offers, past_limit = next(stages, None), 0.0
        while offers is not None:
            pens, until = offers[0], self._times(offers[1])
            stays = until < math.inf
            if (passed := answer(pens[stays], until[stays])) is None:
                break
            stays[stays] = passed
            refused = offers[1][np.isinf(until) & np.isfinite(offers[1])]
            past_limit = float(refused.max(initial=past_limit))
            try:
                offers = stages.send(stays)
            except StopIteration:
                break
            except MechanismError as error:
                if not past_limit:
                    raise
                raise MechanismError(
                    f"{error}; note that its price {past_limit:g} is past {Setting('max_time')}, "
                    "which drops a pen with no test"
                ) from None
        return referee.winners

    def _times(self, prices: Floats) -> Floats:
        bench, times = self.lot.bench, prices.copy()
        if bench.step:
            finite = np.isfinite(prices / bench.step)
            times[finite] = up_to_step(prices[finite], bench.step)
        longest = math.inf if bench.max_time is None else bench.max_time * (1 + 1e-12)
        return np.where(times > longest, math.inf, times)
