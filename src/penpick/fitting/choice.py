"""Chooses the model and the horizon, and puts the result into words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from penpick.fitting.evidence import MODELS, Evidence
from penpick.fitting.fit import Fit
from penpick.fitting.maximum import Maximum
from penpick.fitting.sample import Sample
from penpick.priors.base import Prior
from penpick.priors.capped import Capped
from penpick.support.errors import InputError
from penpick.support.text import amount_text, plural

MODEL_NAMES = ("auto", "empirical", *MODELS)

_LEAST_FAILURE_TIMES = 3
# The tail is unseen if more than these shares of the units, or of the mean life, lie past the data.
_UNSEEN_UNITS = 0.1
_UNSEEN_LIFE = 0.2


def fit_sample(
    sample: Sample,
    model: str = "auto",
    horizon: float | None = None,
    lines: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Fit:
    """`lines` and `warnings` say how the sample was read."""
    evidence, warnings = Evidence(sample), list(warnings)
    found = _choose(evidence, model, warnings)
    warnings += _doubts(evidence, found)
    if horizon is None and (reason := _unseen_tail(evidence, found)):
        horizon = sample.longest
        warnings.append(
            f"The data do not show the tail: {reason}. Life counts up to a horizon of "
            f"{amount_text(horizon)} only; set `horizon` to change that."
        )
    elif horizon is not None and horizon > sample.longest:
        beyond = "the model's guess" if found else "not counted"
        warnings.append(
            f"The horizon is past the longest age in the data, {amount_text(sample.longest)}. "
            f"Life beyond that age is {beyond}."
        )
    prior = evidence.prior(found, horizon) if found else evidence.curve.prior(sample.longest)
    prior = prior if horizon is None else Capped(prior, horizon)
    name, parameters = found.model.name if found else "empirical", _parameters(evidence, found)
    lines = [*lines, *_result(name, parameters, prior, horizon)]
    if found and model == "auto":
        lines += _comparison(evidence)
    likelihood = evidence.log_likelihood(found) if found else None
    stated = tuple(warnings), tuple(lines)
    return Fit(
        prior, name, parameters, likelihood, horizon, *stated, evidence, model == "empirical"
    )


def _choose(evidence: Evidence, model: str, warnings: list[str]) -> Maximum | None:
    """The fit to use, or None for the observed curve itself."""
    if model in MODELS:
        outcome = evidence.outcome(model)
        if isinstance(outcome, str):
            raise InputError(f"no finite {model} fit exists: {outcome}; use the model 'auto'")
        return outcome
    if not evidence.sample.failures:
        warnings.append("There are no failures, so nothing is fitted and nothing suggests testing.")
    elif model == "empirical":
        warnings.append(
            "The empirical model takes the sample as the truth, so a plan's gain includes the "
            "sample's luck and is too high. The model 'auto' allows for that."
        )
    elif evidence.failure_times >= _LEAST_FAILURE_TIMES and (ranking := evidence.ranking()):
        return ranking[0]
    else:
        weibull = evidence.outcome("weibull")
        reason = f"No finite Weibull fit exists: {weibull}"
        if not isinstance(weibull, str):
            reason = f"Failures at {plural(evidence.failure_times, 'age')} cannot tell models apart"
        warnings.append(f"{reason}. The empirical prior is used instead.")
    return None


def _doubts(evidence: Evidence, found: Maximum | None) -> Iterator[str]:
    sample = evidence.sample
    if first := float(sample.entry.min()):
        assumed = (
            "Earlier failures are the model's guess" if found else "None is taken to fail sooner"
        )
        yield f"No unit was watched before the age of {amount_text(first)}. {assumed}."
    if found and evidence.misfits(found):
        yield (
            f"The {found.model.name} model strays from the observed survival by more than chance "
            "explains. The data may pool several populations."
        )


def _unseen_tail(evidence: Evidence, found: Maximum | None) -> str | None:
    longest, final = evidence.sample.longest, evidence.curve.final
    if final > (_UNSEEN_UNITS if found else 1e-9):
        return f"{final:.1%} of units outlive the longest age seen"
    if found is None:
        return None
    if found.model.name == "limited-failure":
        return "the model has units that never fail"
    prior = evidence.prior(found)
    if not prior.area(0, longest) >= (1 - _UNSEEN_LIFE) * prior.mean:
        return f"over {_UNSEEN_LIFE:.0%} of the fitted mean life lies past the longest age seen"
    return None


def _parameters(evidence: Evidence, found: Maximum | None) -> dict[str, Any]:
    if found is None:
        return {}
    dead = {"dead_on_arrival": evidence.dead_share} if evidence.dead_share else {}
    return found.model.parameters(found.theta, evidence.likelihood.centre) | dead


def _result(
    name: str, parameters: Mapping[str, Any], prior: Prior, horizon: float | None
) -> list[str]:
    def spelt(table: Mapping[str, Any]) -> list[str]:
        numbers = {key: value for key, value in table.items() if isinstance(value, float)}
        return [f"{key.replace('_', ' ')} {amount_text(v, 4)}" for key, v in numbers.items()]

    reach = "" if horizon is None else f" up to the horizon of {amount_text(horizon)}"
    return [
        f"Model: {', '.join([name, *spelt(parameters)])}.",
        *(f"Weibull part: {', '.join(spelt(part))}" for part in parameters.get("parts", ())),
        f"Mean life{reach}: {amount_text(prior.mean)}.",
    ]


def _comparison(evidence: Evidence) -> list[str]:
    ranking = evidence.ranking()
    best = evidence.score(ranking[0])
    behind = [f"{each.model.name} {best - evidence.score(each):,.1f}" for each in ranking[1:]]
    lines = ["Chosen for the best log-likelihood after a penalty for complexity."]
    if behind:
        lines.append(f"Behind it by: {', '.join(behind)}.")
    outcomes = {name: evidence.outcome(name) for name in MODELS}
    return lines + [
        f"Skipped {name}: {why}." for name, why in outcomes.items() if isinstance(why, str)
    ]
