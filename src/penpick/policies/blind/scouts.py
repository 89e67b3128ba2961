"""Scouts: spend part of the lot to learn its lives, and plan the rest by what that shows.

At least a largest feasible set is held back, and the scouts run until few of them live.
After the scouting, each round is one step of the optimal clock, on ladders that are predicted
afresh from every result so far. Beyond matroids it is a step of the challenger, or a short
screen of the youngest pens.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from penpick.constraints.base import UNAVAILABLE
from penpick.ladders.ladder import Ladder, iron
from penpick.policies.blind.base import Blind
from penpick.policies.blind.hypotheses import Belief
from penpick.policies.history import History, Move
from penpick.problem.objectives import Objective
from penpick.support import budget
from penpick.support.arrays import Floats, Ints, Mask, floats

# A round must promise this share of the value kept.
_NEGLIGIBLE = 1e-2
# Rungs are this many looks apart, which saves rounds and costs little.
_LOOKS_A_RUNG = 3
# No test goes further than this many times the longest age seen.
_FURTHEST = 3
# A stride leaves this many standard deviations of pens to spare.
_SPARE = 1.0
_ROUNDS_FOR_SCOUTING = 2 / 3
_SETS_IN_RESERVE = 3
# Past so many missions, what is still to learn hardly bears on one of them.
_MISSIONS_TO_SCOUT = 100
# Scouting may end with this many times `survivors` alive, up to one scout in as many.
_SPARED = 3
# The chance, at least, that scouts which are spared are better than untested pens.
_SURE = 0.97
# After so few failures, or scouting that was cut short, a test must be this likely to gain.
_FEW_FAILURES = 2
_LIKELY = 0.8
# A screen stakes the leaders on a belief, so it stays within this share of the longest age seen.
_LONGEST_SCREEN = 0.1
_SCREENS_TRIED = 4
_SCREEN_DRAWS = 32


@dataclass(frozen=True, eq=False, kw_only=True)
class Scouts(Blind):
    """All pens are taken to be alike."""

    objective: Objective

    @cached_property
    def places(self) -> int:
        """The most pens that can be kept."""
        if self.lot.constraint.places is not None:
            return self.lot.constraint.places
        return int(self._largest_set(np.ones(self.lot.pens, dtype=np.bool_)).sum())

    @cached_property
    def team(self) -> Ints:
        """The scouts. The reserve is a largest feasible set, then one of the rest, and so on."""
        if self.lot.constraint.places is not None:
            return np.arange(self.scouts)
        is_scout = np.ones(self.lot.pens, dtype=np.bool_)
        for _ in range(_SETS_IN_RESERVE):
            wanted = int(is_scout.sum()) - self.scouts
            is_scout[np.flatnonzero(self._largest_set(is_scout))[:wanted]] = False
        return np.flatnonzero(is_scout)[: self.scouts]

    def _largest_set(self, among: Mask) -> Mask:
        return self.lot.constraint.quick.best(np.where(among, 1.0, UNAVAILABLE))

    @property
    def scouts(self) -> int:
        """The reserve is what saves a lot that only wears out."""
        pens, places = self.lot.pens, self.places
        return pens - math.ceil(min(max(2 * places + 2, pens / 5), (pens + places) / 2))

    @property
    def survivors(self) -> int:
        """Scouting ends when at most this many scouts live, if not before."""
        return math.ceil(self.places * self.scouts / self.lot.pens)

    @property
    def is_too_small(self) -> bool:
        return bool(self.places) and self.scouts <= self.survivors

    @cached_property
    def has_a_choice(self) -> bool:
        """If not, every pen that could be kept fits with all the others."""
        return int(self.lot.constraint.keepable.sum()) > self.places > 0

    @property
    def never_tests(self) -> bool:
        return not self.has_a_choice or self.is_too_small or not self.readouts.longest

    @cached_property
    def longest_scouting(self) -> float:
        """It may be infinite."""
        if math.isinf(self._mission):
            return self.readouts.longest
        return self.readouts.after(_MISSIONS_TO_SCOUT * self._mission)

    @property
    def _mission(self) -> float:
        """In bench time."""
        return (self.objective.mission or math.inf) / self.lot.bench.factor

    @property
    def work(self) -> float:
        return budget.SCOUTING_RUN.of(self.lot.pens) + 10 * self.lot.constraint.quick.work

    def is_scouting(self, known: History) -> bool:
        ages = known.age[self.team][known.alive[self.team]]
        last_look = min(self.longest_scouting, self.readouts.times[-1])
        has_room = len(ages) > self.survivors and ages.min() < last_look
        if not has_room or known.rounds >= self._scouting_rounds or self.never_tests:
            return False
        return not self._spares_scouts(known)

    def _spares_scouts(self, known: History) -> bool:
        """Whether the last few are too good to spend. The clock tests them on only if that pays."""
        ages = known.age[self.team][known.alive[self.team]]
        few = min(_SPARED * self.survivors, self.scouts / _SPARED)
        if len(ages) > few or not known.failed.any():
            return False
        if self._has_spent_the_reserve(known):
            return True
        return self._chance_of_gain(known, floats([ages.max()])) > _SURE

    def _chance_of_gain(self, known: History, ages: Floats) -> float:
        """That a pen which has passed a test is better than a new one, at the likeliest age."""
        belief, times = Belief(known), np.append(0, ages)
        worth = self._worth(belief, times) / np.maximum(belief.survival(times), 1e-12)
        return float(((worth[1:] > worth[0]) @ belief.weights).max(initial=0))

    def _trusts_a_test(self, known: History) -> bool:
        """On thin results the hypotheses' long tails would decide, so a gain must be likely."""
        failures = known.failed.sum()
        if not failures:
            return False
        is_thin = failures <= _FEW_FAILURES or self._is_cut_short(known)
        if not is_thin or self._has_spent_the_reserve(known):
            return True
        return self._chance_of_gain(known, self._times(known)) > _LIKELY

    def _is_cut_short(self, known: History) -> bool:
        outlasting = known.alive[self.team].sum() > self.survivors
        return bool(outlasting and not self._spares_scouts(known))

    def _has_spent_the_reserve(self, known: History) -> bool:
        """Then untested pens are no longer a fallback."""
        return bool(np.delete(known.last_seen, self.team).any())

    def decide(self, known: History) -> Move:
        if self.is_scouting(known):
            return self._scout(known)
        move = self._clock_step(known) if self._trusts_a_test(known) else None
        return move or self.ending(known)

    def merit(self, known: History) -> Floats:
        if not self._trusts_a_test(known):
            return super().merit(known)
        ages, which = np.unique(known.age * known.alive, return_inverse=True)
        return floats([each.remaining[0] for each in self._ladders(known, ages, ages)])[which]

    @property
    def _scouting_rounds(self) -> float:
        return (self.lot.bench.max_rounds or math.inf) * _ROUNDS_FOR_SCOUTING

    def _scout(self, known: History) -> Move:
        living = self.team[known.alive[self.team]]
        ages = known.age[living]
        until = float(ages.max())
        is_split = self.lot.bench.chamber and ages.min() < until <= self.readouts.longest
        if not is_split:
            until = self.readouts.after(float(ages.min()) * self._stride(known, len(living)))
            until = min(until, self.longest_scouting)
        behind = living[ages < until]
        return Move(behind, np.full(len(behind), until))

    def _stride(self, known: History, living: int) -> float:
        """Long strides save rounds while the end of scouting is still far off."""
        hazard_so_far = math.log(self.scouts / living)
        hazard_to_go = math.log(self.scouts / self.survivors)
        stride = (
            1.8
            if hazard_so_far < hazard_to_go / 20
            else 1.3
            if hazard_so_far < hazard_to_go / 2
            else 1.0
        )
        looks_left = (self._scouting_rounds - known.rounds) / self.lot.bench.loads(living)
        if math.isinf(looks_left):
            return stride
        ahead = self.longest_scouting / max(known.age.max(), self.readouts.step)
        return max(stride, 2.0 if math.isinf(ahead) else float(ahead ** (1 / max(looks_left, 1))))

    def _clock_step(self, known: History) -> Move | None:
        """The leaders wait. Each other pen runs to its first rung that would beat the last."""
        constraint = self.lot.constraint
        living = np.flatnonzero(known.alive & constraint.keepable)
        if constraint.feasible(living.tolist()):
            return None
        ages, which = np.unique(known.age[living], return_inverse=True)
        ladders = [iron(each) for each in self._ladders(known, ages, self._times(known))]
        # Where pens win or lose together, one that fails may take a whole set with it. There the
        # leaders are the set that would be kept now, and only a screen puts them at risk.
        by_index = constraint.has_substitutes
        by_age = floats([(each.index if by_index else each.remaining)[0] for each in ladders])
        standing = by_age[which]
        ranking = np.argsort(-standing, kind="stable")
        if constraint.places is not None:
            leads = np.arange(len(living)) < self.places
        else:
            leads = constraint.quick.best_among(living, standing)[ranking]
        leaders, others = ranking[leads], ranking[~leads]
        if not len(leaders) or not len(others):
            return None
        if not by_index and (screen := self._screen(known, ladders[0], living, standing, leaders)):
            return screen
        if constraint.places is not None:
            counts = np.bincount(which[others], minlength=len(ages))
            bars = np.full(len(others), _stride_to(ladders, counts, standing[leaders]))
        else:
            bars = self._entry_prices(living, standing, leaders, others)
        until, promise = np.zeros(len(living)), 0.0
        for kind, ladder in enumerate(ladders):
            rungs = np.maximum(ladder.index.searchsorted(bars, side="right"), 1)
            may_lead = (which[others] == kind) & (rungs < len(ladder))
            rungs = rungs[may_lead]
            until[others[may_lead]] = ladder.until[rungs]
            promise += (ladder.worth[rungs] - bars[may_lead] * ladder.survival[rungs]).sum()
        if promise <= _NEGLIGIBLE * standing[leaders].sum():
            return None
        return Move(living[until > 0], until[until > 0])

    def _screen(
        self, known: History, ladder: Ladder, living: Ints, standing: Floats, leaders: Ints
    ) -> Move | None:
        """One short test of all the youngest pens, whose `ladder` this is, if it should pay.

        The leaders lose some life. Against that, drawn results show what choosing again wins back.
        """
        constraint = self.lot.constraint.quick
        short = np.flatnonzero(ladder.until <= _LONGEST_SCREEN * known.last_seen.max())[1:]
        rungs = short[::-2][:_SCREENS_TRIED]
        if not 0 < len(rungs) * _SCREEN_DRAWS <= budget.SCREEN_SOLVES.count(constraint.work):
            return None
        is_young = known.age[living] == ladder.until[0]
        young = living[is_young]
        draws = np.random.default_rng(known.seed).random((_SCREEN_DRAWS, len(young)))
        weights = np.full((_SCREEN_DRAWS, self.lot.pens), UNAVAILABLE)
        weights[:, living] = standing

        def gain(rung: int) -> float:
            passes = draws < ladder.survival[rung]
            weights[:, young] = np.where(passes, ladder.remaining[rung], UNAVAILABLE)
            unchanged = weights[:, living[leaders]].clip(min=0).sum(axis=1)
            lost = is_young[leaders].sum() * (ladder.worth[0] - ladder.worth[rung])
            return float((constraint.best_totals(weights) - unchanged).mean() - lost)

        most, rung = max((gain(rung), rung) for rung in rungs)
        if most <= _NEGLIGIBLE * standing[leaders].sum():
            return None
        return Move(young, np.full(len(young), ladder.until[rung]))

    def _entry_prices(self, living: Ints, standing: Floats, leaders: Ints, others: Ints) -> Floats:
        """The index at which each of the `others` would join the leaders, were it alone to rise.

        Where that is slow to find for each, a few pens spread over the ranking speak for the rest.
        """
        constraint = self.lot.constraint.quick
        asked = others[:: -(-len(others) // budget.ENTRY_PRICES.count(constraint.work))]
        weights = np.full((len(asked), self.lot.pens), UNAVAILABLE)
        weights[:, living] = standing
        weights[np.arange(len(asked)), living[asked]] = forced = 2 * standing.sum()
        prices = standing[leaders].sum() - (constraint.best_totals(weights) - forced)
        if len(asked) < len(others):
            prices = np.full(len(others), np.median(prices))
        return floats(np.maximum(prices, standing[others]))

    def _times(self, known: History) -> Floats:
        """Scouting that was cut short says nothing of later ages, so no test goes past it."""
        longest = float(known.last_seen.max())
        times = np.union1d(self.readouts.times[::_LOOKS_A_RUNG], known.age[known.alive])
        return times[times <= longest * (1 if self._is_cut_short(known) else _FURTHEST)]

    def _ladders(self, known: History, ages: Floats, times: Floats) -> list[Ladder]:
        """For a pen of each age, over the later times. Worth counts as a share of the best."""
        belief = Belief(known)
        times = np.union1d(np.append(0.0, ages), times)
        survival, worth = belief.survival(times), self._worth(belief, times)
        weights = belief.weights
        if self.objective.is_time:
            weights = weights / np.maximum(self._best_worth(belief, known), 1e-300)
        starts = times.searchsorted(ages)
        weights = weights / weights.sum() / np.maximum(survival[starts], 1e-12)
        return [
            Ladder.of(times[at:], passing[at:] / passing[at], left[at:] / passing[at])
            for at, passing, left in zip(
                starts, weights @ survival.T, weights @ worth.T, strict=True
            )
        ]

    def _best_worth(self, belief: Belief, known: History) -> Floats:
        """Roughly what a place would be worth under each hypothesis, to one who knew it."""
        times = known.last_seen.max() * np.append(0, np.geomspace(1 / 64, 2, 8))
        passing = np.maximum(belief.survival(times), self.places / self.lot.pens)
        return floats((self._worth(belief, times) / passing).max(axis=0))

    def _worth(self, belief: Belief, times: Floats) -> Floats:
        mission = self._mission
        if not self.objective.is_time:
            return belief.survival(times + mission)
        worth = belief.excess(times)
        return worth - belief.excess(times + mission) if mission < math.inf else worth


def _stride_to(ladders: list[Ladder], counts: Ints, leading: Floats) -> float:
    """The highest index that enough pens should pass, or else that of the last leader.

    Where that leader is far behind the others, this saves many small steps.
    """
    prices = np.concatenate([ladder.index for ladder in ladders])
    open_places = (leading[:, None] <= prices).sum(axis=0)
    passing = sum(
        count * np.append(ladder.survival, 0)[ladder.index.searchsorted(prices, side="right")]
        for count, ladder in zip(counts, ladders, strict=True)
    )
    is_safe = (open_places > 0) & (passing >= open_places + _SPARE * np.sqrt(open_places))
    return float(prices[is_safe].max(initial=leading[-1]))
