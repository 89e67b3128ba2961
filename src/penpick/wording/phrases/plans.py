"""Warnings about a problem and its plan."""

from penpick.support.text import amount_text, plural

EXACT_SET_ONLINE = (
    "Online, a pen that fails or is passed over cannot fill an exact set, so no test is "
    "planned. Testing may still pay offline, or without `exactly`."
)
NONE_KEEPABLE = "The constraint lets no pen be kept."
NOT_RESCORED = (
    "This plan could not be scored under other readings of the data, so its interval "
    "does not allow for the size of the sample."
)
GAIN_NOT_SHOWN = (
    "The data are too few to show that this plan gains anything; more lives would tell."
)


def mission_past_data(group: str, age: float, longest: float) -> str:
    return (
        f"The mission takes {group} to an age of {amount_text(age)}, "
        f"past the longest in the data, {amount_text(longest)}."
    )


def benchmark_not_ruled_out(no_test: float, standard: float) -> str:
    return (
        f"This plan tests nothing and is worth {amount_text(no_test)}, but it is not proved best: "
        f"the standard benchmark leaves room for up to {amount_text(standard)}."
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
