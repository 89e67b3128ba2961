import itertools

import networkx as nx
import numpy as np
import pytest
from instances import MATROIDS, OTHERS, feasible_sets, random_problem
from scipy import optimize

from penpick.constraints import packing
from penpick.constraints.base import solve_packed
from penpick.constraints.conflicts import Conflicts
from penpick.constraints.knapsack import Knapsack
from penpick.constraints.linear import Linear
from penpick.constraints.matroid import Matroid
from penpick.problem.model import Problem


@pytest.mark.parametrize("kind", MATROIDS + OTHERS)
@pytest.mark.parametrize("seed", range(3))
def test_the_best_set_matches_enumeration(kind, seed):
    data = random_problem(kind, 8, seed)
    constraint, sets = Problem.from_dict(data).constraint, feasible_sets(data)
    assert isinstance(constraint, Matroid) == (kind in MATROIDS)
    subsets = itertools.product([0, 1], repeat=8)
    found = [row for row in subsets if constraint.feasible(np.flatnonzero(row).tolist())]
    assert np.array_equal(found, sets)
    weights = np.random.default_rng(seed).integers(-1, 6, (700, 8)) * 1.0
    expected = (weights @ sets.T).max(axis=1)
    assert constraint.best_totals(weights) == pytest.approx(expected)
    for row, total in zip(weights[:20], expected, strict=False):
        chosen = constraint.best(row)
        assert row @ chosen == pytest.approx(total)
        assert constraint.feasible(np.flatnonzero(chosen).tolist())


@pytest.mark.parametrize("digits", [0, 1, 9])
def test_knapsack_matches_milp(digits):
    rng = np.random.default_rng(digits)
    sizes = rng.uniform(1, 10, 60).round(digits)
    weights = sizes * rng.uniform(0.8, 1.2, (6, 60))
    knapsack = Knapsack(sizes.tolist(), 80.5)
    for row, total in zip(weights, knapsack.best_totals(weights), strict=True):
        fits = optimize.LinearConstraint(sizes, ub=80.5)
        result = optimize.milp(
            -row, integrality=1, bounds=(0, 1), constraints=fits, options={"mip_rel_gap": 0}
        )
        assert total == pytest.approx(-result.fun)


@pytest.mark.parametrize("k", [None, 7])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_conflict_kernel_matches_milp(k, unit):
    data = random_problem("conflicts", 63, 0)
    data["constraint"]["k"] = k
    constraint = Problem.from_dict(data).constraint
    weights = unit * np.random.default_rng(0).exponential(size=(5, 63))
    chosen, slack = solve_packed(constraint.packed, weights)
    assert not slack.any()
    for row, mask in zip(weights, chosen, strict=True):
        assert row @ mask / unit == pytest.approx(row @ constraint.by_milp(row)[0] / unit)


@pytest.mark.parametrize("edges", [20, 35, 60])
def test_the_conflict_kernel_matches_networkx_where_weights_tie(edges):
    """Sparse graphs have many pens whose rivals all conflict, which are taken with no search."""
    for seed in range(10):
        graph = nx.gnm_random_graph(22, edges, seed)
        rivals = [sum(1 << other for other in graph[pen]) for pen in range(22)]
        weights = np.random.default_rng(seed).integers(3, 6, 22)
        chosen = Conflicts(rivals, 22).best(weights.astype(float))
        assert not graph.subgraph(np.flatnonzero(chosen)).edges
        friends = nx.complement(graph)
        nx.set_node_attributes(friends, dict(enumerate(weights.tolist())), "weight")
        assert weights @ chosen == nx.max_weight_clique(friends)[1]


def test_a_knapsack_search_that_stops_short_gives_a_valid_bound():
    sizes = np.random.default_rng(0).uniform(1, 2, 40)
    capacity = sizes[::2].sum()
    chosen, slack = Knapsack(sizes.tolist(), capacity + 1e-9).solve(sizes[None])
    assert slack[0] > 0
    assert sizes @ chosen[0] <= capacity + 1e-9 <= sizes @ chosen[0] + slack[0] + 1e-9


def test_an_integer_program_that_stops_short_gives_a_valid_bound(monkeypatch):
    constraint = Problem.from_dict(random_problem("conflicts", 63, 1)).constraint
    weights = np.random.default_rng(1).uniform(1, 1.1, 63)
    best = weights @ constraint.best(weights)
    monkeypatch.setattr(packing, "NODE_LIMIT", 0)
    chosen, slack = constraint.by_milp(weights)
    assert slack > 0
    assert weights @ chosen <= best + 1e-9 <= weights @ chosen + slack + 1e-6


def test_decimal_sizes_and_vectors_mean_what_was_typed():
    assert Knapsack([0.1, 0.2], 0.3).feasible([0, 1])
    assert Knapsack([2 / 3] * 3, 2).feasible([0, 1, 2])
    assert not Knapsack([0.1, 0.2000001], 0.3).feasible([0, 1])
    assert not Knapsack([1e-20], 0).feasible([0])
    assert not Linear([[0.1, 0.7], [0.3, 2.1]]).feasible([0, 1])
    assert Linear([[1, 0], [1, 1e-12]]).feasible([0, 1])
