"""The kinds of constraint that a problem file may name."""

from collections.abc import Mapping

from penpick.constraints.base import Constraint, ConstraintTable
from penpick.constraints.conflicts import ConflictsTable
from penpick.constraints.everything import EverythingTable
from penpick.constraints.graphic import GraphicTable
from penpick.constraints.knapsack import KnapsackTable
from penpick.constraints.linear import LinearTable
from penpick.constraints.oracles import BestSetOracle, MatroidOracle
from penpick.constraints.quotas import QuotasTable
from penpick.constraints.select import SelectTable
from penpick.constraints.sets import SetsTable
from penpick.constraints.transversal import TransversalTable
from penpick.support import limits
from penpick.support.errors import InputError, located, unknown
from penpick.support.ids import PenIds
from penpick.support.schema import validate
from penpick.support.values import keyword

KINDS: dict[str, type[ConstraintTable]] = {
    "select": SelectTable,
    "all": EverythingTable,
    "quotas": QuotasTable,
    "graphic": GraphicTable,
    "transversal": TransversalTable,
    "linear": LinearTable,
    "knapsack": KnapsackTable,
    "conflicts": ConflictsTable,
    "sets": SetsTable,
}

Rule = ConstraintTable | MatroidOracle | BestSetOracle


def read_rule(data: object) -> Rule:
    """Check what a problem gives as its `constraint`."""
    if isinstance(data, MatroidOracle | BestSetOracle):
        return data
    with located("constraint"):
        if not isinstance(data, Mapping):
            raise InputError("must be a table with a kind, a MatroidOracle or a BestSetOracle")
        if "kind" not in data:
            keys = {key for table in KINDS.values() for key in table.model_fields}
            for key in data:
                if key not in keys:
                    raise unknown("key", key, sorted(keys))
            raise InputError(f"kind is required; choose from {', '.join(KINDS)}")
        kind = keyword(data["kind"])
        if not isinstance(kind, str) or kind not in KINDS:
            raise unknown("kind", kind, KINDS)
    return validate(KINDS[kind], data, "constraint")


def build_constraint(rule: Rule, ids: PenIds) -> Constraint:
    with located("constraint"):
        if not isinstance(rule, SelectTable | EverythingTable):
            what = "pens under a constraint other than select"
            limits.require_within(len(ids), limits.PENS_BEYOND_SELECT, what)
        return rule.build(ids)
