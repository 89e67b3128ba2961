"""The policies by name: when each applies, and how it is built."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from penpick.mechanisms import needs
from penpick.mechanisms.induction import average_bidder
from penpick.mechanisms.posted import PriceTable
from penpick.mechanisms.registry import MECHANISMS, Prepared
from penpick.planning import tuning
from penpick.planning.setting import Setting
from penpick.policies.base import Policy
from penpick.policies.baselines import NoTest
from penpick.policies.clock import Clock
from penpick.policies.exact import Exact, too_large
from penpick.policies.posted import Posted
from penpick.policies.virtual import Transformed
from penpick.support.errors import InputError, unknown


class Entry(NamedTuple):
    needs: tuple[needs.Need, ...]
    build: Callable[[Setting], Policy]
    further_need: Callable[[Setting], str | None] = lambda setting: None


def _transformed(name: str, setting: Setting) -> Policy:
    lot = setting.limited(setting.lots.for_clock if name == "clock" else setting.lots.general)
    prepared = MECHANISMS[name].prepare(setting.market(lot))
    if isinstance(prepared.mechanism, PriceTable):
        return Posted(lot, name, prepared)
    return (Clock if name == "clock" else Transformed)(lot, name, prepared)


def _average_pen(setting: Setting) -> Policy:
    lot = setting.lots.general
    return Posted(lot, "average-pen", Prepared(average_bidder(setting.market(lot))))


def _exact(setting: Setting) -> Policy:
    policy, market = Exact(setting.limited(setting.lots.general)), setting.outline
    if policy.exact_value() is not None:  # The optimum inherits every guarantee.
        policy.ratio = (
            1.0 if not needs.matroid(market) else 2.0 if not needs.knapsack(market) else None
        )
    return policy


def _few_pens(setting: Setting) -> str | None:
    return "it needs at most 200 pens" if setting.lots.fine.pens > 200 else None


POLICIES: dict[str, Entry] = {
    "no-test": Entry((), lambda setting: NoTest(setting.lots.general)),
    "single-threshold": Entry((needs.irrevocable, needs.small_table), tuning.single_threshold),
    **{name: Entry(entry.needs, partial(_transformed, name)) for name, entry in MECHANISMS.items()},
    # A price on indices reaches rungs only, and the bound H_n + 1 needs the best of all times.
    "iid": Entry(MECHANISMS["iid"].needs, partial(tuning.single_threshold, name="iid")),
    "challenger": Entry((needs.offline,), tuning.challenger),
    "exact": Entry((needs.offline,), _exact, lambda setting: too_large(setting.lots.general)),
    "rounds": Entry(
        (needs.offline,), tuning.rounds, lambda s: None if s.max_rounds else "it needs max_rounds"
    ),
    "tuned-prices": Entry((needs.online, needs.small_table), tuning.tuned_prices),
    "tuned-prophet": Entry((needs.online,), tuning.tuned_prophet, _few_pens),
    "average-pen": Entry((needs.unknown_order, needs.select, needs.small_table), _average_pen),
}


def objection(name: str, setting: Setting) -> str | None:
    """Why this policy does not apply, if it does not."""
    return needs.unmet(POLICIES[name].needs, setting.outline) or POLICIES[name].further_need(
        setting
    )


def applicable(setting: Setting) -> list[str]:
    return [name for name in POLICIES if not objection(name, setting)]


def build(name: str, setting: Setting) -> Policy:
    if name not in POLICIES:
        raise unknown("policy", name, ["best", *POLICIES])
    key = name, setting.max_rounds
    if key not in setting.built:
        if reason := objection(name, setting):
            raise InputError(f"the policy {name!r} does not apply: {reason}")
        setting.built[key] = POLICIES[name].build(setting)
    return setting.built[key]
