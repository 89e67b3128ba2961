"""Why a plan with no prior cannot be made, or cannot promise."""

from collections.abc import Mapping, Sequence

from penpick.support.options import option

NO_PROMISE = "With no prior, no value can be promised, nor that testing will pay."
NEEDS_LONGEST = "it needs `longest` on the prior: the longest life in the lot"
NEEDS_SAMPLES = "it needs `sample` on every prior: one earlier life for each pen"


def needs_a_step() -> str:
    return (
        f"an unknown prior needs {option('step')}, the first time to look; "
        "choose one well below the shortest life that you think likely"
    )


def needs_spare_pens() -> str:
    return (
        "with an unknown prior, part of the lot is spent to learn, so not all can be kept; "
        "keep fewer than the lot, then export the run and plan later lots from it"
    )


def costs_need_a_prior() -> str:
    return (
        "costs and targets need a prior. Leave them out, run a first lot with the unknown prior, "
        "and plan from its export"
    )


def needs_a_prior(applicable: Sequence[str]) -> str:
    return f"this policy needs a prior; with an unknown one, choose from {', '.join(applicable)}"


def too_few_rounds(needed: int) -> str:
    return f"it needs {option('max_rounds')} of at least {needed:,}, to find how long lives are"


def none_applies(lacks: Mapping[str, str | None]) -> str:
    reasons = "; ".join(f"for {name!r} {lack}" for name, lack in lacks.items())
    return f"no policy tests this lot without a prior: {reasons}"


def nothing_to_draw() -> str:
    return "there is no prior to draw lives from; give a problem as `truth` to penpick.simulate"
