"""Chooses the model and the horizon, and gathers the warnings that go with them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from penpick.fitting.evidence import MODELS, Evidence
from penpick.fitting.fit import Fit
from penpick.fitting.maximum import Maximum
from penpick.fitting.stress.evidence import StressEvidence
from penpick.fitting.truncated import TruncatedEvidence
from penpick.lifedata.reading import Reading
from penpick.priors.capped import Capped
from penpick.support.errors import InputError
from penpick.wording.phrases import fits as say
from penpick.wording.phrases import truncation

_LEAST_FAILURE_TIMES = 3
# The tail is unseen if more than these shares of the units, or of the mean life, lie past the data.
_UNSEEN_UNITS = 0.1
_UNSEEN_LIFE = 0.2


def fit_reading(reading: Reading, model: str, horizon: float | None, insist: bool = True) -> Fit:
    """A named model that has no fit is an error, or without `insist` gives the observed curve."""
    if reading.sample.right_truncated.any():
        return _fit_truncated(reading, model, horizon)
    if reading.levels is None:
        evidence = Evidence(reading.sample)
        return _fit(reading, evidence, _choose(evidence, model, insist), model, horizon)
    across = StressEvidence(reading.sample, reading.levels, model)
    described = replace(
        reading,
        summary=[*reading.summary, *across.summary(reading.levels, reading.unit)],
        warnings=[*reading.warnings, *across.warnings()],
    )
    fit = _fit(described, across, _choose(across, across.chosen), model, horizon)
    return replace(fit, reading=reading, stress=across.law)


def _fit_truncated(reading: Reading, model: str, horizon: float | None) -> Fit:
    if reading.levels:
        raise InputError(truncation.ACROSS_STRESS)
    evidence = TruncatedEvidence(reading.sample, model)
    described = replace(reading, warnings=[*reading.warnings, evidence.warning(reading.unit)])
    return replace(_fit(described, evidence, evidence.chosen, model, horizon), reading=reading)


def _fit(
    reading: Reading, evidence: Evidence, found: Maximum | None, model: str, horizon: float | None
) -> Fit:
    longest, unit = evidence.sample.longest, reading.unit
    doubts = [doubt.text for doubt in reading.doubts]
    warnings = [*doubts, *map(str, reading.warnings), *_warnings(evidence, model, found, unit)]
    reason = _unseen_tail(evidence, found) if horizon is None else None
    if reason:
        horizon = longest
        warnings.append(say.unseen_tail(reason, horizon, unit))
    elif horizon is not None and horizon > longest:
        warnings.append(say.horizon_past_the_data(longest, unit, modelled=found is not None))
    prior = evidence.prior(found, horizon) if found else evidence.curve.prior(longest)
    prior = prior if horizon is None else Capped(prior, horizon)
    name = found.model.name if found else "empirical"
    parameters = _parameters(evidence, found) if found else {}
    *model_lines, mean_life = say.fitted_model(name, parameters, prior.mean, horizon, unit)
    brief = (*map(str, reading.summary), *model_lines)
    summary = [*brief, mean_life]
    if found and model == "auto":
        summary += _comparison(evidence)
    return Fit(
        prior=prior,
        model=name,
        parameters=parameters,
        log_likelihood=evidence.log_likelihood(found) if found else None,
        horizon=horizon,
        warnings=tuple(warnings),
        summary=tuple(summary),
        brief=brief,
        evidence=evidence,
        taken_as_truth=model == "empirical" or not reading.sample.failures,
        unseen_tail=reason,
        reading=reading,
        asked_model=model,
    )


def _choose(evidence: Evidence, model: str, insist: bool = True) -> Maximum | None:
    """The fit to use, or None for the observed curve itself."""
    if model in MODELS:
        outcome = evidence.outcome(model)
        if isinstance(outcome, Maximum):
            return outcome
        if insist:
            raise InputError(f"no finite {model} fit exists: {outcome}; use the model 'auto'")
        return None
    if model == "empirical" or evidence.failure_times < _LEAST_FAILURE_TIMES:
        return None
    return next(iter(evidence.ranking()), None)


def _warnings(
    evidence: Evidence, model: str, found: Maximum | None, unit: str | None
) -> Iterator[str]:
    if not evidence.sample.failures:
        yield say.NO_FAILURES
    elif model == "empirical":
        yield say.SAMPLE_AS_TRUTH
    elif found is None and model in MODELS:
        yield say.no_fit_for_group(model, str(evidence.outcome(model)))
    elif found is None:
        weibull = evidence.outcome("weibull")
        why_not = weibull if isinstance(weibull, str) else None
        yield say.empirical_instead(evidence.failure_times, why_not)
    if first_watched := float(evidence.sample.entry.min()):
        yield say.unwatched_start(first_watched, unit, modelled=found is not None)
    if found and evidence.misfits(found):
        yield say.misfit(found.model.name)


def _unseen_tail(evidence: Evidence, found: Maximum | None) -> str | None:
    """Why the data do not show the tail, or None if they do."""
    if evidence.curve.final > (_UNSEEN_UNITS if found else 1e-9):
        return say.units_past_the_data(evidence.curve.final)
    if found is None:
        return None
    if found.model.some_never_fail:
        return say.SOME_NEVER_FAIL
    prior = evidence.prior(found)
    if prior.area(0, evidence.sample.longest) >= (1 - _UNSEEN_LIFE) * prior.mean:
        return None
    return say.life_past_the_data(_UNSEEN_LIFE)


def _parameters(evidence: Evidence, found: Maximum) -> dict[str, Any]:
    dead = {"dead_on_arrival": evidence.dead_share} if evidence.dead_share else {}
    return found.model.parameters(found.theta, evidence.likelihood.centre) | dead


def _comparison(evidence: Evidence) -> list[str]:
    best, *others = evidence.ranking()
    behind = {each.model.name: evidence.score(best) - evidence.score(each) for each in others}
    outcomes = {name: evidence.outcome(name) for name in evidence.models}
    skipped = {name: why for name, why in outcomes.items() if isinstance(why, str)}
    return say.model_comparison(behind, skipped)
