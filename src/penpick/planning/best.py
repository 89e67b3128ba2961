"""The policy `best`: the optimum where one is known, and otherwise the winner of a race."""

import math

from penpick.evaluation.contest import Contest
from penpick.evaluation.montecarlo import Stream, generator, run_trials
from penpick.evaluation.orders import falls_below
from penpick.evaluation.value import quick_value
from penpick.mechanisms import needs
from penpick.planning.catalog import POLICIES, build, known_optimum, racers
from penpick.planning.planner import Planner
from penpick.planning.simplest import simplest
from penpick.policies.base import Policy
from penpick.policies.random_order import over_orders
from penpick.policies.rungs import stake
from penpick.policies.virtual import VirtualPricing, users_policy
from penpick.support import budget
from penpick.support.errors import InputError

_LITTLE = 0.005
_LITTLE_OF_THE_GAIN = 0.02
_FAVOURITES = ("top-up", "rounds", "challenger")


def choose(planner: Planner, policy: str | VirtualPricing) -> Policy:
    """The policy that a user asked for: `best`, one by name, or a mechanism of their own."""
    if isinstance(policy, VirtualPricing):
        if not planner.meets(needs.MAY_PASS_OVER):
            raise InputError("online, only 'no-test' can keep exactly a listed set")
        rng = generator(planner.seed, Stream.PREPARE)
        return over_orders(users_policy(planner.lot(), policy, rng))
    if not isinstance(policy, str):
        raise InputError("a policy is a name, or a mechanism in virtual_pricing or direct_pricing")
    return best(planner) if policy == "best" else build(planner, policy)


def best(planner: Planner) -> Policy:
    return simplest(planner, _most_valuable(planner))


def _most_valuable(planner: Planner) -> Policy:
    if name := known_optimum(planner):
        return build(planner, name)
    if planner.meets(needs.MAY_PASS_OVER) and (reason := planner.objection(needs.SMALL_TABLE)):
        raise InputError(f"this is too large to plan online: {reason}")
    names = racers(planner)
    if planner.meets(needs.SELECT, needs.IDENTICAL) and planner.fine.pens > budget.PENS_TO_RACE:
        return _by_formula([build(planner, name) for name in names[:3]])
    if planner.fine.is_countable and (leader := _nearly_best_by_counts(planner, names)):
        return leader
    if leader := _nearly_best_at_once(planner, names):
        return leader
    policies = [build(planner, name) for name in names]
    # No test and its first rival always run, however slow they are; a common time is no rival.
    sure = 3 if planner.meets(needs.OUR_ORDER) else 2
    field = policies[:sure] + [each for each in policies[sure:] if each.work <= budget.RUN_TO_RACE]
    assured = [build(planner, name) for name in names if POLICIES[name].any_order]
    if assured and planner.bench.order == "oblivious":
        return _best_in_any_order(planner, field, assured[0])
    return planner.best_of(field, budget.BEST_RACE)


def _by_formula(policies: list[Policy]) -> Policy:
    """For lots too large to race. A value that is only close must lead by a clear margin."""

    def assured_value(policy: Policy) -> float:
        rough = policy.exact_value() is None and policy.lot.is_plain
        margin = 1e-3 if rough else 1e-9 * (not policy.never_tests)
        value = policy.close_value()
        return -math.inf if value is None else value - abs(value) * margin

    return max(policies, key=assured_value)


def _nearly_best_by_counts(planner: Planner, names: list[str]) -> Policy | None:
    """`rounds` or a simpler policy, if it leaves too little for a race of every pen to find."""
    if "rounds" not in names or not planner.lot().is_plain:
        return None
    field = [build(planner, name) for name in names[: names.index("rounds") + 1]]
    leader = planner.best_of(field, budget.BEST_RACE)
    value = quick_value(leader, planner.seed, budget.BEST_RACE)
    standard = planner.benchmarks.standard.value
    enough = standard - _LITTLE * stake(planner.problem, planner.fine, standard)
    return leader if value is not None and value >= enough else None


def _nearly_best_at_once(planner: Planner, names: list[str]) -> Policy | None:
    """In a large lot, the usual winner alone, if it has nearly all that testing could gain."""
    fine = planner.fine
    favourite = next((name for name in _FAVOURITES if name in names), None)
    is_slow = fine.constraint.quick.is_searched or planner.benchmarks.counts_losses
    if favourite is None or fine.pens <= budget.PENS_TO_RACE_ALL or is_slow:
        return None
    policy = build(planner, favourite)
    contest = Contest([policy], fine, with_best=True)
    trials = budget.HEAT.count(contest.work, seconds=budget.FAVOURITE_SECONDS * planner.effort)
    moments = run_trials(
        contest.task("Choosing a policy", trials), trials, planner.seed, Stream.PICK
    )
    gap = moments.mix({"best": 1, (0, "index"): -1})
    gain = moments.mean("best").value - planner.benchmarks.no_test.value
    return policy if gap.value + 2 * gap.stderr < _LITTLE_OF_THE_GAIN * gain else None


def _best_in_any_order(planner: Planner, field: list[Policy], assured: Policy) -> Policy:
    """Doing well as listed must not cost what the paper's policy assures in a bad order."""
    while field:
        winner = planner.best_of(field, budget.BEST_RACE)
        if winner is assured:
            return winner
        worst = planner.worst_order(winner).expected.value
        is_slow = assured.work > budget.RUN_TO_RACE
        if is_slow and falls_below(assured, worst, planner.fine, planner.seed):
            return winner
        if worst >= planner.worst_order(assured).expected.value:
            return winner
        field = [policy for policy in field if policy is not winner]
    return assured
