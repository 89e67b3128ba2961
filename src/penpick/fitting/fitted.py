"""The posterior of a life that came from data.

Every model takes part in proportion to its support, whichever was named or chosen.
"""

from functools import cached_property
from typing import Any

import numpy as np

from penpick.fitting.bounds import (
    LEAST_FAILURES,
    Bound,
    from_draws,
    least_seen,
    with_no_failure,
    with_no_shape,
)
from penpick.fitting.choice import REACH, followed
from penpick.fitting.draws import LifeDraws, evenly_chosen
from penpick.fitting.fit import Fit
from penpick.fitting.posterior import Chances, Duty, Posterior
from penpick.fitting.stored import with_evidence
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.discrete import Discrete
from penpick.priors.laws import Pace
from penpick.priors.marked import OwnPace, Seen
from penpick.support.arrays import Floats, Mask, floats

# A bound rests on about this many draws.
_DRAWS_A_BOUND = 2500
# With a stated shape and fewer failures than this, it is usual to quote the bound.
_LEAST_WITH_A_SHAPE = 20


class Fitted(Posterior):
    """`pace` is the acceleration of these units, if the bench's own `factor` is not all of it."""

    fit: Fit

    def __init__(self, fit: Fit, pace: Pace | None = None, factor: float = 1.0) -> None:
        self.fit = fit
        self._pace = pace
        self._factor = factor
        self.is_certain = fit.taken_as_truth
        least = LEAST_FAILURES if fit.evidence.shape is None else _LEAST_WITH_A_SHAPE
        self.is_thin = not self.is_certain and (fit.evidence.is_thin or fit.failures < least)
        super().__init__(self._best_guess())

    def _best_guess(self) -> Prior:
        fit, pace = self.fit, self._pace
        prior = fit.prior
        if pace and (pace.is_stated or pace.factor != self._factor):
            prior = OwnPace(prior, pace.factor)
        if fit.horizon is not None:
            # A horizon already ends the tests. It stays outermost, where callers look for it.
            return prior if prior is fit.prior else Capped(prior, fit.horizon)
        if isinstance(fit.prior, Discrete):  # So does the last life of a table.
            return prior
        return Seen(prior, fit.longest)

    @cached_property
    def _parts(self) -> list[tuple[float, LifeDraws]]:
        """Where even the best model is wrong, half of the weight goes to lives with no model."""
        evidence = self.fit.evidence
        found = evidence.chosen
        if found is None or (evidence.is_thin and self.fit.reach):
            return [(1.0, evidence.table.draws(np.empty(0)))]
        if evidence.shape is None and evidence.misfits(evidence.ranking()[0]):
            halves = [(weight / 2, draws) for weight, draws in evidence.weighed()]
            return [*halves, (0.5, evidence.table.draws(found.coefficients))]
        return [*evidence.weighed()]

    def chances(self, duty: Duty, count: int) -> Chances:
        if self.is_certain:
            return super().chances(duty, count)
        weights = floats([weight for weight, _ in self._parts])
        counts = np.bincount(evenly_chosen(weights, count), minlength=len(weights))
        drawn = [draws.evened(n) for n, (_, draws) in zip(counts, self._parts, strict=True) if n]
        new, passed, served = np.concatenate([self._logs(each, duty) for each in drawn], axis=1)
        # In random order, so that the draws of two kinds of unit are independent.
        order = np.random.default_rng(self.fit.units + self.fit.failures).permutation(count)
        return Chances(1 - _lost(new, passed)[order], _lost(passed, served)[order])

    def bound(self, duty: Duty) -> Bound:
        if self.is_certain:
            return super().bound(duty)
        starts = duty.age + self._factor_of(None) * duty.times
        evidence = self.fit.evidence
        own = evidence.own_bound(duty.age, starts, duty.mission) or self._by_models(duty, starts)
        if not (is_refuted := self.refutes(duty)).any():
            return own
        plain = with_no_shape(evidence.sample, duty.age, starts, duty.mission)
        return lambda confidence: np.maximum(own(confidence), is_refuted * plain(confidence))

    def refutes(self, duty: Duty) -> Mask:
        sample = self.fit.evidence.sample
        if sample.right_truncated.any() or sample.stresses or not self.fit.has_model:
            return super().refutes(duty)
        starts = duty.age + self._factor_of(None) * duty.times
        seen = least_seen(sample, starts, starts + duty.mission)
        return seen > duty.under(self.prior).failing

    def _by_models(self, duty: Duty, starts: Floats) -> Bound:
        sample = self.fit.evidence.sample
        if sample.starts_with_readout:  # No data show what a test gains before the first readout.
            ages = np.append(duty.age, starts)
            alive, lasting = (self.fit.prior.survival(ages + more) for more in (0, duty.mission))
            does_harm = lasting[1:] * alive[0] < lasting[0] * alive[1:] * (1 - 1e-12)
            is_unseen = (starts < sample.first_resolved * (1 - 1e-9)) & ~does_harm
            duty = duty._replace(times=np.where(is_unseen, 0.0, duty.times))
        failing, weights = [], []
        for weight, draws in self._for_bounds:
            _, passed, served = self._logs(draws, duty)
            failing.append(_lost(passed, served))
            # One more failure, in as much of the mission as the data cover, or else near their end.
            late, last = np.hsplit(draws.log_survival(floats([0.9, 1]) * sample.longest), 2)
            one_more = _lost(np.maximum(passed, late), np.maximum(served, last))
            weights.append(weight * draws.weights[:, None] * one_more)
        return from_draws(np.vstack(failing), np.vstack(weights))

    def floor(self, duty: Duty) -> Bound:
        """Failures at a rate below it would go unseen. Whoever names a model vouches for none."""
        if self.fit.evidence.asked != "auto" or self.fit.evidence.is_thin:
            return super().floor(duty)
        starts = duty.age + self._factor_of(None) * duty.times
        return with_no_failure(self.fit.evidence.sample, starts, starts + duty.mission)

    @cached_property
    def _for_bounds(self) -> list[tuple[float, LifeDraws]]:
        """A model of little weight may hold the worst cases, so it keeps more than its share."""
        shares = np.sqrt([weight for weight, _ in self._parts])
        counts = np.ceil(_DRAWS_A_BOUND * shares / shares.sum()).astype(int)
        return [
            (weight, draws if len(draws.weights) <= count else draws.evened(count))
            for count, (weight, draws) in zip(counts, self._parts, strict=True)
        ]

    def _factor_of(self, draws: LifeDraws | None) -> Floats | float:
        """The acceleration of each draw, as a column; or that of the best guess."""
        if self._pace is None:
            return self._factor
        return self._pace.under(draws.coefficients)[:, None] if draws else self._pace.factor

    def _logs(self, draws: LifeDraws, duty: Duty) -> Floats:
        """The log of survival at the units' age, after each test, and after the mission too."""
        starts = duty.age + self._factor_of(draws) * duty.times
        ends = starts + duty.mission
        ages = floats([duty.age])
        logs = [np.where(each > 0, draws.log_survival(each), 0.0) for each in (ages, starts, ends)]
        if horizon := self.fit.stated_horizon:
            logs[2] = np.where(ends * (1 - 1e-14) <= horizon, logs[2], -np.inf)
        return floats(np.broadcast_arrays(*logs))

    def draws(self, count: int, rng: np.random.Generator) -> list[Prior]:
        if self.is_certain:
            return super().draws(count, rng)
        places = [(draws, at) for _, draws in self._parts for at in range(len(draws.weights))]
        weights = np.concatenate([weight * draws.weights for weight, draws in self._parts])
        chosen = rng.permutation(evenly_chosen(weights, count, rng.random()))
        return [self._on_the_bench(*places[at]) for at in chosen]

    def _on_the_bench(self, draws: LifeDraws, at: int) -> Prior:
        """The draw with its horizon, and with the acceleration that its own coefficient gives."""
        fit, pace = self.fit, self._pace
        # With no horizon a draw may have no finite mean, so life counts up to a distant age.
        reach = fit.reach or fit.horizon or REACH * fit.longest
        if pace is None:
            return Capped(draws.prior(at, reach), reach)
        factor = float(pace.under(draws.coefficients[at]))
        if fit.reach and not fit.horizon:  # A faster test must not run into the end of the draw.
            reach *= max(factor / pace.factor, 1)
        return Capped(OwnPace(draws.prior(at, reach), factor), reach)

    def past_the_horizon(self) -> Posterior:
        if not self.fit.unseen_tail:
            return self
        return Fitted(followed(self.fit), self._pace, self._factor)

    def to_dict(self) -> dict[str, Any]:
        table = self.prior.to_dict()
        return table if self.is_certain else self.with_evidence(table)

    def with_evidence(self, table: dict[str, Any]) -> dict[str, Any]:
        pace = self._pace
        return with_evidence(table, self.fit, pace.factor if pace and pace.is_stated else None)


def _lost(before: Floats, after: Floats) -> Floats:
    """The share of those alive that fail, from the logs of survival. It is 1 if none is alive."""
    with np.errstate(invalid="ignore"):
        return floats(np.nan_to_num(-np.expm1(after - before), nan=1.0).clip(0, 1))
