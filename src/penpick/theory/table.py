"""The paper's summary table, with each row's policy played against hard priors."""

import math
from collections.abc import Callable
from itertools import combinations, cycle
from typing import Any, NamedTuple

from penpick.evaluation.bounds import general_bound, iid_online_bound, k_goods_bound
from penpick.evaluation.comparison import contend
from penpick.evaluation.estimate import Estimate
from penpick.planning.catalog import build, objection
from penpick.planning.planner import Planner
from penpick.problem.model import Problem
from penpick.support import budget
from penpick.theory.programs import worst_iid_prior

SIZES = (4, 16, 64)
_YAN = math.e / (math.e - 1)
# The cited O(log log m) states no constant. On sets of two the benchmark is at most twice the
# expected highest index, and the prophet's price, which `single-price` tries, has half of that.
_PAIRS = 4
_STANDARD_ERRORS = 4

Rule = Callable[[list[str]], dict[str, Any]]


def select(k: Callable[[int], int]) -> Rule:
    return lambda pens: {"kind": "select", "k": k(len(pens))}


def graph(pens: list[str]) -> dict[str, Any]:
    """Many parallel edges on four nodes: a low rank is what makes a matroid hard."""
    return {"kind": "graphic", "edges": dict(zip(pens, cycle(combinations("abcd", 2))))}


def _knapsack(pens: list[str]) -> dict[str, Any]:
    return {"kind": "knapsack", "capacity": 10, "sizes": dict(zip(pens, cycle([5, 6, 10, 4])))}


def _sets(pens: list[str]) -> dict[str, Any]:
    """Disjoint pairs: the textbook case in which a clock auction loses surplus."""
    return {"kind": "sets", "sets": [pens[start : start + 2] for start in range(0, len(pens), 2)]}


class Row(NamedTuple):
    """A row of the paper's table: its `asymptotic` bound, and the `policy` that achieves it.

    `rule` makes the constraint from the pens' names. `standard` is the proved bound, under that
    constraint, on the standard benchmark over the policy's value. `omniscient` gives the bound on
    that benchmark from n, where the row has one of its own.
    """

    environment: str
    asymptotic: str
    policy: str
    rule: Rule
    standard: float
    order: str = "offline"
    omniscient: Callable[[int], float] | None = None


_ONE = select(lambda n: 1)
ROWS = (
    Row("Select k = o(n)", "ln(n/k)", "clock", select(math.isqrt), 1),
    Row("Select k = Theta(n)", "2.27 (0.577 + ln(n/k))", "clock", select(lambda n: n // 2), 1),
    Row("Matroid", "ln n", "clock", graph, 1),
    Row("Knapsack", "2 ln n", "knapsack", _knapsack, 2),
    Row("General downward-closed", "O(log n log log m)", "single-price", _sets, _PAIRS),
    Row("Select 1 online oblivious", "2 ln n", "prophet", _ONE, 2, "oblivious"),
    Row("Select 1 online sequential", "e/(e-1) ln n", "sequential", _ONE, _YAN, "sequential"),
    Row("Select 1 online IID", "ln n", "iid", _ONE, 2, "fixed", iid_online_bound),
    Row("Matroid online oblivious", "2 ln n", "matroid-prophet", graph, 2, "oblivious"),
    Row("Matroid online sequential", "e/(e-1) ln n", "sequential", graph, _YAN, "sequential"),
)


def hard_priors(n: int) -> dict[str, list[object]]:
    """Hard cases by name. Each has a prior for every pen, in the order of arrival."""
    exponential = {"family": "exponential", "scale": 1}
    long_shot = {"family": "discrete", "values": [0, 20], "weights": [19, 1]}
    needle = {"family": "discrete", "values": [0, n], "weights": [n - 1, 1]}
    return {
        "exponential": [exponential] * n,
        "worst for identical pens": [worst_iid_prior(n).prior] * n,
        "lomax 2.5": [{"family": "lomax", "shape": 2.5, "scale": 1}] * n,
        "long shot last": [*[exponential] * (n - 1), long_shot],
        # Not testing does well on the others. Here, from n = 16, it breaks every row's ratio.
        "one in n lives": [needle] * n,
    }


class Measured(NamedTuple):
    """One row's policy, played on `n` pens with the hard prior named `prior`.

    `omniscient` and `standard` are those benchmarks over the policy's simulated value. `bound` is
    the proved bound on the first. Shuffled lives have no standard benchmark.
    """

    row: Row
    n: int
    prior: str
    omniscient: Estimate
    standard: Estimate | None
    bound: float

    @property
    def standard_bound(self) -> float:
        """The standard benchmark is the smaller, so `bound` holds for it too."""
        return min(self.row.standard, self.bound)

    @property
    def broken(self) -> bool:
        """Whether a ratio exceeds its proved bound by more than simulation error explains."""
        # A thinned ladder may give up 0.15% of the standard benchmark.
        pairs = [(self.omniscient, self.bound)]
        if self.standard:
            pairs.append((self.standard, self.standard_bound))
        # A large ratio has a skewed error, so the test is on its inverse.
        shares = ((Estimate(1.0).over(ratio), bound) for ratio, bound in pairs)
        return any(1.0015 * (e.value + _STANDARD_ERRORS * e.stderr) < 1 / b for e, b in shares)


def measure(row: Row, name: str, priors: list[object], seed: int) -> Measured | None:
    """Play the row's policy on `priors`. None if it needs identical pens and these differ."""
    n, pens = len(priors), [f"p{number}" for number in range(len(priors))]
    rule = row.rule(pens)
    groups = [{"name": pen, "prior": prior} for pen, prior in zip(pens, priors, strict=True)]
    problem = Problem.from_dict(
        {"pens": groups, "constraint": rule, "testing": {"order": row.order}}
    )
    planner = Planner(problem, seed, effort=budget.PAPER_TABLE.seconds / 8)
    if objection(planner, row.policy):
        return None
    policy = build(planner, row.policy)
    benchmarks = planner.benchmarks
    trials = budget.PAPER_TABLE.count(policy.work + 3 * budget.DRAWING.of(n))
    (result,), _ = contend([policy], benchmarks, trials)
    assert result.share
    omniscient = benchmarks.omniscient.over(result.expected)
    standard = Estimate(1.0).over(result.share)
    return Measured(row, n, name, omniscient, standard, _bound(row, n, rule.get("k")))


def _bound(row: Row, n: int, k: int | None) -> float:
    if row.omniscient:
        return row.omniscient(n)
    return row.standard * min(general_bound(n).value, k_goods_bound(n, k).value if k else math.inf)
