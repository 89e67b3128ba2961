"""What was fitted and why, and the warnings that go with a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

from penpick.support.options import option
from penpick.support.text import plural
from penpick.wording.phrases.times import TimeWords

NO_FAILURES = "There are no failures, so nothing is fitted and nothing suggests testing."
SAMPLE_AS_TRUTH = (
    "The empirical model takes the sample as the truth, so a plan's gain includes the "
    "sample's luck and is too high. The model 'auto' allows for that."
)
SOME_NEVER_FAIL = "the model has units that never fail"

# Why a model has no fit. Each follows "Skipped weibull: ", or ends an error.
NONE_FAILED = "no unit failed"
NONE_FAILED_AFTER_ZERO = "no unit failed after age 0"
ALL_FAILED = "every unit failed"
NONE_SEEN_ALIVE = "no unit was seen alive"
ONE_AGE = "no shape can be estimated, as every failure could be at one and the last age"
RUNAWAY_PARAMETER = "it degenerates, with a parameter that runs off without end"
SCALE_UNBOUNDED = "the failures could be any small share of all units, so the scale has no bound"
THIN_PART = "it degenerates, with one part resting on fewer than 3 failure times"
PLAIN_WEIBULL = "its fraction runs to 1, where it is the plain Weibull"


def too_few_times(needed: int) -> str:
    return f"it degenerates on fewer than {needed} distinct failure times"


def empirical_instead(failure_times: int, why_no_weibull: str | None) -> str:
    reason = f"Failures at {plural(failure_times, 'age')} cannot tell models apart"
    if why_no_weibull:
        reason = f"No finite Weibull fit exists: {why_no_weibull}"
    return f"{reason}. The empirical prior is used instead."


def no_fit_for_group(model: str, reason: str) -> str:
    return f"No finite {model} fit exists: {reason}. The empirical prior is used instead."


def unwatched_start(age: float, unit: str | None, modelled: bool) -> str:
    guess = "Earlier failures are the model's guess" if modelled else "None is taken to fail sooner"
    return f"No unit was watched before the age of {_time(age, unit)}. {guess}."


def misfit(model: str) -> str:
    return (
        f"The {model} model strays from the observed survival by more than chance explains. "
        "The data may pool several populations."
    )


def unseen_tail(reason: str, horizon: float, unit: str | None) -> str:
    return (
        f"The data do not show the tail: {reason}. Life counts up to a horizon of "
        f"{_time(horizon, unit)} only; set `horizon` to change that."
    )


def units_past_the_data(share: float) -> str:
    return f"{share:.1%} of units outlive the longest age seen"


def life_past_the_data(share: float) -> str:
    return f"over {share:.0%} of the fitted mean life lies past the longest age seen"


def horizon_past_the_data(longest: float, unit: str | None, modelled: bool) -> str:
    beyond = "the model's guess" if modelled else "not counted"
    return (
        f"The horizon is past the longest age in the data, {_time(longest, unit)}. "
        f"Life beyond that age is {beyond}."
    )


def warning(text: str) -> str:
    return f"Warning: {text}"


def fitted_model(
    name: str, parameters: Mapping[str, Any], mean: float, horizon: float | None, unit: str | None
) -> list[str]:
    reach = "" if horizon is None else f" up to the horizon of {_time(horizon, unit)}"
    return [
        f"Model: {', '.join([name, *_numbers(parameters, unit)])}.",
        *(
            f"Weibull part: {', '.join(_numbers(part, unit))}"
            for part in parameters.get("parts", ())
        ),
        f"Mean life{reach}: {_time(mean, unit)}.",
    ]


def _numbers(table: Mapping[str, Any], unit: str | None) -> list[str]:
    return [
        f"{key.replace('_', ' ')} {TimeWords(unit if key == 'scale' else None).rough(value, 4)}"
        for key, value in table.items()
        if isinstance(value, float)
    ]


def _time(time: float, unit: str | None) -> str:
    return TimeWords(unit).rough(time)


def mixed_units(units: Sequence[str]) -> str:
    return (
        f"The data are in different units ({', '.join(units)}), and are compared as bare numbers. "
        f"To convert them, state one unit for the problem, as in {option('unit', units[0])}."
    )


def model_comparison(behind: Mapping[str, float], skipped: Mapping[str, str]) -> list[str]:
    """How far each other model's score is behind the best, and why the rest have no fit."""
    lines = ["Chosen for the best log-likelihood after a penalty for complexity."]
    if gaps := ", ".join(f"{name} {gap:,.1f}" for name, gap in behind.items()):
        lines.append(f"Behind it by: {gaps}.")
    return lines + [f"Skipped {name}: {why}." for name, why in skipped.items()]
