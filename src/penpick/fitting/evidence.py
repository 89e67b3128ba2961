"""What a sample says for each model. Each is fitted once, when it is first asked for."""

from collections.abc import Mapping
from functools import cached_property
from pkgutil import resolve_name

import numpy as np
from scipy import special

from penpick.fitting.bounds import LEAST_FAILURES, Bound, with_no_shape
from penpick.fitting.draws import ModelDraws
from penpick.fitting.life_table import LifeTable
from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum, NoFit, maximise
from penpick.fitting.models import Model
from penpick.fitting.observed import Curve, observed_curve
from penpick.fitting.registry import MODEL_CLASSES
from penpick.lifedata.sample import Sample, WeibullFit
from penpick.priors.base import Prior
from penpick.support.arrays import Floats

MODELS: dict[str, Model] = {name: resolve_name(path)(name) for name, path in MODEL_CLASSES.items()}

_LEAST_FAILURE_TIMES = 3
_MISFIT_ERRORS = 4.0
_MOST_INTERVALS_CHECKED = 100
_LEAST_WEIGHT = 1e-4


class Evidence:
    """Models describe the positive lives. Units dead on arrival are a separate share, at age 0.

    `measured` is the sample as it was taken, and `asked` a model's name, "auto" or "empirical".
    """

    models: Mapping[str, Model] = MODELS
    shape: float | None = None  # The Weibull's, if it is stated.

    def __init__(self, measured: Sample, asked: str = "auto") -> None:
        self.measured = measured
        self.asked = asked
        self._outcomes: dict[str, Maximum | str] = {}
        self._draws: dict[str, ModelDraws] = {}

    @cached_property
    def chosen(self) -> Maximum | None:
        """The fit to use, or None for the observed curve itself."""
        if self.asked in MODELS:
            outcome = self.outcome(self.asked)
            return outcome if isinstance(outcome, Maximum) else None
        # Across levels of stress there is no curve without a model.
        is_too_few = self.failure_times < _LEAST_FAILURE_TIMES and not self.measured.stresses
        return None if self.asked == "empirical" or is_too_few else next(iter(self.ranking()), None)

    @property
    def is_thin(self) -> bool:
        """Whether the failures are too few, or at too few ages, to show how they vary with age."""
        positive = self.measured.failures - self.measured.dead_on_arrival
        is_too_few = positive < LEAST_FAILURES or self.failure_times < 2
        return self.chosen is None or (is_too_few and not self.measured.stresses)

    @cached_property
    def followed_model(self) -> Maximum | None:
        """The model that a mission's figures follow: one that is named, or borne out."""
        if self.chosen is None or self.asked != "auto":
            return self.chosen
        return None if self.is_thin or self.misfits(self.chosen) else self.chosen

    @cached_property
    def table(self) -> LifeTable:
        return LifeTable.of(self.sample, self.curve)

    def own_bound(self, age: float, starts: Floats, mission: float) -> Bound | None:
        """On the share that fails in a mission from each start, where that needs no draws."""
        return with_no_shape(self.sample, age, starts, mission) if self.is_thin else None

    @cached_property
    def sample(self) -> Sample:
        """In time in use, by the chosen model's coefficients. So are the curve and the horizon."""
        if not self.measured.stresses or self.chosen is None:
            return self.measured
        return self.measured.in_use(self.chosen.coefficients)

    @cached_property
    def curve(self) -> Curve:
        return observed_curve(self.sample)

    @cached_property
    def likelihood(self) -> Likelihood:
        return Likelihood.of(self.measured)

    @property
    def failure_times(self) -> int:
        """How many distinct positive times or intervals hold failures."""
        if self.measured.failures == self.measured.dead_on_arrival:
            return 0
        return len(self.likelihood.failures.count)

    @property
    def dead_share(self) -> float:
        return self.measured.dead_on_arrival / max(self.measured.watched_from_new, 1)

    def outcome(self, name: str) -> Maximum | str:
        """The model's fit, or the reason why it has none."""
        if not self.failure_times:
            return "no unit failed after age 0" if self.measured.failures else "no unit failed"
        if name not in self._outcomes:
            try:
                self._outcomes[name] = maximise(
                    self.models[name], self.likelihood, self._slopes(name)
                )
            except NoFit as reason:
                self._outcomes[name] = str(reason)
        return self._outcomes[name]

    def _slopes(self, name: str) -> Floats | None:
        """The Weibull's likelihood has one peak, so its slopes are where the others start."""
        if name == "weibull" or not self.measured.stresses:
            return None
        pilot = self.outcome("weibull")
        return pilot.slopes if isinstance(pilot, Maximum) else None

    def ranking(self) -> list[Maximum]:
        """Every model that has a fit, the best first."""
        fits = [each for each in map(self.outcome, self.models) if isinstance(each, Maximum)]
        return sorted(fits, key=lambda each: -self.score(each))

    def support(self, found: Maximum) -> float:
        """The log-likelihood less a penalty for complexity."""
        return self.log_likelihood(found) - _penalty(len(found.theta), self.measured.failures)

    def score(self, found: Maximum) -> float:
        """What `auto` chooses by."""
        return self.support(found) + found.model.head_start

    def log_likelihood(self, found: Maximum) -> float:
        dead, share = self.measured.dead_on_arrival, self.dead_share
        alive = self.measured.watched_from_new - dead
        atom = (dead * np.log(share) if dead else 0) + (alive * np.log1p(-share) if alive else 0)
        return found.log_likelihood + float(atom)

    def prior(self, found: Maximum, horizon: float | None = None) -> Prior:
        """The fitted life, not yet capped at the horizon."""
        return ModelDraws.at(found, self.dead_share).prior(0, horizon)

    def draws(self, found: Maximum) -> ModelDraws:
        """The posterior, if this model is right."""
        name = found.model.name
        if name not in self._draws:
            self._draws[name] = ModelDraws.around(found, self.likelihood, self.measured)
        return self._draws[name]

    def weighed(self) -> list[tuple[float, ModelDraws]]:
        """Each model's posterior, with a weight in proportion to its support."""
        fits = self.ranking()
        weights = special.softmax([self.support(found) for found in fits]).tolist()
        pairs = zip(weights, fits, strict=True)
        return [(weight, self.draws(found)) for weight, found in pairs if weight > _LEAST_WEIGHT]

    def misfits(self, found: Maximum) -> bool:
        """Whether the observed curve strays from the model by more than chance explains."""
        if len(self.likelihood.between.count) + len(self.likelihood.left.count) > (
            _MOST_INTERVALS_CHECKED
        ):
            return False  # Greenwood's errors are too small for many overlapping intervals.
        prior, first = self.prior(found), self.sample.entry.min()
        modelled = prior.survival(self.curve.times) / max(float(prior.survival(first)), 1e-300)
        return self.curve.departure(modelled) > _MISFIT_ERRORS


def _penalty(parameters: int, failures: int) -> float:
    """Each parameter past the second costs ln(failures) / 2, as in the BIC.

    That is because a mixture finds clusters in noise. The second costs only ln(failures) / 3,
    because choosing the one-parameter exponential would rule out any gain from testing.
    """
    cost = np.log(max(failures, 20))
    return float(cost * ((parameters > 1) / 3 + max(parameters - 2, 0) / 2))


def best_weibull(sample: Sample) -> WeibullFit | None:
    evidence = Evidence(sample)
    found = evidence.outcome("weibull")
    if isinstance(found, str):
        return None
    parameters = found.model.parameters(found.theta, found.centre)
    return WeibullFit(parameters["shape"], parameters["scale"], evidence.log_likelihood(found))
