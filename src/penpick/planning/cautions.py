"""What is amiss with a problem, whatever the plan."""

from collections.abc import Iterator

import numpy as np

from penpick.constraints.select import SelectTable
from penpick.lifedata.reading import Doubt
from penpick.priors.capped import Capped
from penpick.problem.model import Group, Problem
from penpick.support.errors import InputError
from penpick.support.notices import Notice, Setting
from penpick.support.text import plural

# The code of a warning that repeats one of the `doubts`.
DOUBT = "doubt"
# That of inputs which cannot all hold. It stands above the verdict.
CONTRADICTION = "contradiction"
_HOPELESS_YIELD = 1e-6


def doubts_of(problem: Problem) -> list[Doubt]:
    return list(dict.fromkeys(doubt for fit in problem.whole_fits for doubt in fit.doubts))


def require_telling_times(problem: Problem) -> None:
    """Refuses a stated burn-in, or today's, of which the priors can tell nothing."""
    bench, mission = problem.testing, problem.objective.mission or 0
    for name, time in (("burn_in", bench.burn_in), ("current", bench.current)):
        if time is None:
            continue
        reason = ""
        if problem.has_no_prior:
            reason = "needs data or known lives, to tell what that time gives"
        elif problem.is_shuffled:
            reason = "needs independent lives, and shuffled ones are not"
        elif max(bench.lives(prior).survival(time) for prior in problem.kinds) < _HOPELESS_YIELD:
            reason = "is longer than any unit lasts on the bench; it is in bench time"
        elif any(time * bench.factor + mission > _life_counted(g) for g in problem.kinds.values()):
            reason = "and the mission end past the horizon; raise {--horizon} or leave it out"
        if reason:
            sentence, shown = (
                "{stated} " + reason + " (it is {time})",
                problem.time_words.exact(time),
            )
            raise InputError(Notice("untold-time", sentence, stated=Setting(name), time=shown))


def _life_counted(group: Group) -> float:
    prior = group.prior_when_new
    return prior.horizon * (1 + 1e-9) - group.age if isinstance(prior, Capped) else np.inf


def cautions(problem: Problem) -> list[Notice]:
    return [
        *_about_data(problem),
        *problem.testing.warnings,
        *_about_limits(problem),
    ]


def _about_data(problem: Problem) -> Iterator[Notice]:
    for fit, group in problem.whole_fits.items():
        doubts = [Notice(DOUBT, "{text}", text=doubt.text) for doubt in fit.doubts]
        others = [
            n if isinstance(n, Notice) else Notice("fit", "{text}", text=n) for n in fit.notices
        ]
        for notice in doubts + others:
            yield notice.within(group.name) if len(problem.whole_fits) > 1 else notice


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
    if bench.factor < 1 and not bench.stresses:
        sentence = (
            "With {--acceleration} below 1, units age more slowly on the bench than in use. The "
            "factor is the time in use that one unit of bench time stands for."
        )
        yield Notice("milder-than-use", sentence)
    if bench.chamber and bench.online:
        yield Notice("no-effect", "Units come one at a time, so {--chamber} has no effect.")
    if isinstance(problem.rule, SelectTable) and (wanted := problem.rule.k) > pens:
        sentence = (
            "The lot has only {pens:,} units, so {wanted:,} cannot be kept. "
            "The plan is for all that pass."
        )
        yield Notice(CONTRADICTION, sentence, pens=pens, wanted=wanted)
    yield from _about_step(problem)
    never = np.flatnonzero(~problem.constraint.keepable)
    if len(never) == pens:
        yield Notice("none-keepable", "The constraint lets no unit be kept.")
    elif len(never):
        sentence = "The constraint never lets these be kept: {pens}."
        yield Notice("never-kept", sentence, pens=problem.ids.listed(never))


def _about_step(problem: Problem) -> Iterator[Notice]:
    """A step that leaves no time to test for."""
    bench = problem.testing
    if bench.step is None or problem.has_no_prior or bench.burn_in is not None:
        return
    shortest = bench.step * (1 - 1e-9)
    if bench.max_time is not None and shortest > bench.max_time:
        yield Notice(CONTRADICTION, "{--step} is longer than {--max-time}, so no test is allowed.")
    elif all(shortest > bench.lives(prior).longest_seen for prior in problem.kinds):
        sentence = "One {--step} on the bench goes past the end of the data, so no test was tried."
        yield Notice(CONTRADICTION, sentence)
