"""Warnings about a problem and its plan."""

from penpick.support.options import option
from penpick.support.text import amount_text, plural
from penpick.wording.phrases.times import TimeWords

EXACT_SET_ONLINE = (
    "Online, a unit that fails or is passed over cannot fill an exact set, so no test is "
    "planned. Testing may still pay offline, or without `exactly`."
)
NONE_KEEPABLE = "The constraint lets no unit be kept."
NOT_RESCORED = (
    "This plan could not be scored under other readings of the data, so its interval "
    "does not allow for the size of the sample."
)
GAIN_NOT_SHOWN = (
    "The data are too few to show that this plan gains anything; more lives would tell."
)
MISSION_IN_DOUBT = (
    "Testing may pay if early failures outweigh later ones, and not if units go on failing as fast "
    "or wear out. More units, run to the end of the mission, would settle it."
)


def mission_past_data(group: str | None, age: float, longest: float, words: TimeWords) -> str:
    return (
        f"The mission takes {group or 'a unit'} to an age of {words.rough(age)}, "
        f"past the longest in the data, {words.rough(longest)}."
    )


def benchmark_not_ruled_out(no_test: float, standard: float) -> str:
    return (
        f"This plan tests nothing and is worth {amount_text(no_test)}, but it is not proved best: "
        f"a better plan might be worth up to {amount_text(standard)}."
    )


def past_the_data(model: str, surviving: float) -> str:
    """What is assumed there. `surviving` is the share of units that outlive the data."""
    if model != "empirical":
        return f"From there on, the figures follow the fitted {model} model."
    if surviving == 1:
        return "No unit failed, so none is taken to fail later."
    if surviving == 0:
        return "No unit outlived the data, so none is taken to."
    return "From there on, units are taken to fail at the average rate seen."


def horizon_short_of_mission(horizon: float, mission: float, age: float) -> str:
    start = f" from an age of {amount_text(age)}" if age else ""
    return (
        f"the horizon of {amount_text(horizon)} ends before the mission of "
        f"{amount_text(mission)}{start}; raise {option('horizon')} or leave it out, "
        f"or shorten {option('mission')}"
    )


def tail_decides(longest: float, gain: float, words: TimeWords) -> str:
    return (
        f"The verdict turns on life past {words.rough(longest)}, which the data do not show. "
        "Counting life up to that age only, testing shows no sure gain. If lives go on as some "
        f"models that fit the data say, it gains {gain:.0%} or more. To settle it, run the "
        "surviving units until most have failed, or state the life that matters with "
        f"{option('horizon')} or {option('mission')}."
    )


def unresolved_test(
    group: str | None, test: float, first_failure: float, pace: float, words: TimeWords
) -> str:
    """`test` and `first_failure` are times in use, and `pace` is the acceleration."""
    whose = f" for {group}" if group else ""
    return (
        f"A test of {words.rough(test / pace)}{whose} is shorter than the data resolve: they show "
        f"no failure's age before {words.rough(first_failure)}{' in use' * (pace != 1)}. Earlier "
        f"readouts would tell, or set {option('step')} to {amount_text(first_failure / pace)}."
    )


def chamber_too_small(chamber: int, rounds: int, pens: int) -> str:
    return (
        f"A chamber of {chamber:,} in {plural(rounds, 'round')} can test only {chamber * rounds:,} "
        f"of the {pens:,} units. Testing each once takes {-(-pens // chamber):,} rounds; "
        f"raise {option('max_rounds')} or {option('chamber')} to allow that."
    )


def never_kept(pens: str) -> str:
    return f"The constraint never lets these be kept: {pens}."


def too_few_failures(failures: int) -> str:
    return f"A verdict needs more than {plural(failures, 'failure')}."


def gain_not_ruled_out(gain: float) -> str:
    return (
        "This plan tests nothing, but the data leave a one in ten chance that testing could gain "
        f"{gain:.0%} or more."
    )


def loose_benchmark(name: str) -> str:
    return f"The solver stopped short on some draws, so the {name} benchmark is an upper bound."
