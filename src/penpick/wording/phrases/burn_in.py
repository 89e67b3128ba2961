"""Warnings about a burn-in."""

from penpick.support.options import for_user, option
from penpick.support.text import amount_text


def ppm_text(ppm: float) -> str:
    """Parts per million, with the percentage too once that is the easier to picture."""
    share = f" ({amount_text(ppm / 1e4, 3)}%)" if ppm >= 1e4 else ""
    return f"{amount_text(ppm, 3 if ppm < 100 else 1)} ppm{share}"


def yield_text(passing: float) -> str:
    """With enough digits to show what is lost."""
    if 0.9999 < passing < 1:
        return "over 99.99%"
    if passing == 1:
        return "100%"
    return f"{passing:.2%}" if 0.99 < passing < 1 else f"{passing:.1%}"


def needs_an_aim() -> str:
    return (
        "Every unit that passes is kept, so whether a test pays turns on what a failure costs or "
        f"on a target. {ask_for_aim()}"
    )


def ask_for_aim() -> str:
    target = for_user(command="--max-ppm N", python="`max_ppm`")
    costs = for_user(
        command="--cost field_failure=AMOUNT --cost test_time=AMOUNT", python="`costs`"
    )
    return f"For a plan, give a target ({target}) or costs ({costs}), with {option('mission')}."


def target_missed(limit: float, confidence: float | None) -> str:
    surely = f" with {100 * confidence:g}% confidence" if confidence else ""
    return f"The target of {ppm_text(limit)} is not met{surely}."


def low_yield(passing: float) -> str:
    return (
        f"This test destroys most of what it is given: only {yield_text(passing)} pass. "
        "Burn-in may be the wrong cure."
    )


def longer_than_mission() -> str:
    return (
        f"The test is longer than the mission. Test under stress ({option('acceleration')}), "
        f"or see what a shorter test gives ({option('max_time')})."
    )


def too_few_to_fill(loaded: int, places: int, filled: float, needed: int | None) -> str:
    remedy = f"; for 95%, load {needed:,}" if needed else ""
    return f"With {loaded:,} loaded, the chance that {places:,} pass is only {filled:.0%}{remedy}."


def confidence_needs_data() -> str:
    return f"{option('confidence')} has no effect here: the lives are taken as exactly known."


def fit_assumes_hours() -> str:
    return f"FIT is by the hour, so times are taken to be hours; if not, give {option('unit')}."


def field_failures_are_free() -> str:
    cost = for_user(command="--cost field_failure=AMOUNT", python="the cost `field_failure`")
    return f"A failure in the field costs nothing here, so no test can pay; give {cost}."
