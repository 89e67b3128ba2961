"""Whether the best plan asks too much of a bench, and a simpler one with nearly all of its gain.

Too much is over five rounds or, with no `max_time`, a test longer than the mission or a tenth of
the mean life.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.evaluation.rehearsal import rehearse
from penpick.mechanisms import needs
from penpick.planning.approach import Analysis
from penpick.planning.best import best
from penpick.planning.planner import Planner
from penpick.planning.simplest import HANDFUL
from penpick.planning.totals import ByLadders, TotalsAnalysis
from penpick.planning.trade_off import is_quick_to_replan, rough_plan
from penpick.priors.rounding import round_down
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.support.arrays import floats

NEARLY_ALL = 0.9
MOST_ROUNDS_COUNTED = 100
_KINDS_FOR_THE_MEAN = 50


class Burden(NamedTuple):
    """What is too much in a plan: its `rounds`, its `longest` test, or both."""

    rounds: int | None
    longest: float | None
    # The longest test that passes without remark, and whether the mission set it.
    time_limit: float
    by_mission: bool


class Alternative(NamedTuple):
    """The plan under further `limits` of the bench, with its `share` of the best plan's gain."""

    limits: dict[str, float]
    expected: Estimate
    share: float


class Advice(NamedTuple):
    """`lead` is the simpler plan to offer first.

    Where the lead still has a long test, `short` is the best that short tests can do.
    """

    burden: Burden
    lead: Alternative | None = None
    short: Alternative | None = None


def advice(analysis: Analysis) -> Advice | None:
    """None for a plan that a bench can run as it is, or a policy that was asked for by name."""
    if not isinstance(analysis, TotalsAnalysis) or analysis.by_name:
        return None
    if analysis.chosen.never_tests or analysis.gain.value <= 0:
        return None
    return analysis.planner.once(("advice", analysis.chosen), lambda: _advise(analysis))


def _advise(analysis: TotalsAnalysis) -> Advice | None:
    burden = _burden(analysis)
    if burden.rounds is None and burden.longest is None:
        return None
    if not is_quick_to_replan(analysis.planner):
        return Advice(burden)
    short = None
    if burden.longest is not None:
        short = _fewest_rounds(analysis, float(round_down(floats(burden.time_limit), 2)))
    if short and short.share >= NEARLY_ALL:
        lead, short = short, None
    elif burden.rounds is not None:
        lead = _fewest_rounds(analysis, None)
    else:
        return Advice(burden, short=short)
    if not analysis.planner.meets(needs.SELECT, needs.IDENTICAL):
        return Advice(burden, lead, short=short)
    planner = _limited(analysis.planner, lead.limits)
    expected = ByLadders(planner).analyse(best(planner)).expected
    return Advice(burden, _alternative(analysis, lead.limits, expected), short)


def _burden(analysis: TotalsAnalysis) -> Burden:
    bench = analysis.planner.bench
    played = rehearse(analysis.chosen, analysis.planner.seed, MOST_ROUNDS_COUNTED)
    mission = (analysis.problem.objective.mission or math.inf) / bench.factor
    limit = min(mission, _mean_life(analysis.problem) / 10)
    # Online, each pen is a round of its own by the user's choice.
    # A plan has also paid for its rounds if they have a cost, and a chamber multiplies them.
    handful = HANDFUL * bench.loads(len(analysis.problem.ids))
    many = played.usual_rounds > handful and not (bench.online or bench.costs.round)
    # A long test needs no remark if its time is paid for, or within a limit that the user set.
    is_accepted = bench.costs.test_time or bench.max_time is not None
    longest = played.longest if played.longest > limit and not is_accepted else None
    return Burden(played.usual_rounds if many else None, longest, limit, limit == mission)


def _mean_life(problem: Problem) -> float:
    """In bench time, as tests are."""
    groups = problem.groups[:: 1 + len(problem.groups) // _KINDS_FOR_THE_MEAN]
    means = [problem.testing.lives(group.prior).mean for group in groups]
    return float(np.average(means, weights=[g.count for g in groups]))


def _fewest_rounds(analysis: TotalsAnalysis, max_time: float | None) -> Alternative:
    """The fewest rounds with nearly all of the gain, or else of what a handful of rounds gains."""
    limits = (
        {}
        if max_time is None
        else {"max_time": int(max_time) if max_time.is_integer() else max_time}
    )
    planner = analysis.planner
    if limits:
        planner = _limited(planner, limits, budget.TRADE_OFF_EFFORT)
    if planner.bench.online:
        return _alternative(analysis, limits, rough_plan(planner, None)[1])

    def within(rounds: int) -> Alternative:
        return _alternative(
            analysis, {"max_rounds": rounds, **limits}, rough_plan(planner, rounds)[1]
        )

    allowed = min(planner.bench.max_rounds or HANDFUL, HANDFUL)
    most = within(allowed)
    wanted = NEARLY_ALL if most.share >= NEARLY_ALL else NEARLY_ALL * most.share
    fewer = (within(rounds) for rounds in (1, 2, 3) if rounds < allowed)
    return next((each for each in fewer if each.share >= wanted), most)


def _alternative(
    analysis: TotalsAnalysis, limits: dict[str, float], expected: Estimate
) -> Alternative:
    no_test = analysis.no_test.value
    share = (expected.value - no_test) / (analysis.expected.value - no_test)
    return Alternative(limits, expected, min(max(share, 0), 1))


def _limited(planner: Planner, limits: dict[str, Any], effort: float = 1.0) -> Planner:
    bench = replace(planner.bench, **limits)
    return Planner(replace(planner.problem, testing=bench), planner.seed, effort)
