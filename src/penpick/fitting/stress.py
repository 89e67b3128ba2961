"""What a fit across levels of stress says of the law, and whether the levels share one shape."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import special

from penpick.fitting.draws import weighted_quantiles
from penpick.fitting.evidence import MODELS, Evidence
from penpick.fitting.fit import FittedLaw
from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum, NoFit, maximise
from penpick.fitting.models import Model
from penpick.lifedata.sample import Levels, Sample
from penpick.priors.laws import LAWS
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.support.text import amount_text, plural
from penpick.wording.phrases.times import TimeWords

_MOST_LEVELS_LISTED = 12
_SIGNIFICANCE = 0.05
_LARGEST_LOG_FACTOR = 100.0
_LEAST_FAILURES_A_LEVEL = 3
_MOST_LEVELS_TESTED = 20


def fitted_law(evidence: Evidence) -> FittedLaw:
    """With a model named, the interval takes that model to be right. Otherwise all take part."""
    (levels,) = evidence.measured.stresses
    found = _required_fit(evidence, levels)
    parts = evidence.weighed() if evidence.asked == "auto" else [(1.0, evidence.draws(found))]
    coefficients = np.vstack([draws.coefficients for _, draws in parts])
    weights = np.concatenate([weight * draws.weights for weight, draws in parts])
    low, high = weighted_quantiles(coefficients, weights, floats([0.05, 0.95]))[:, 0].tolist()
    coefficient = float(found.coefficients[0])
    return FittedLaw(
        law=levels.law,
        coefficient=coefficient,
        low=min(low, coefficient),
        high=max(high, coefficient),
        use=levels.use,
        common_shape_p=_common_shape_p(found.model, evidence.measured, levels.values),
    )


def _required_fit(evidence: Evidence, levels: Levels) -> Maximum:
    if evidence.asked == "empirical":
        raise InputError(
            "the model 'empirical' cannot be fitted across levels of stress; "
            f"choose from auto, {', '.join(MODELS)}"
        )
    _require_failures_at_two_levels(evidence.measured, levels.values)
    found = evidence.chosen
    if found is None:
        is_named = evidence.asked in MODELS
        which = f"{evidence.asked} fit" if is_named else "fit"
        why = evidence.outcome(evidence.asked if is_named else "weibull")
        raise InputError(f"no finite {which} exists across the levels of stress: {why}")
    if np.abs(found.coefficients[0] * levels.x).max() > _LARGEST_LOG_FACTOR:
        raise InputError(
            f"the level of use, {levels.use:g}, is too far from the levels in the data"
        )
    return found


def _require_failures_at_two_levels(sample: Sample, levels: Floats) -> None:
    lowest, highest = levels.min(), levels.max()
    if highest - lowest <= 1e-9 * abs(highest):
        sentence = (
            "every unit was at one level of stress, {level:g}, and a law needs two or more; "
            "leave out {--stress}, and state the acceleration with {--at-test}"
        )
        raise InputError(Notice("one-level", sentence, level=lowest))
    failing = np.unique(levels[sample.failed & (sample.upper > 0)])
    if not len(failing):
        raise InputError("no law can be fitted: no unit failed after age 0")
    if len(failing) == 1 and failing[0] in (lowest, highest):
        raise InputError(
            f"units failed at one level of stress only, {failing[0]:g}, so the data set no limit "
            "on the coefficient; it takes failures at two levels"
        )


def law_lines(fitted: FittedLaw, in_use: Sample, unit: str | None) -> Iterator[str]:
    law, (levels,) = LAWS[fitted.law], in_use.stresses
    low, high = amount_text(fitted.low, 4), amount_text(fitted.high, 4)
    value = f"{amount_text(fitted.coefficient, 4)} {law.coefficient_unit}".strip()
    yield f"Law: {law.name}, coefficient {value} (90% interval {low} to {high})."
    if len(distinct := np.unique(levels.values)) <= _MOST_LEVELS_LISTED:
        for level in distinct.tolist():
            rows = in_use.rows(levels.values == level)
            counts = f"{plural(rows.units, 'unit')}, {plural(rows.failures, 'failure')}"
            factor = law.factor(fitted.coefficient, fitted.use, level)
            pace = f"ageing is {amount_text(factor, 4)} times as fast as in use"
            pace = "this is the level in use" if factor == 1 else pace
            yield f"At {law.level_text(level)}: {counts}; {pace}."
    if fitted.common_shape_p is None:
        yield "One shape is assumed at all levels; there are too few failures to test that."
    else:
        yield f"Test of one shape at all levels: p = {fitted.common_shape_p:.2g}."
    yield (
        f"What follows is the life in use, at {law.level_text(fitted.use)}, "
        f"where the data stand for ages up to {TimeWords(unit).rough(in_use.longest)}."
    )


def law_warnings(fitted: FittedLaw) -> Iterator[Notice]:
    if fitted.common_shape_p is not None and fitted.common_shape_p < _SIGNIFICANCE:
        yield Notice(
            "shapes-differ",
            "The levels of stress do not share a common shape (p = {p:.2g}). Stress may change "
            "how units fail, and then the life in use is wrong. Fit each level apart with "
            "{--group}, and leave out any that differs.",
            p=fitted.common_shape_p,
        )
    if fitted.high < 0:
        yield Notice(
            "stress-lengthens-life",
            "Units lasted longer at higher levels of stress, so the coefficient is negative. "
            "Check the column of levels.",
        )
    elif fitted.low <= 0:
        yield Notice(
            "stress-not-shown",
            "The data do not show that stress shortens life: "
            "the coefficient's interval includes 0.",
        )


def _common_shape_p(model: Model, sample: Sample, levels: Floats) -> float | None:
    """The likelihood-ratio test of a shape for each level against one for all.

    Each level has a scale of its own on both sides, so the law plays no part. There is no p-value
    if fewer than two levels can show a shape of their own.
    """
    model = model if "shape" in model.kinds else MODELS["weibull"]
    codes = np.unique(levels, return_inverse=True)[1]
    failures = floats(np.bincount(codes, sample.count * (sample.failed & (sample.upper > 0))))
    apart = {}
    for code in np.argsort(-failures, kind="stable")[:_MOST_LEVELS_TESTED]:
        if failures[code] >= _LEAST_FAILURES_A_LEVEL:
            rows = sample.rows(codes == code)
            with suppress(NoFit):
                apart[code] = maximise(model, Likelihood.of(rows, rows.covariates[:0]))
    if len(apart) < 2:
        return None
    tested = list(apart)
    chosen = np.isin(codes, tested)
    data = Likelihood.of(sample.rows(chosen), floats(codes[chosen] == np.c_[tested[1:]]))
    centres = floats([each.centre for each in apart.values()])
    try:
        together = maximise(model, data, (centres[0] - centres[1:]) * data.width)
    except NoFit:
        return None
    gain = sum(each.log_likelihood for each in apart.values()) - together.log_likelihood
    others, counts = len(tested) - 1, failures[tested]
    # With few failures the ratio runs high. This is its mean for complete normal samples.
    inflation = (_mean_ratio(counts, 1).sum() - _mean_ratio(counts.sum(), len(tested))) / others
    freedom = others * (len(model.kinds) - 1)
    return float(special.chdtrc(freedom, max(2 * gain, 0.0) / max(inflation, 1.0)))


def _mean_ratio(units: Floats, scales: int) -> Floats:
    """The mean of -n ln(fitted variance / true variance), with so many scales fitted."""
    units = np.minimum(units, 1e6)  # Past this it is constant, but for rounding.
    return floats(units * (np.log(units / 2) - special.digamma((units - scales) / 2)))
