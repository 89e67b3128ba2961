"""What a sample says for each model. Each is fitted once, when it is first asked for."""

from functools import cached_property
from pkgutil import resolve_name

import numpy as np

from penpick.fitting.chains import posterior
from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum, NoFit, SearchSpace, maximise
from penpick.fitting.models import Model
from penpick.fitting.observed import Curve, observed_curve
from penpick.fitting.registry import MODEL_CLASSES
from penpick.lifedata.sample import Sample, WeibullFit
from penpick.priors.base import Prior
from penpick.priors.discrete import Discrete
from penpick.priors.mixture import Mixture
from penpick.support.arrays import Floats
from penpick.wording.phrases import fits as say

MODELS: dict[str, Model] = {name: resolve_name(path)(name) for name, path in MODEL_CLASSES.items()}

_BINS = 300
_BINS_FOR_CURVATURE = 3000
_MISFIT_ERRORS = 4.0
_MOST_INTERVALS_CHECKED = 100


class Evidence:
    """Models describe the positive lives. Units dead on arrival are a separate share, at age 0."""

    models: tuple[str, ...] = tuple(MODELS)

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self._outcomes: dict[str, Maximum | str] = {}

    @cached_property
    def curve(self) -> Curve:
        return observed_curve(self.sample)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood.of(self.sample)

    @property
    def failure_times(self) -> int:
        """How many distinct positive times or intervals hold failures."""
        if self.sample.failures == self.sample.dead_on_arrival:
            return 0
        return len(self.likelihood.failures.count)

    @property
    def dead_share(self) -> float:
        return self.sample.dead_on_arrival / max(self.sample.watched_from_new, 1)

    def outcome(self, name: str) -> Maximum | str:
        """The model's fit, or the reason why it has none."""
        if not self.failure_times:
            return say.NONE_FAILED_AFTER_ZERO if self.sample.failures else say.NONE_FAILED
        if name not in self._outcomes:
            try:
                self._outcomes[name] = maximise(MODELS[name], self.likelihood)
            except NoFit as reason:
                self._outcomes[name] = str(reason)
        return self._outcomes[name]

    def ranking(self) -> list[Maximum]:
        """Every model that has a fit, the best first."""
        fits = [each for each in map(self.outcome, self.models) if isinstance(each, Maximum)]
        return sorted(fits, key=lambda each: -self.score(each))

    def support(self, found: Maximum) -> float:
        """The log-likelihood less a penalty for complexity."""
        return self.log_likelihood(found) - penalty(len(found.theta), self.sample.failures)

    def score(self, found: Maximum) -> float:
        """What `auto` chooses by."""
        return self.support(found) + found.model.head_start

    def log_likelihood(self, found: Maximum) -> float:
        dead, share = self.sample.dead_on_arrival, self.dead_share
        alive = self.sample.watched_from_new - dead
        atom = (dead * np.log(share) if dead else 0) + (alive * np.log1p(-share) if alive else 0)
        return found.log_likelihood + float(atom)

    def prior(self, found: Maximum, horizon: float | None = None) -> Prior:
        """The fitted life, not yet capped at the horizon."""
        positive = found.model.prior(found.theta, self.likelihood.centre, horizon)
        return with_dead(positive, self.dead_share)

    def posterior(
        self, found: Maximum, count: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Draws of the model's parameters, and how far each moves the coefficient of stress."""
        return posterior(found, self.likelihood.binned(_BINS), count, rng), np.zeros(count)

    def estimates(self, found: Maximum) -> tuple[Floats, Floats]:
        """The model's parameters and then the coefficient of stress, and their covariance."""
        space = SearchSpace(found.model, self.likelihood)
        data = self.likelihood.binned(_BINS_FOR_CURVATURE)
        in_units = space.covariance(found.theta, data, widest=1e3)
        covariance = in_units * np.outer(space.unit, space.unit)
        return np.append(found.theta, 0.0), np.pad(covariance, (0, 1))

    def misfits(self, found: Maximum) -> bool:
        """Whether the observed curve strays from the model by more than chance explains."""
        if len(self.likelihood.between.count) + len(self.likelihood.left.count) > (
            _MOST_INTERVALS_CHECKED
        ):
            return False  # Greenwood's errors are too small for many overlapping intervals.
        prior, first = self.prior(found), self.sample.entry.min()
        modelled = prior.survival(self.curve.times) / max(float(prior.survival(first)), 1e-300)
        return self.curve.departure(modelled) > _MISFIT_ERRORS


def penalty(parameters: int, failures: int) -> float:
    """Each parameter past the second costs ln(failures) / 2, as in the BIC.

    That is because a mixture finds clusters in noise. The second costs only ln(failures) / 3,
    because choosing the one-parameter exponential would rule out any gain from testing.
    """
    cost = np.log(max(failures, 20))
    return float(cost * ((parameters > 1) / 3 + max(parameters - 2, 0) / 2))


def with_dead(positive: Prior, share: float) -> Prior:
    return Mixture([Discrete.of([0.0]), positive], [share, 1 - share]) if share else positive


def best_weibull(sample: Sample) -> WeibullFit | None:
    evidence = Evidence(sample)
    found = evidence.outcome("weibull")
    if isinstance(found, str):
        return None
    parameters = found.model.parameters(found.theta, evidence.likelihood.centre)
    return WeibullFit(parameters["shape"], parameters["scale"], evidence.log_likelihood(found))
