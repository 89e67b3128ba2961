"""What is said of right-truncated data, which list only the units that failed by some age."""

from math import isfinite

from penpick.wording.phrases.times import TimeWords

_REMEDY = "list the units still running too, in place of the truncation"

ACROSS_STRESS = f"right-truncated data cannot be fitted across levels of stress; {_REMEDY}"
DEAD_ON_ARRIVAL = (
    "right-truncated data cannot show the share dead on arrival; "
    f"leave out the failures at age 0, or {_REMEDY}"
)


def model_needs_survivors(model: str) -> str:
    return (
        f"the {model} model needs the share of units that did not fail, which right-truncated "
        f"data do not show; use the model 'auto', or {_REMEDY}"
    )


def no_fit(model: str, reason: str) -> str:
    which = "fit" if model == "auto" else f"{model} fit"
    return f"no finite {which} exists for these right-truncated data: {reason}; {_REMEDY}"


def not_failed_by_cutoff(failed_by: float, cutoff: float) -> str:
    fate = f"failed as late as {failed_by:g}" if isfinite(failed_by) else "is still running"
    return f"a unit {fate}, but its right truncation says that it failed by the age of {cutoff:g}"


def fraction_is_a_guess(first: float, last: float, failing: float, unit: str | None) -> str:
    times = TimeWords(unit)
    age = times.rough(last) if first == last else f"{times.rough(first)} to {times.rough(last)}"
    return (
        f"The data are right-truncated: units are listed only if they failed by an age of {age}. "
        f"Such data say little of the fraction failing. The model's {failing:.1%} by "
        f"{times.rough(last)} is a guess, and so is any gain from testing. "
        f"If you can, {_REMEDY}."
    )
