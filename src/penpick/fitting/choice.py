"""Makes a Fit of a reading: the model, the horizon, and what is said of them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from penpick.fitting.evidence import MODELS, Evidence
from penpick.fitting.fit import Fit
from penpick.fitting.known_shape import ShapedEvidence
from penpick.fitting.lot_history import with_lots_apart
from penpick.fitting.stress import fitted_laws, law_lines, law_warnings
from penpick.fitting.truncated import TruncatedEvidence
from penpick.lifedata.reading import Reading
from penpick.lifedata.sample import Sample
from penpick.priors.capped import Capped
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.support.text import plural
from penpick.wording.phrases.times import TimeWords

# Units that never fail are given a life this many times the greatest age that matters.
REACH = 10
# The tail is unseen if more than these shares of the units, or of the mean life, lie past the data.
_UNSEEN_UNITS = 0.1
_UNSEEN_LIFE = 0.2


def fit_reading(
    reading: Reading,
    model: str,
    horizon: float | None,
    insist: bool = True,
    shape: float | None = None,
) -> Fit:
    """A named model that has no fit is an error, or without `insist` gives the observed curve."""
    times = TimeWords(reading.unit)
    brief, notices = list(map(str, reading.summary)), [*reading.warnings]
    sample, lots = with_lots_apart(reading.sample)
    brief += lots.lines() if lots else []
    evidence, laws = _evidence(sample, model, shape), None
    if isinstance(evidence, TruncatedEvidence):
        notices.append(evidence.warning(reading.unit))
    elif reading.sample.stresses:
        laws = fitted_laws(evidence)
        brief += law_lines(laws, evidence.sample, reading.unit)
        notices += law_warnings(laws)
    found, longest = evidence.chosen, evidence.sample.longest
    if found is None and evidence.asked in MODELS and insist:
        why = evidence.outcome(evidence.asked)
        raise InputError(f"no finite {evidence.asked} fit exists: {why}; use the model 'auto'")
    unseen_tail = _unseen_tail(evidence) if horizon is None else None
    horizon = longest if unseen_tail else horizon
    notices += [
        *_warnings(evidence, times),
        *_on_the_horizon(evidence, horizon, unseen_tail, times),
    ]
    prior = evidence.prior(found, horizon) if found else evidence.curve.prior(longest)
    prior = prior if horizon is None else Capped(prior, horizon)
    name = found.model.name if found else "empirical"
    dead = {"dead_on_arrival": evidence.dead_share} if evidence.dead_share else {}
    parameters = found.model.parameters(found.theta, found.centre) | dead if found else {}
    brief.append(f"Model: {', '.join([name, *_numbers(parameters, reading.unit)])}.")
    parts: Any = parameters.get("parts", ())
    brief += [f"Weibull part: {', '.join(_numbers(part, reading.unit))}" for part in parts]
    if shape is not None:
        brief.append("The shape is stated, not fitted, and every figure rests on it.")
    up_to = "" if horizon is None else f" up to {times.rough(horizon)}"
    mean_life = f"Mean life{up_to}: {times.rough(prior.mean)}."
    return Fit(
        prior=prior,
        model=name,
        parameters=parameters,
        log_likelihood=evidence.log_likelihood(found) if found else None,
        horizon=horizon,
        stress=laws.first if laws else None,
        stresses=laws.stresses if laws else (),
        summary=(
            *brief,
            mean_life,
            *(_comparison(evidence) if found and evidence.asked == "auto" else ()),
        ),
        brief=tuple(brief),
        unseen_tail=unseen_tail,
        notices=tuple(notices),
        evidence=evidence,
        reading=reading,
        lots=lots,
    )


def _evidence(sample: Sample, model: str, shape: float | None) -> Evidence:
    is_truncated = sample.right_truncated.any()
    if shape is None:
        return TruncatedEvidence(sample, model) if is_truncated else Evidence(sample, model)
    if model not in ("auto", "weibull"):
        sentence = "{--shape} is that of a Weibull, so it cannot go with {--model=model}"
        raise InputError(Notice("shape-and-model", sentence, model=model))
    if is_truncated:
        sentence = "{--shape} needs the units still running, which right-truncated data leave out"
        raise InputError(Notice("shape-and-truncation", sentence))
    return ShapedEvidence(sample, shape)


def followed(fit: Fit, age: float = 0.0) -> Fit:
    """The fit with no horizon but a stated one, good for units that serve up to `age` untested."""
    evidence, horizon = fit.evidence, fit.stated_horizon
    reach = horizon or REACH * (fit.longest + age)
    # What the fit said of life past the data no longer holds.
    stale = ["unseen-tail", "tail-not-counted", "no-failures"]
    if evidence.asked == "empirical" and fit.failures:
        prior = evidence.curve.continued(fit.longest, reach)
    elif evidence.followed_model:
        prior = evidence.prior(evidence.followed_model, reach)
    else:
        prior = evidence.table.prior()
        stale.append("no-model")
    notices = [n for n in fit.notices if not (isinstance(n, Notice) and n.code in stale)]
    prior = Capped(prior, horizon) if horizon else prior
    return replace(fit, prior=prior, horizon=horizon, notices=tuple(notices), reach=reach)


def _warnings(evidence: Evidence, times: TimeWords) -> Iterator[Notice | str]:
    found, asked = evidence.chosen, evidence.asked
    if found and not evidence.failure_times:
        yield "No unit failed, so the scale is only a lower bound, at 50% confidence."
    elif not evidence.sample.failures:
        sentence = (
            "There are no failures, so nothing is fitted and nothing suggests testing. For a bound "
            "on the failure rate, plan with a target, or state the {--shape}."
        )
        yield Notice("no-failures", sentence)
    elif asked == "empirical":
        yield (
            "The empirical model takes the sample as the truth, so a plan's gain includes the "
            "sample's luck and is too high. The model 'auto' allows for that."
        )
    elif found is None:
        sentence = "{why}. The observed curve is used instead."
        yield Notice("no-model", sentence, why=_why_no_model(evidence))
    if first_watched := float(evidence.sample.entry.min()):
        guess = (
            "Earlier failures are the model's guess" if found else "None is taken to fail sooner"
        )
        if found and evidence.prior(found).survival(first_watched) < 1 / 2:
            guess += ", and it has most units fail by then, so check the entry ages"
        yield f"No unit was watched before the age of {times.rough(first_watched)}. {guess}."
    if found and evidence.misfits(found):
        yield (
            f"The {found.model.name} model strays from the observed survival by more than chance "
            "explains. The data may pool several populations."
        )


def _why_no_model(evidence: Evidence) -> str:
    if evidence.asked in MODELS:
        return f"No finite {evidence.asked} fit exists: {evidence.outcome(evidence.asked)}"
    if isinstance(why := evidence.outcome("weibull"), str):
        return f"No finite Weibull fit exists: {why}"
    return f"Failures at {plural(evidence.failure_times, 'age')} cannot tell models apart"


def _unseen_tail(evidence: Evidence) -> str | None:
    """Why the data do not show the tail, or None if they do."""
    found = evidence.chosen
    if evidence.curve.final > (_UNSEEN_UNITS if found else 1e-9):
        return f"{evidence.curve.final:.1%} of units outlive the longest age seen"
    if found is None:
        return None
    if found.model.some_never_fail:
        return "the model has units that never fail"
    prior = evidence.prior(found)
    if prior.area(0, evidence.sample.longest) >= (1 - _UNSEEN_LIFE) * prior.mean:
        return None
    return f"over {_UNSEEN_LIFE:.0%} of the fitted mean life lies past the longest age seen"


def _on_the_horizon(
    evidence: Evidence, horizon: float | None, unseen_tail: str | None, times: TimeWords
) -> Iterator[Notice]:
    longest = evidence.sample.longest
    if unseen_tail:
        sentence = (
            "The data do not show the tail: {reason}. Life counts up to {age} only; "
            "set {--horizon} to change that."
        )
        yield Notice("unseen-tail", sentence, reason=unseen_tail, age=times.rough(longest))
    elif horizon is not None and horizon > longest:
        code, fate = "tail-not-counted", "not counted"
        if evidence.chosen:
            code, fate = "tail-guessed", "the model's guess"
        sentence = (
            "Life is counted past the longest age in the data, {age}. "
            "Life beyond that age is {fate}."
        )
        yield Notice(code, sentence, age=times.rough(longest), fate=fate)


def _numbers(table: Mapping[str, Any], unit: str | None) -> list[str]:
    return [
        f"{key.replace('_', ' ')} {TimeWords(unit if key == 'scale' else None).rough(value, 4)}"
        for key, value in table.items()
        if isinstance(value, float)
    ]


def _comparison(evidence: Evidence) -> Iterator[str]:
    """How far each other model's score is behind the best, and why the rest have no fit."""
    best, *others = evidence.ranking()
    yield "Chosen for the best log-likelihood after a penalty for complexity."
    behind = {each.model.name: evidence.score(best) - evidence.score(each) for each in others}
    if gaps := ", ".join(f"{name} {gap:,.1f}" for name, gap in behind.items()):
        yield f"Behind it by: {gaps}."
    for name in evidence.models:
        if isinstance(why := evidence.outcome(name), str):
            yield f"Skipped {name}: {why}."
