"""What a person at the bench does under a policy, as data. `wording` puts it into words."""

from enum import Enum, auto
from typing import NamedTuple

from penpick.mechanisms.posted import PriceTable
from penpick.mechanisms.values import Values
from penpick.policies.round_table import RoundTable
from penpick.policies.top_up_table import TopUpTable
from penpick.support.arrays import Floats, Ints


class KeepUntested(NamedTuple):
    kept: Ints


class OneRound(NamedTuple):
    """Test each of `pens` up to its `until`, and keep the best of what lives."""

    pens: Ints
    until: Floats


class RoundByRound(NamedTuple):
    """Identical pens, with each round read from the table by the count of survivors."""

    table: RoundTable
    rounds: int


class LoadAndTopUp(NamedTuple):
    """Identical pens: each load is read from the table by the places left and the pens untested."""

    table: TopUpTable


class ArrivalTable(NamedTuple):
    """A test time for each arrival. The table's prices are quoted in `values`."""

    table: PriceTable
    values: Values
    until: Floats
    order: Ints


class Branching(NamedTuple):
    """One test. Each result leads to the step of that number, or to a list of pens to keep."""

    pen: int
    until: float
    if_passed: int | list[int]
    if_failed: int | list[int]


class DecisionTree(NamedTuple):
    """Steps are numbered from 1."""

    steps: list[Branching]


class Method(Enum):
    """The rules that can be stated in a few lines."""

    CLOCK = auto()
    CHALLENGER = auto()
    WAVES = auto()
    TOP_UP = auto()


class Adaptive(NamedTuple):
    """Too many cases to list: the first round, and the rule for the rest if it can be stated."""

    first: OneRound
    method: Method | None


Procedure = (
    KeepUntested | OneRound | RoundByRound | LoadAndTopUp | ArrivalTable | DecisionTree | Adaptive
)
