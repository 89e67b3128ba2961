"""What a run says when the lot is not as planned."""

from penpick.support.text import amount_text, plural


def _against(failed: int, tests: int, expected: float) -> str:
    about = amount_text(expected, 2)
    return f"{failed:,} of {plural(tests, 'test')} failed, where about {about} were expected"


def too_many(failed: int, tests: int, expected: float) -> str:
    return (
        f"Too many failures: {_against(failed, tests, expected)}. The plan's figures no longer "
        "hold for this lot. Hold it, and check the bench for overstress. If the bench is right, "
        "export the run and plan again from its results."
    )


def too_few(failed: int, tests: int, expected: float) -> str:
    return (
        f"Too few failures: {_against(failed, tests, expected)}. Check that the oven and the power "
        "were on, and that failures are detected. If not, weak units are still in the lot, and the "
        "plan's figures do not hold for it."
    )


def places_empty(short: int, done: bool, spares: int) -> str:
    """`spares` counts the units that were neither tested nor kept."""
    state = ("is" if short == 1 else "are") if done else "will be"
    source = f"the {plural(spares, 'unit')} never tested" if spares else "another lot"
    return (
        f"{plural(short, 'place')} {state} left empty, as too few units are fit to keep. "
        f"To fill {'it' if short == 1 else 'them'}, plan a new run with {source}."
    )
