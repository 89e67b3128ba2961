"""The policies by name: when each applies, how it is built, and whether `best` tries it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from penpick.mechanisms import needs
from penpick.mechanisms.registry import MECHANISMS
from penpick.planning import builders
from penpick.planning.planner import Planner
from penpick.policies import rungs
from penpick.policies.base import Policy
from penpick.policies.checkpoints import has_every_time
from penpick.policies.exact import batches_matter, count_states, size_objection, state_work
from penpick.policies.exact_rounds import count_cells
from penpick.policies.random_order import over_orders
from penpick.support import budget
from penpick.support.errors import InputError, unknown

Condition = Callable[[Planner], bool]

# With this share of the most that testing could gain, `top-up` needs no rival.
_NEARLY_ALL = 0.995
_FOR_NO_PRIOR = ("scouts", "harmonic", "one-sample", "told-longest", "told-estimate", "secretary")
_FOR_SHUFFLED = ("one-round", "sweep", "gap", "tuned-gap")


def _always(planner: Planner) -> bool:
    return True


def _never(planner: Planner) -> bool:
    return False


class CatalogEntry(NamedTuple):
    needs: tuple[needs.Need, ...]
    build: Callable[[Planner, str], Policy]
    # Why the problem is too large for it, where that depends on the ladders.
    too_large: Callable[[Planner], str | None] = lambda planner: None
    # Whether it is quick enough to build without being asked for.
    quick: Condition = _always
    # Whether it is the optimum, which `best` then takes with no race.
    optimal: Condition = _never
    # Whether it enters the race for `best`, and in which lane. A tie goes to the lower lane.
    races: Condition = _never
    lane: int = 100
    # Whether it is proved to do well in any order of arrival.
    any_order: bool = False
    # Whether it plans for costs and for the chamber, where others are only charged and split.
    heeds_bench: bool = False


def _unlimited(planner: Planner) -> bool:
    return planner.bench.max_rounds is None


def _limited(planner: Planner) -> bool:
    return planner.bench.max_rounds is not None


def _is_plain(planner: Planner) -> bool:
    return planner.lot().is_plain


def _clock_is_optimal(planner: Planner) -> bool:
    return _unlimited(planner) and not (planner.fine.is_charged or planner.benchmarks.counts_losses)


def _is_contested(planner: Planner) -> bool:
    """Whether policies that take no heed of costs or of the chamber are worth a trial."""
    if planner.bench.online or _is_plain(planner):
        return True
    if planner.problem.constraint.obligatory:  # No pen is in another's way.
        return False
    value = build(planner, "top-up").exact_value() if planner.meets(needs.SELECT) else None
    if value is None:
        return True
    untested = planner.benchmarks.no_test.value
    return value - untested < _NEARLY_ALL * (planner.benchmarks.standard.value - untested)


def _beyond_the_table(planner: Planner) -> bool:
    """On like pens, a policy that is cut short low on its ladder is far behind `rounds`."""
    rounds = planner.bench.max_rounds or 8
    alike = planner.meets(needs.SELECT, needs.IDENTICAL) or planner.fine.is_countable
    if rounds >= 8 or not alike:
        return True
    return len(planner.lot(rungs.for_clock).until) <= 2 * rounds + 1


def _rivals_the_clock(planner: Planner) -> bool:
    return _no_clock(planner) or (_limited(planner) and _beyond_the_table(planner))


def _one_price_may_win(planner: Planner) -> bool:
    """On a countable lot it is one wave of `rounds`, which is far quicker to tune."""
    is_a_wave = _limited(planner) and planner.fine.is_countable
    return _solver_is_quick(planner) and _beyond_the_table(planner) and not is_a_wave


def _no_clock(planner: Planner) -> bool:
    return not planner.meets(needs.MATROID)


def _solver_is_quick(planner: Planner) -> bool:
    """With a slow solver the challenger runs alone, unless a limit cuts every run short."""
    return _limited(planner) or planner.problem.constraint.work <= budget.SOLVER_TO_RACE


def _water_filling_races(planner: Planner) -> bool:
    """It seldom wins, so it may not take the trials that the others need."""
    if not _rivals_the_clock(planner):
        return False
    return build(planner, "water-filling").work <= budget.RUN_OF_AN_OUTSIDER


def _exact_is_quick(planner: Planner) -> bool:
    lot = builders.exact_lot(planner)
    return count_states(lot) * state_work(lot) <= budget.QUICK_EXACT


def _exact_is_optimal(planner: Planner) -> bool:
    """In few rounds, one test time for all may beat the optimum on thinned ladders."""
    lot = builders.exact_lot(planner)
    if lot.is_charged and (size_objection(lot) or not has_every_time(planner.problem)):
        return False
    if not batches_matter(lot):
        return True
    whole = lot.is_charged or rungs.is_whole(planner.problem, planner.fine)
    return whole and count_cells(lot) <= budget.QUICK_BATCH_CELLS


def _adapting_pays(planner: Planner) -> bool:
    """Whether choosing the next pen by the results beats the best order fixed beforehand."""
    if planner.meets(needs.IDENTICAL) or objection(planner, "adaptive-order"):
        return False
    adaptive, fixed = (build(planner, name) for name in ("adaptive-order", "online-optimal"))
    return (adaptive.exact_value() or 0) > (fixed.exact_value() or 0) * (1 + 1e-9)


def _from_mechanism(name: str, **changes: Any) -> CatalogEntry:
    return CatalogEntry(MECHANISMS[name].needs, builders.mechanism)._replace(**changes)


POLICIES: dict[str, CatalogEntry] = {
    "no-test": CatalogEntry((), builders.no_test, races=_always, lane=0, heeds_bench=True),
    "single-threshold": CatalogEntry(
        (needs.MAY_PASS_OVER, needs.SMALL_TABLE),
        builders.common_time,
        races=lambda p: _limited(p) or p.meets(needs.OUR_ORDER),
        lane=1,
    ),
    "top-up": CatalogEntry(
        (needs.OFFLINE,),
        builders.top_up,
        races=lambda p: not _is_plain(p),
        lane=1,
        heeds_bench=True,
    ),
    **{name: _from_mechanism(name) for name in MECHANISMS},
    "clock": _from_mechanism(
        "clock", build=builders.clock, optimal=_clock_is_optimal, races=_beyond_the_table, lane=3
    ),
    "knapsack": _from_mechanism("knapsack", races=_solver_is_quick, lane=5),
    "bang-per-buck": _from_mechanism("bang-per-buck", races=_limited),
    "max": _from_mechanism("max", races=_limited),
    "single-price": _from_mechanism("single-price", races=_one_price_may_win, lane=6),
    "water-filling": _from_mechanism("water-filling", races=_water_filling_races, lane=7),
    "sequential": _from_mechanism("sequential", races=_always, lane=8),
    "prophet": _from_mechanism("prophet", races=_always, lane=9, any_order=True),
    "matroid-prophet": _from_mechanism("matroid-prophet", races=_always, lane=10, any_order=True),
    # A price on indices reaches rungs only, and the bound H_n + 1 needs the best of all times.
    "iid": _from_mechanism("iid", build=builders.common_time),
    "online-optimal": _from_mechanism("online-optimal", optimal=lambda p: not _adapting_pays(p)),
    "adaptive-order": CatalogEntry(
        (needs.OUR_ORDER, needs.SELECT, needs.FEW_TO_ORDER),
        builders.adaptive_order,
        optimal=_always,
    ),
    "challenger": CatalogEntry(
        (needs.OFFLINE,), builders.challenger, races=_rivals_the_clock, lane=4
    ),
    "exact": CatalogEntry(
        (needs.OFFLINE,),
        builders.exact,
        too_large=lambda planner: size_objection(builders.exact_lot(planner)),
        quick=_exact_is_quick,
        optimal=_exact_is_optimal,
        races=lambda p: (_limited(p) or p.fine.is_charged) and _exact_is_quick(p),
        lane=3,
    ),
    "rounds": CatalogEntry(
        (needs.OFFLINE, needs.ROUND_LIMIT), builders.rounds, races=_always, lane=2
    ),
    "tuned-prices": CatalogEntry(
        (*needs.ONLINE, needs.SMALL_TABLE), builders.tuned_prices, races=_always, lane=11
    ),
    "tuned-prophet": CatalogEntry(
        (*needs.ONLINE, needs.FEW_PENS),
        builders.tuned_prophet,
        races=lambda p: not p.meets(needs.SELECT) and builders.prophet_is_quick(p),
        lane=13,
    ),
    "average-pen": CatalogEntry(
        (needs.UNKNOWN_ORDER, needs.SELECT, needs.SMALL_TABLE),
        builders.average_pen,
        races=_always,
        lane=12,
    ),
}


def objection(planner: Planner, name: str) -> str | None:
    """Why this policy does not apply, if it does not."""
    return planner.objection(*POLICIES[name].needs) or POLICIES[name].too_large(planner)


def applicable(planner: Planner) -> list[str]:
    return [name for name in POLICIES if not objection(planner, name)]


def racers(planner: Planner) -> list[str]:
    """The policies that `best` tries, by lane."""
    contested = _is_contested(planner)
    names = [
        name
        for name, entry in POLICIES.items()
        if (contested or entry.heeds_bench) and planner.meets(*entry.needs)
        if entry.races(planner) and not entry.too_large(planner)
    ]
    return sorted(names, key=lambda name: (POLICIES[name].lane, not POLICIES[name].heeds_bench))


def known_optimum(planner: Planner) -> str | None:
    """The name of a policy that is the optimum here and quick to build, if there is one."""
    for name, entry in POLICIES.items():
        is_optimal = planner.meets(*entry.needs) and entry.optimal(planner)
        if is_optimal and not entry.too_large(planner) and entry.quick(planner):
            return name
    return None


def is_known(name: str) -> bool:
    return name in POLICIES or name in _FOR_NO_PRIOR or name in _FOR_SHUFFLED


def build(planner: Planner, name: str) -> Policy:
    if name in _FOR_NO_PRIOR:
        raise InputError(
            f"the policy {name!r} needs the prior 'unknown'; to try it on these priors, "
            "give this problem as `truth` to penpick.simulate in Python"
        )
    if name in _FOR_SHUFFLED:
        raise InputError(f"the policy {name!r} needs the prior 'shuffled'")
    if name not in POLICIES:
        raise unknown("policy", name, ["best", *POLICIES])
    if reason := objection(planner, name):
        raise InputError(f"the policy {name!r} does not apply: {reason}")
    make = POLICIES[name].build
    return planner.once((name, planner.bench), lambda: over_orders(make(planner, name)))
