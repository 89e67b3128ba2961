"""A Weibull life whose shape is stated, so that only its scale is in doubt: Weibayes.

With one unknown, the posterior is summed on a fine grid. It exists even if no unit failed.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from penpick.fitting.bounds import Bound
from penpick.fitting.draws import ModelDraws, dead_shares
from penpick.fitting.evidence import Evidence
from penpick.fitting.life_table import UNSEEN_FAILURES
from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum
from penpick.fitting.models import ExponentialModel, Model
from penpick.lifedata.sample import Sample
from penpick.priors.families import Weibull
from penpick.support.arrays import Floats, floats

_NODES = 2000
_BINS = 2000


class ShapedWeibull(ExponentialModel):
    """`theta` is the location alone."""

    def __init__(self, shape: float) -> None:
        super().__init__("weibull")
        self.shape = shape

    def log_density(self, theta: Floats, y: Floats) -> Floats:
        return floats(np.log(self.shape) + super().log_density(self.shape * theta, self.shape * y))

    def log_survival(self, theta: Floats, y: Floats) -> Floats:
        return super().log_survival(self.shape * theta, self.shape * y)

    def prior(self, theta: Floats, centre: float, horizon: float | None = None) -> Weibull:
        return Weibull(self.shape, float(np.exp(np.clip(theta[0] + centre, -340, 340))))

    def steepness(self, theta: Floats) -> Floats:
        return self.shape * super().steepness(theta)

    def starts(self, data: Likelihood) -> list[list[float]]:
        return [[data.weibull_location(self.shape)]]


class ShapedEvidence(Evidence):
    shape: float

    def __init__(self, measured: Sample, shape: float) -> None:
        super().__init__(measured, "weibull")
        self.shape = shape
        self.models: dict[str, Model] = {"weibull": ShapedWeibull(shape)}

    @property
    def is_thin(self) -> bool:
        return False

    def outcome(self, name: str) -> Maximum | str:
        """With no failure there is no best scale, so it is the least that is as likely as not."""
        if self.failure_times or self.measured.stresses:
            return super().outcome(name)
        data, nothing = self.likelihood, np.empty(0)
        theta = floats([data.weibull_location(self.shape, UNSEEN_FAILURES)])
        return Maximum(self.models[name], theta, nothing, data.centre, nothing, -UNSEEN_FAILURES)

    def draws(self, found: Maximum) -> ModelDraws:
        if self.measured.stresses:
            return super().draws(found)
        rises, log_likelihoods = self._grid
        # Jeffreys' prior, which adds half a failure.
        weights = special.softmax(log_likelihoods + rises / 2)
        thetas = found.theta - rises[:, None] / self.shape
        centres, dead = np.full(_NODES, found.centre), dead_shares(self.measured, _NODES)
        return ModelDraws(found.model, thetas, centres, np.empty((_NODES, 0)), dead, weights)

    def own_bound(self, age: float, starts: Floats, mission: float) -> Bound | None:
        """For exact ages it is the chi-square bound, and for one readout Clopper and Pearson's."""
        if self.measured.stresses or self.chosen is None:
            return None
        rises, log_likelihoods = self._grid
        weights = special.softmax(log_likelihoods + rises)
        below = weights.cumsum() - weights / 2
        scale = np.exp(self.chosen.theta[0] + self.chosen.centre)
        hazards = ((starts + mission) / scale) ** self.shape - (starts / scale) ** self.shape
        dead, new = self.measured.dead_on_arrival, self.measured.watched_from_new

        def bound(confidence: Floats | float) -> Floats:
            lasting = np.exp(-hazards * np.exp(np.interp(confidence, below, rises)))
            at_once: Any = special.betaincinv(dead + 1, new - dead, confidence) if dead else 0.0
            return floats(1 - lasting * (1 - at_once * (starts == 0)))

        return bound

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        """Rising logs of the hazard over that of the fit, and the log-likelihood of each."""
        assert self.chosen is not None
        failures = self.likelihood.failures.count.sum() + 0.5
        width = 8 / np.sqrt(failures)
        rises = np.linspace(-width - 10 / failures, min(width, 5.0), _NODES)
        thetas = self.chosen.theta - rises[:, None] / self.shape
        return rises, self.likelihood.binned(_BINS)(self.chosen.model, thetas)
