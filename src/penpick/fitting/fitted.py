"""The posterior of a life that came from data.

Every model takes part in proportion to its support, whichever was named or chosen.
"""

from functools import cached_property
from typing import Any

import numpy as np

from penpick.fitting.choice import REACH, followed
from penpick.fitting.draws import CurveDraws, LifeDraws, evenly_chosen
from penpick.fitting.fit import Fit
from penpick.fitting.posterior import Posterior
from penpick.fitting.stored import with_evidence
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.priors.discrete import Discrete
from penpick.priors.laws import Pace
from penpick.priors.marked import OwnPace, Seen


class Fitted(Posterior):
    """`pace` is the acceleration of these units, if the bench's own `factor` is not all of it."""

    fit: Fit

    def __init__(self, fit: Fit, pace: Pace | None = None, factor: float = 1.0) -> None:
        self.fit = fit
        self._pace = pace
        self._factor = factor
        self.is_certain = fit.taken_as_truth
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
        """Where even the best model is wrong, half of the weight goes to curves with no model."""
        evidence = self.fit.evidence
        found = evidence.chosen
        coefficients = np.empty(0) if found is None else found.coefficients
        curves = CurveDraws(evidence.curve, self.fit.longest, bool(self.fit.reach), coefficients)
        if found is None:
            return [(1.0, curves)]
        if evidence.misfits(evidence.ranking()[0]):
            return [*((weight / 2, draws) for weight, draws in evidence.weighed()), (0.5, curves)]
        return [*evidence.weighed()]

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
        if self.is_certain:
            return table
        pace = self._pace
        return with_evidence(table, self.fit, pace.factor if pace and pace.is_stated else None)
