"""What the data leave open of a burn-in, and what would settle it."""

import math
from collections.abc import Iterator

import numpy as np

from penpick.burn_in.screening import Screening
from penpick.burn_in.tally import MILLION
from penpick.fitting.bounds import LEAST_FAILURES, rate_rises
from penpick.fitting.fit import Fit
from penpick.problem.model import Problem
from penpick.support.arrays import floats
from penpick.support.notices import Notice
from penpick.support.text import plural
from penpick.wording.phrases.burn_in import ppm_text, yield_text

# A target is open while at least this share of the plausible truths could meet it.
_OPEN = 0.1
_CREDIBLE = 0.01
_FEW = 20
# Readouts at these shares of the only one would show how fast the failures thin out.
_EARLIER_READOUTS = (1 / 16, 1 / 4)


def is_target_open(screening: Screening, is_stated: bool) -> bool:
    """Whether more data may yet show a target that these do not. A stated time alone counts."""
    curves, limit = screening.curves, screening.objective.limit or 0
    if not curves.is_unsure:
        return False
    samples = [fit.evidence.sample for fit in screening.problem.shapeless_fits]
    may_thin_out = any(each.failures < each.units and not rate_rises(each) for each in samples)
    # With no shape, a test may clear more than any draw allows, unless failures are seen to go on.
    if may_thin_out and not (is_stated and any(each.failures for each in samples)):
        return True
    times = floats([screening.time]) if is_stated or samples else curves.harmless_times
    return bool(np.mean(curves.plausible(times).ppm.min(axis=1) <= limit) >= _OPEN)


def units_needed(screening: Screening) -> int | None:
    """How many units in the same test would show a target that this plan's data leave open.

    They have as many failures as now, if those are few; and otherwise as many in proportion.
    """
    curves, limit, time = screening.curves, screening.objective.limit, floats([screening.time])
    if limit is None or len(screening.problem.fits) != 1 or not curves.is_unsure:
        return None
    (fit,), worst = screening.problem.fits, screening.bound
    assert worst is not None
    level, shown = worst.confidence, worst.ppm
    if not limit < shown < MILLION or curves.is_refuted(screening.time):
        return None
    if curves.is_thin:
        # More units cannot be had with no more failures, if these already belie the target.
        is_credible = np.mean(screening.drawn.ppm <= limit) >= _CREDIBLE and fit.failures < _FEW
        is_in_reach = is_credible or not fit.failures
        return math.ceil(fit.units * _hazard(shown) / _hazard(limit)) if is_in_reach else None
    # Where a fitted law leaves the doubt, it is other levels that help, and not more units.
    if not 0 < screening.figure < limit or fit.stresses:
        return None
    floor, bound = curves.floor(time, level)[0], curves.own_bound(time, level)[0]
    # The margin between the estimate and the bound shrinks as the root of the number of units.
    margin, room = (math.log(max(ppm / screening.figure, 1)) for ppm in (bound, limit))
    needed = fit.units * max(_hazard(floor) / _hazard(limit), (margin / room) ** 2)
    unit = 10 ** max(int(math.log10(needed)) - 1, 0)
    return int(math.ceil(needed / unit) * unit)


def _hazard(ppm: float) -> float:
    return -math.log1p(-ppm / MILLION)


def what_would_settle(screening: Screening, is_open: bool) -> Iterator[Notice]:
    """For an unclear verdict. `is_open` says that it is the target that is not shown."""
    problem = screening.problem
    if screening.curves.is_refuted(screening.time):
        yield Notice(
            "model-refuted",
            "More units were seen to fail within the mission than this model allows, so its "
            "estimate is too low. Leave out {--shape} and {--model}, or look for a second "
            "population.",
        )
        return
    needed = units_needed(screening) if is_open else None
    if needed:
        yield _too_few_units(screening, needed)
    for fit in problem.shapeless_fits:
        group = problem.fits[fit]
        notice = no_shape(fit, problem.pace_of(fit, group), problem)
        if notice.code == "one-readout" or not needed:
            yield notice.within(group.name) if len(problem.fits) > 1 else notice
    if not is_open and screening.curves.is_thin and not problem.shapeless_fits:
        yield Notice("few-failures", "So few failures leave their level in doubt. Test more units.")
    if is_open and not needed and any(fit.stresses for fit in problem.fits):
        yield Notice(
            "law-open",
            "The data neither show the target nor rule it out, as the life in use rests on a "
            "fitted law. State a {--coefficient}, or test units nearer to the level of use.",
        )
    elif is_open and not needed and not problem.shapeless_fits:
        yield Notice(
            "target-open",
            "The data neither show the target nor rule it out. More units, run for as long as the "
            "test and the mission together, would settle it.",
        )


