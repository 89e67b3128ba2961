"""What a fit across levels of stress says of each law, and whether the levels share one shape."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext, suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import special

from penpick.fitting.draws import weighted_quantiles
from penpick.fitting.evidence import MODELS, Evidence
from penpick.fitting.fit import FittedLaw
from penpick.fitting.likelihood import Likelihood
from penpick.fitting.maximum import Maximum, NoFit, maximise
from penpick.fitting.models import Model
from penpick.fitting.request import FITTED
from penpick.lifedata.sample import Levels, Sample
from penpick.priors.laws import LAWS, FittedStress, levels_text
from penpick.support.arrays import Floats, Ints, floats
from penpick.support.errors import InputError, located
from penpick.support.notices import Notice
from penpick.support.text import amount_text, plural
from penpick.wording.phrases.times import TimeWords

# The code of an error that says these failures cannot give a law.
NO_LAW = "no-fitted-law"
_ENTANGLED = 0.9
_MOST_LEVELS_LISTED = 12
_SIGNIFICANCE = 0.05
_LARGEST_LOG_FACTOR = 100.0
_LEAST_FAILURES_A_LEVEL = 3
_MOST_LEVELS_TESTED = 20


class FittedLaws(NamedTuple):
    """`correlations` are those of the coefficients, over the posterior."""

    stresses: tuple[FittedStress, ...]
    correlations: Floats
    common_shape_p: float | None

    @property
    def first(self) -> FittedLaw:
        _, law, coefficient, low, high, use = self.stresses[0]
        return FittedLaw(law, coefficient, low, high, use, self.common_shape_p)


def fitted_laws(evidence: Evidence) -> FittedLaws:
    found, sample = _required_fit(evidence), evidence.measured
    coefficients, weights = drawn_coefficients(evidence, found)
    lows, highs = weighted_quantiles(coefficients, weights, floats([0.05, 0.95])).tolist()
    figures = zip(sample.stresses, found.coefficients.tolist(), lows, highs, strict=True)
    stresses = tuple(
        FittedStress(each.column, each.law, value, min(low, value), max(high, value), each.use)
        for each, value, low, high in figures
    )
    away = (coefficients - weights @ coefficients / weights.sum()) * np.sqrt(weights)[:, None]
    away /= np.maximum(np.linalg.norm(away, axis=0), 1e-300)
    # Files at different levels are held against each other by the test of their agreement.
    has_columns = any(each.column for each in sample.stresses)
    p = _common_shape_p(found.model, evidence.sample) if has_columns else None
    return FittedLaws(stresses, away.T @ away, p)


def drawn_coefficients(evidence: Evidence, found: Maximum) -> tuple[Floats, Floats]:
    """Draws and their weights. A model that was named is taken to be right; else all take part."""
    parts = evidence.weighed() if evidence.asked == "auto" else [(1.0, evidence.draws(found))]
    coefficients = np.vstack([draws.coefficients for _, draws in parts])
    return coefficients, np.concatenate([weight * draws.weights for weight, draws in parts])


def _required_fit(evidence: Evidence) -> Maximum:
    sample = evidence.measured
    if evidence.asked == "empirical":
        raise InputError(
            "the model 'empirical' cannot be fitted across levels of stress; "
            f"choose from auto, {', '.join(MODELS)}"
        )
    for levels in sample.stresses:
        with located(_name(levels)) if sample.stresses[1:] else nullcontext():
            _require_failures_at_two_levels(sample, levels)
    _require_apart(sample, "every unit")
    found = evidence.chosen
    if found is None:
        _require_apart(sample.rows(sample.failed), "every unit that failed")
        is_named = evidence.asked in MODELS
        sentence = (
            "no finite {fit} exists across the levels of stress: {why}; state the {--coefficient}"
        )
        why = evidence.outcome(evidence.asked if is_named else "weibull")
        which = f"{evidence.asked} fit" if is_named else "fit"
        raise InputError(Notice(NO_LAW, sentence, fit=which, why=why))
    for coefficient, levels in zip(found.coefficients, sample.stresses, strict=True):
        if np.abs(coefficient * levels.x).max() > _LARGEST_LOG_FACTOR:
            sentence = "the level of use, {use:g}, is too far from the levels in the data"
            raise InputError(Notice(NO_LAW, sentence, use=levels.use))
    return found


def _require_failures_at_two_levels(sample: Sample, levels: Levels) -> None:
    lowest, highest = levels.values.min(), levels.values.max()
    if highest - lowest <= 1e-9 * abs(highest):
        sentence = "every unit was at one level of stress, {level:g}, and a law needs two or more; "
        if levels.column and not sample.stresses[1:]:
            sentence += "state its {--coefficient}, or leave out {--stress} and use {--at-test}"
        else:
            sentence += "state its {--coefficient}"
        raise InputError(Notice(NO_LAW, sentence, level=lowest))
    failing = np.unique(levels.values[sample.failed & (sample.upper > 0)])
    if not len(failing):
        sentence = "no law can be fitted: no unit failed after age 0; state its {--coefficient}"
        raise InputError(Notice(NO_LAW, sentence))
    if len(failing) == 1 and failing[0] in (lowest, highest):
        sentence = (
            "units failed at one level of stress only, {level:g}, so the data set no limit on the "
            "coefficient; it takes failures at two levels, or a stated {--coefficient}"
        )
        raise InputError(Notice(NO_LAW, sentence, level=failing[0]))


def _require_apart(sample: Sample, who: str) -> None:
    """Refuses stresses whose levels all lie on one line, or one plane."""
    if len(sample.stresses) < 2:
        return
    x = np.unique(sample.covariates, axis=1)
    x = (x - x.mean(axis=1, keepdims=True)) / np.maximum(np.ptp(x, axis=1, keepdims=True), 1e-300)
    if np.linalg.matrix_rank(x, tol=1e-6) < len(x):
        sentence = (
            "the data cannot tell {names} apart: for {who}, they change together. Test units at a "
            "level that raises one of them alone, or state one coefficient, as in "
            "{--coefficient=one}"
        )
        names = " and ".join(map(_name, sample.stresses))
        one = [*[FITTED] * (len(x) - 1), "C"]
        raise InputError(Notice(NO_LAW, sentence, names=names, who=who, one=one))


def _name(stress: Levels | FittedStress) -> str:
    return repr(stress.column) if stress.column else f"the {stress.law} stress"


def cell_text(stresses: Sequence[Levels], levels: Iterable[float]) -> str:
    return levels_text([each.law for each in stresses], levels, [each.column for each in stresses])


def cells_of(sample: Sample) -> tuple[Floats, Ints]:
    """A row for each combination of levels in the data, and the one that each row was at."""
    codes = np.zeros(len(sample.count), np.int64)
    for each in sample.stresses:
        distinct, places = np.unique(each.values, return_inverse=True)
        _, first, codes = np.unique(codes * len(distinct) + places, True, True)
    return np.column_stack([each.values[first] for each in sample.stresses]), codes


def law_lines(fitted: FittedLaws, in_use: Sample, unit: str | None) -> Iterator[str]:
    for each in fitted.stresses:
        low, high = amount_text(each.low, 4), amount_text(each.high, 4)
        value = f"{amount_text(each.coefficient, 4)} {LAWS[each.law].coefficient_unit}".strip()
        whose = f" of {each.column}" if each.column and fitted.stresses[1:] else ""
        yield f"Law{whose}: {each.law}, coefficient {value} (90% interval {low} to {high})."
    cells, codes = cells_of(in_use)
    for code, cell in enumerate(cells.tolist() if len(cells) <= _MOST_LEVELS_LISTED else []):
        rows = in_use.rows(codes == code)
        counts = f"{plural(rows.units, 'unit')}, {plural(rows.failures, 'failure')}"
        pairs = zip(fitted.stresses, cell, strict=True)
        factor = math.prod(LAWS[s.law].factor(s.coefficient, s.use, level) for s, level in pairs)
        pace = f"ageing is {amount_text(factor, 4)} times as fast as in use"
        pace = "this is the level in use" if factor == 1 else pace
        yield f"At {cell_text(in_use.stresses, cell)}: {counts}; {pace}."
    if fitted.common_shape_p is not None:
        yield f"Test of one shape at all levels: p = {fitted.common_shape_p:.2g}."
    elif any(each.column for each in fitted.stresses):
        yield "One shape is assumed at all levels; there are too few failures to test that."
    use = cell_text(in_use.stresses, [each.use for each in fitted.stresses])
    yield (
        f"What follows is the life in use, at {use}, "
        f"where the data stand for ages up to {TimeWords(unit).rough(in_use.longest)}."
    )


def law_warnings(fitted: FittedLaws) -> Iterator[Notice]:
    if fitted.common_shape_p is not None and fitted.common_shape_p < _SIGNIFICANCE:
        yield Notice(
            "shapes-differ",
            "The levels of stress do not share a common shape (p = {p:.2g}). Stress may change "
            "how units fail, and then the life in use is wrong. Fit each level apart with "
            "{--group}, and leave out any that differs.",
            p=fitted.common_shape_p,
        )
    for (at, one), (to, other) in combinations(enumerate(fitted.stresses), 2):
        if abs(correlation := fitted.correlations[at, to]) > _ENTANGLED:
            yield Notice(
                "stresses-entangled",
                "The data can hardly tell {one} and {other} apart: they change nearly together, "
                "and their coefficients have a correlation of {correlation:.2f}. Neither "
                "coefficient means much alone. Test units at a level that raises one of them "
                "alone, or state one with {--coefficient}.",
                one=_name(one),
                other=_name(other),
                correlation=correlation,
            )
    for each in fitted.stresses:
        name = _name(each) if fitted.stresses[1:] else "stress"
        if each.high < 0:
            yield Notice(
                "stress-lengthens-life",
                "Units lasted longer at higher levels of {name}, so the coefficient is negative. "
                "Check the {where}.",
                name=name,
                where="column of levels" if each.column else "level of each file",
            )
        elif each.low <= 0:
            yield Notice(
                "stress-not-shown",
                "The data do not show that {name} shortens life: "
                "the coefficient's interval includes 0.",
                name=name,
            )


def _common_shape_p(model: Model, sample: Sample) -> float | None:
    """The likelihood-ratio test of a shape for each level against one for all.

    Each level has a scale of its own on both sides, so the law plays no part. There is no p-value
    if fewer than two levels can show a shape of their own.
    """
    model = model if "shape" in model.kinds else MODELS["weibull"]
    codes = cells_of(sample)[1]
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
