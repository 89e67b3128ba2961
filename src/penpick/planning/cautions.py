"""Warnings about a problem, whatever the plan."""

from collections.abc import Iterator

import numpy as np

from penpick.lifedata.reading import Doubt
from penpick.problem.model import Problem
from penpick.support.notices import Notice
from penpick.support.text import plural

# The code of a warning that repeats one of the `doubts`.
DOUBT = "doubt"


def doubts_of(problem: Problem) -> list[Doubt]:
    return list(dict.fromkeys(doubt for fit in problem.fits for doubt in fit.doubts))


def cautions(problem: Problem) -> list[Notice]:
    return [*_about_data(problem), *problem.testing.warnings, *_about_limits(problem)]


def _about_data(problem: Problem) -> Iterator[Notice]:
    for fit, group in problem.fits.items():
        doubts = [Notice(DOUBT, "{text}", text=doubt.text) for doubt in fit.doubts]
        others = [
            n if isinstance(n, Notice) else Notice("fit", "{text}", text=n) for n in fit.notices
        ]
        for notice in doubts + others:
            yield notice.within(group.name) if len(problem.fits) > 1 else notice


def _about_limits(problem: Problem) -> Iterator[Notice]:
    bench, pens = problem.testing, len(problem.ids)
    if bench.online and not problem.constraint.downward_closed:
        yield Notice(
            "exact-set-online",
            "Online, a unit that fails or is passed over cannot fill an exact set, so no test is "
            "planned. Testing may still pay offline, or without `exactly`.",
        )
    if bench.chamber and bench.max_rounds and bench.loads(pens) > bench.max_rounds:
        yield Notice(
            "chamber-too-small",
            "A chamber of {chamber:,} in {rounds} can test only {room:,} of the {pens:,} units. "
            "Testing each once takes {loads:,} rounds; raise {--max-rounds} or {--chamber} to "
            "allow that.",
            chamber=bench.chamber,
            rounds=plural(bench.max_rounds, "round"),
            room=bench.chamber * bench.max_rounds,
            pens=pens,
            loads=bench.loads(pens),
        )
    never = np.flatnonzero(~problem.constraint.keepable)
    if len(never) == pens:
        yield Notice("none-keepable", "The constraint lets no unit be kept.")
    elif len(never):
        sentence = "The constraint never lets these be kept: {pens}."
        yield Notice("never-kept", sentence, pens=problem.ids.listed(never))
