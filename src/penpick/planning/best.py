"""The policy `best`: the optimum where one is known, and otherwise the winner of a race."""

from penpick.evaluation.montecarlo import Stream, generator
from penpick.evaluation.value import exact_value
from penpick.mechanisms import needs
from penpick.planning import tuning
from penpick.planning.catalog import build, objection
from penpick.planning.orders import worst_order
from penpick.planning.setting import Setting
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.exact import count_states
from penpick.policies.lot import State
from penpick.policies.rounds import IdenticalRounds
from penpick.support.errors import InputError

# Microseconds. A policy slower than this to simulate once is left out of a race.
_SLOWEST_RUN = 300_000
_SLOWEST_EXACT = 2e6
_SLOWEST_SOLVER = 20_000
# Past this a race affords too few draws to tell close policies apart.
_MOST_PENS_TO_RACE = 2000


def best(setting: Setting) -> Policy:
    if not objection("online-optimal", setting):
        return _unless_idle(build("online-optimal", setting), setting)
    if setting.lots.fine.online:
        return _best_online(setting)
    if setting.max_rounds is None and not objection("clock", setting):
        return _unless_idle(build("clock", setting), setting)
    if exact_is_quick(setting) and build("exact", setting).exact_value() is not None:
        return _unless_idle(build("exact", setting), setting)
    if tuning.identical_select(setting) and setting.lots.fine.pens > _MOST_PENS_TO_RACE:
        return _by_the_table(setting)
    return setting.best_of(_field(_offline_names(setting), setting), seconds=4)


def asks_for_tests(policy: Policy, seed: int) -> bool:
    state = State.fresh(policy.lot, generator(seed, Stream.RUN))
    return policy.randomized or next(policy.batches(state), None) is not None


def _unless_idle(optimal: Policy, setting: Setting) -> Policy:
    """No test, with the same guarantee, if the optimum gains nothing by testing."""
    untested, value = NoTest(optimal.lot), exact_value(optimal)
    if value is None:
        gains = asks_for_tests(optimal, setting.seed)
    else:
        gains = value > untested.exact_value() * (1 + 1e-9)
    untested.ratio = optimal.ratio
    return optimal if gains else untested


def exact_is_quick(setting: Setting) -> bool:
    if objection("exact", setting):
        return False
    lot = setting.lots.general
    return count_states(lot) * (lot.constraint.cost + 0.05 * lot.pens) <= _SLOWEST_EXACT


def _by_the_table(setting: Setting) -> Policy:
    """For many identical pens in few rounds. The table's value is close, but not exact."""
    simple = setting.best_of([build("no-test", setting), build("single-threshold", setting)])
    rounds = build("rounds", setting)
    ahead = isinstance(rounds, IdenticalRounds) and (
        rounds.tabled_value > (exact_value(simple) or 0) * (1 + 1e-3)
    )
    return rounds if ahead else simple


def _offline_names(setting: Setting) -> list[str]:
    unlimited = ["challenger", "knapsack", "single-price", "water-filling"]
    if setting.max_rounds is None:
        return unlimited[:1] if setting.outline.constraint.cost > _SLOWEST_SOLVER else unlimited
    names = ["single-threshold", "rounds"]
    if tuning.identical_select(setting) and setting.max_rounds < 8:
        return names  # The clock, cut this short, is far behind the table.
    return [*names, *(unlimited if needs.matroid(setting.outline) else ["clock", "single-price"])]


def _field(names: list[str], setting: Setting) -> list[Policy]:
    policies = [build(name, setting) for name in names if not objection(name, setting)]
    quick = [policy for policy in policies[1:] if policy.cost <= _SLOWEST_RUN]
    return [build("no-test", setting), *policies[:1], *quick]


def _best_online(setting: Setting) -> Policy:
    if needs.irrevocable(setting.outline):
        return build("no-test", setting)
    if reason := needs.small_table(setting.outline):
        raise InputError(f"this is too large to plan online: {reason}")
    papers = [n for n in ("sequential", "prophet", "matroid-prophet") if not objection(n, setting)]
    tuned = ["tuned-prices", "average-pen"] + (
        ["tuned-prophet"] if needs.select(setting.outline) else []
    )
    field = _field([*papers, *tuned], setting)
    if setting.lots.fine.order != "oblivious" or not papers:
        return setting.best_of(field, seconds=4)
    # Doing well as listed must not cost what the paper's policy assures in a bad order.
    proved = build(papers[0], setting)
    while True:
        winner = setting.best_of(field, seconds=4)
        if (
            winner is proved
            or worst_order(winner, setting).expected.value
            >= worst_order(proved, setting).expected.value
        ):
            return winner
        field.remove(winner)