def _too_few_units(screening: Screening, needed: int) -> Notice:
    (fit,) = screening.problem.fits
    sentence = "The data are too few: with {failures} in {units}, up to {most} may fail. "
    curves, at, bound = screening.curves, floats([screening.time]), screening.bound
    assert bound is not None  # Units are counted only where the lives are in doubt.
    if curves.floor(at, bound.confidence)[0] > curves.own_bound(at, bound.confidence)[0]:
        sentence = (
            "The fitted model gives less, but {units} are too few to show under {most}: failures "
            "that rare could go unseen. To show the target takes about {needed:,} units. To rely "
            "on the model instead, name it with {--model}."
        )
    elif curves.is_thin:
        sentence += "To show the target takes {needed:,} units in the same test, with {more}."
    else:
        sentence += "To show the target takes about {needed:,} units that fare as these did."
    return Notice(
        "too-few-units",
        sentence,
        units=plural(fit.units, "unit"),
        failures=plural(fit.failures, "failure") if fit.failures else "no failure",
        most=ppm_text(bound.ppm),
        needed=needed,
        more="no more failures than these" if fit.failures else "no failure",
    )


def no_shape(fit: Fit, pace: float, problem: Problem) -> Notice:
    sample, words = fit.evidence.sample, problem.time_words
    or_shape = "or give the Weibull shape, if you know it from like parts ({--shape})."
    if first_watched := float(sample.entry.min()):
        sentence = "No unit was watched before the age of {age}. To settle it, watch some from new."
        return Notice("unwatched", sentence, age=words.rough(first_watched))
    if fit.evidence.failure_times == 1 and sample.starts_with_readout and not rate_rises(sample):
        found = sample.first_failure / pace
        first, second = (words.rough(share * found, 2) for share in _EARLIER_READOUTS)
        sentence = (
            "All the failures were found at one readout, {found}{where}, which says nothing of how "
            "soon they came. To settle it, count rejects also at {first} and {second}; "
        )
        if sample.first_failure == sample.longest:
            sentence = (
                "One readout shows how many had failed by {found}{where}, and nothing of when. It "
                "cannot show that burn-in helps, nor that it does not. To settle it, count rejects "
                "also at {first} and {second}; "
            )
        where = " on the bench" * (pace != 1)
        values = {"found": words.rough(found), "where": where, "first": first, "second": second}
        return Notice("one-readout", sentence + or_shape, **values)
    failures = plural(fit.failures, "failure") if fit.failures else "no failure"
    sentence = "With {failures}, the data do not show how the failure rate changes with age. "
    remedy = (
        "Count rejects at more readouts; "
        if fit.failures >= LEAST_FAILURES
        else "Test more units; "
    )
    return Notice("no-shape", sentence + remedy + or_shape, failures=failures)


def assumed_of_thin_data(fit: Fit) -> str:
    if rate_rises(fit.evidence.sample):
        return "The failure rate rises in the data, so they set no bound past that age."
    return "The bound takes the failure rate not to rise with age."


def why_not_offered(screening: Screening) -> Iterator[Notice]:
    """If the best estimate meets the target only by scrapping most of the lot."""
    curves, limit = screening.curves, screening.objective.limit or 0
    passing, ppm, _ = curves.planned(curves.times)
    meeting = np.flatnonzero(ppm <= limit)
    if len(meeting) and curves.times[meeting[0]] > curves.harmless_times[-1]:
        time = float(curves.times[meeting[0]])
        yield Notice(
            "ruinous-yield",
            "Only a test of about {time} would meet the target, and just {passing} would pass it. "
            "That is not offered: burn-in is the wrong cure for these units.",
            time=screening.problem.time_words.rough(time, 2),
            passing=yield_text(float(passing[meeting[0]])),
        )
