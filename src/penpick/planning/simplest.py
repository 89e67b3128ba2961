"""Among plans within the stated accuracy of the best, the one that asks least of the bench."""

from collections.abc import Iterator
from dataclasses import replace

from penpick.evaluation.guarantee import share_kept
from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.rehearsal import rehearse
from penpick.evaluation.value import exact_value
from penpick.mechanisms import needs
from penpick.mechanisms.proof import Proof
from penpick.planning.catalog import POLICIES, build, objection
from penpick.planning.planner import Planner
from penpick.policies import rungs
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.exact_rounds import count_cells
from penpick.policies.lot import State
from penpick.policies.round_table import EXACT_PENS
from penpick.support import budget

HANDFUL = 5
# With as many rounds, a plan is simpler if it takes at most this share of the test time.
_CLEARLY_LESS = 0.7
_NEAR = 0.99
_WITHIN_REACH = 0.93
_TIE = 1e-9


def simplest(planner: Planner, best: Policy) -> Policy:
    """Only exact values are compared, as a simulation cannot tell so small a difference."""
    if best.never_tests:
        return best
    untested = NoTest(lot=best.lot)
    value = exact_value(best)
    if value is None:
        state = State.fresh(best.lot, generator(planner.seed, Stream.RUN))
        tests = best.randomized or next(best.batches(state), None) is not None
        return best if tests else replace(untested, proof=Proof(best.proof.standard_ratio))
    enough = _least_value(planner, value)
    if untested.exact_value() >= enough:
        return _with_proof_of(best, value, untested, planner)
    small = planner.fine.pens <= budget.PENS_FOR_SIMPLER_OPTIMUM
    if small and rungs.is_whole(planner.problem, planner.fine):
        enough = value - _TIE * abs(value)  # The stated accuracy of such a problem is exact.
    for policy in _in_few_rounds(planner, enough):
        if (own := policy.exact_value()) is not None and own >= enough:
            simpler = _asks_less(policy, best, planner.seed)
            return _with_proof_of(best, value, policy, planner) if simpler else best
    return best


def _least_value(planner: Planner, value: float) -> float:
    """The accuracy is counted from the benchmark, since thinning has already used some of it."""
    problem, fine = planner.problem, planner.fine
    stake = rungs.stake(problem, fine, value)
    least = value - max(rungs.NEGLIGIBLE * stake, 1e-12 * abs(value))
    if not planner.meets(needs.SELECT):
        return least
    return min(least, planner.benchmarks.standard.value - rungs.accuracy(problem, fine) * stake)


def _in_few_rounds(planner: Planner, enough: float) -> Iterator[Policy]:
    """The best policy for each small limit on rounds, where a formula gives its value."""
    # With costs, what a plan asks of the bench is already in its value.
    if planner.bench.online or planner.fine.is_charged:
        return
    most = min(planner.bench.max_rounds or HANDFUL, HANDFUL)
    benches = [planner.with_rounds(rounds, planner.effort) for rounds in range(1, most + 1)]
    if not planner.meets(needs.SELECT, needs.IDENTICAL):
        yield from (build(each, "exact") for each in benches if _has_quick_optimum(each))
    elif planner.fine.pens > budget.PENS_FOR_SIMPLER_ROUNDS:
        yield build(planner, "single-threshold")
    else:
        if _one_time_is_far_behind(planner, enough):
            return
        few = [build(each, "rounds") for each in benches[:2]]
        yield from few
        # Further rounds are slow to plan, add little, and have formulas for small lots only.
        near = (few[-1].close_value() or 0) >= _NEAR * enough
        if near and planner.fine.pens <= EXACT_PENS:
            yield from (build(each, "rounds") for each in benches[2:])


def _one_time_is_far_behind(planner: Planner, enough: float) -> bool:
    """On a long ladder, a handful of rounds then hardly catches up, and their table is slow."""
    if (
        len(planner.lot().until) <= 2 * HANDFUL
        or planner.fine.pens <= budget.PENS_FOR_SIMPLER_OPTIMUM
    ):
        return False
    return (build(planner, "single-threshold").exact_value() or enough) < _WITHIN_REACH * enough


def _has_quick_optimum(planner: Planner) -> bool:
    if planner.fine.pens > budget.PENS_FOR_SIMPLER_OPTIMUM or objection(planner, "exact"):
        return False
    few = count_cells(planner.lot()) <= budget.SIMPLER_BATCH_CELLS
    return few and POLICIES["exact"].quick(planner)


def _asks_less(policy: Policy, other: Policy, seed: int) -> bool:
    own = rehearse(policy, seed)
    others = rehearse(other, seed, most_rounds=HANDFUL + 1)
    if own.most_rounds != others.most_rounds:
        return own.most_rounds < others.most_rounds
    # A policy whose rule can be stated in a few lines is not given up for a small saving.
    return own.test_time <= (_CLEARLY_LESS if other.method else 1 + _TIE) * others.test_time


def _with_proof_of(best: Policy, value: float, policy: Policy, planner: Planner) -> Policy:
    """What is proved of the best holds for `policy` too, less the value that it gives up."""
    own = policy.exact_value()
    if best.proof.standard_ratio is None or not own or own < 0:
        return policy
    thinning = share_kept(policy.lot, planner.fine) / share_kept(
        best.hull or best.lot, planner.fine
    )
    factor = thinning * value / own
    ratio = best.proof.standard_ratio * (1 if abs(factor - 1) < _TIE else factor)
    return replace(policy, proof=Proof(ratio))
