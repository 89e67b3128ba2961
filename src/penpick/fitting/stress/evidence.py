"""What a sample taken at several levels of stress says of life in use."""

from collections.abc import Iterator

import numpy as np

from penpick.fitting.evidence import MODELS, Evidence, penalty
from penpick.fitting.fit import FittedLaw
from penpick.fitting.maximum import Maximum, NoFit
from penpick.fitting.stress.common_shape import common_shape_p
from penpick.fitting.stress.maximum import FORMS, find_peak
from penpick.fitting.stress.regression import Regression, Study
from penpick.lifedata.sample import Levels, Sample
from penpick.priors.laws import LAWS
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError
from penpick.support.options import option
from penpick.wording.phrases import fits
from penpick.wording.phrases import stress as say

_NINETY_PERCENT = 1.6448536269514722
_MOST_LEVELS_LISTED = 12
_SIGNIFICANCE = 0.05
_LARGEST_LOG_FACTOR = 100.0


class StressEvidence(Evidence):
    """Its `sample` is the data in time in use, by the coefficient of the `chosen` model.

    So the observed curve, the horizon and the end of the data are all in time in use.
    """

    models = tuple(FORMS)

    def __init__(self, sample: Sample, levels: Levels, model: str) -> None:
        _require_estimable(sample, levels, model)
        law = LAWS[levels.law]
        x = law.x(levels.values) - law.x(levels.use)
        study = Study.of(sample, x)
        self._regressions: dict[str, Regression] = {}
        reasons = {}
        for name, form in FORMS.items():
            try:
                self._regressions[name] = Regression(form, study, find_peak(form, study.data))
            except NoFit as reason:
                reasons[name] = str(reason)
        if not self._regressions or model in reasons:
            why = reasons.get(model, fits.RUNAWAY_PARAMETER)
            which = f"{model} fit" if model in reasons else "fit"
            raise InputError(f"no finite {which} exists across the levels of stress: {why}")
        self.chosen = self._best(sample.failures) if model == "auto" else model
        best = self._regressions[self.chosen]
        if np.abs(best.coefficient * x).max() > _LARGEST_LOG_FACTOR:
            raise InputError(
                f"the level of use, {levels.use:g}, is too far from the levels in the data"
            )
        super().__init__(sample.stretched(np.exp(best.coefficient * x)))
        self._outcomes.update(reasons)
        for name, each in self._regressions.items():
            theta = self._theta(each, each.estimate[None])[0]
            self._outcomes[name] = Maximum(MODELS[name], theta, each.peak.log_likelihood)
        margin = _NINETY_PERCENT * best.coefficient_error
        self.law = FittedLaw(
            law=levels.law,
            coefficient=best.coefficient,
            low=best.coefficient - margin,
            high=best.coefficient + margin,
            use=levels.use,
            common_shape_p=common_shape_p(self.chosen, sample, levels.values),
        )

    def summary(self, levels: Levels, unit: str | None) -> list[str]:
        law, fitted = LAWS[levels.law], self.law
        numbers = fitted.coefficient, fitted.low, fitted.high
        lines = [say.fitted_law(law.name, *numbers, law.coefficient_unit)]
        if len(distinct := np.unique(levels.values)) <= _MOST_LEVELS_LISTED:
            for level in distinct.tolist():
                rows = self.sample.rows(levels.values == level)
                factor = law.factor(fitted.coefficient, fitted.use, level)
                name = say.level_text(level, law.level_unit)
                lines.append(say.level_line(name, rows.units, rows.failures, factor))
        use = say.level_text(fitted.use, law.level_unit)
        return [
            *lines,
            say.common_shape(fitted.common_shape_p),
            say.life_in_use(use, self.sample.longest, unit),
        ]

    def warnings(self) -> Iterator[str]:
        if self.law.common_shape_p is not None and self.law.common_shape_p < _SIGNIFICANCE:
            yield say.shapes_differ(self.law.common_shape_p)
        if self.law.low <= 0:
            yield say.STRESS_LENGTHENS_LIFE if self.law.high < 0 else say.STRESS_NOT_SHOWN

    def posterior(
        self, found: Maximum, count: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        regression = self._regressions[found.model.name]
        estimates = regression.draws(count, rng)
        return self._theta(regression, estimates), estimates[:, 2] - self.law.coefficient

    def estimates(self, found: Maximum) -> tuple[Floats, Floats]:
        regression = self._regressions[found.model.name]
        free = regression.form.free
        point = np.append(found.theta, regression.coefficient)
        return point, regression.estimate_covariance[free, free]

    def _best(self, failures: int) -> str:
        def score(name: str) -> float:
            model, peak = MODELS[name], self._regressions[name].peak
            return peak.log_likelihood - penalty(len(model.kinds), failures) + model.head_start

        return max(self._regressions, key=score)

    def _theta(self, regression: Regression, estimates: Floats) -> Floats:
        """The parameters of the life in use, as a `Model` takes them."""
        theta = estimates[:, :2] - floats([0, self.likelihood.centre])
        return theta[:, regression.form.free]


def _require_estimable(sample: Sample, levels: Levels, model: str) -> None:
    if model != "auto" and model not in FORMS:
        raise InputError(
            f"the model {model!r} cannot be fitted across levels of stress; "
            f"choose from auto, {', '.join(FORMS)}"
        )
    lowest, highest = levels.values.min(), levels.values.max()
    if highest - lowest <= 1e-9 * abs(highest):
        raise InputError(
            f"every unit was at one level of stress, {lowest:g}, and a law needs two or more; "
            f"leave out {option('stress')}, and state the acceleration with {option('at_test')}"
        )
    failing = np.unique(levels.values[sample.failed & (sample.upper > 0)])
    if not len(failing):
        raise InputError(f"no law can be fitted: {fits.NONE_FAILED_AFTER_ZERO}")
    if len(failing) == 1 and failing[0] in (lowest, highest):
        raise InputError(
            f"units failed at one level of stress only, {failing[0]:g}, so the data set no limit "
            "on the coefficient; it takes failures at two levels"
        )
