"""The solvers for large lots, against integer programs and other libraries."""

import numpy as np
import pytest
from instances import MATROIDS, OTHERS, allowed, random_problem, random_weibull_prior
from scipy import optimize

import penpick
from penpick.constraints import packing
from penpick.constraints.linear import Linear
from penpick.mechanisms import ex_ante
from penpick.mechanisms.completions import Completions, first_completions
from penpick.planning.catalog import build
from penpick.planning.planner import Planner
from penpick.problem.model import Problem
from penpick.support import budget


def names(mask):
    return [f"p{pen}" for pen in np.flatnonzero(mask)]


@pytest.mark.parametrize("kind", MATROIDS + OTHERS)
def test_a_grower_takes_only_the_pens_that_fit_and_are_kept(kind):
    data = random_problem(kind, 16, 0)
    offer = Problem.from_dict(data).constraint.grower()
    rng = np.random.default_rng(0)
    kept = []
    for pen in rng.permutation(16).tolist():
        fits = bool(allowed(data["constraint"], [*kept, f"p{pen}"], closure=True))
        keep = bool(rng.random() < 0.6)
        assert offer(pen, keep) == fits
        kept += [f"p{pen}"] * (fits and keep)


@pytest.mark.parametrize(("kind", "k"), [("conflicts", 70), ("conflicts", 9), ("overlapping", 20)])
def test_the_local_search_is_feasible_and_near_the_integer_program(kind, k):
    data = random_problem(kind, 70, 0)
    data["constraint"]["k"] = k
    constraint = Problem.from_dict(data).constraint
    weights = np.random.default_rng(0).exponential(size=(8, 70)) - 0.1
    chosen = constraint.quick.solve(weights).chosen
    assert all(allowed(data["constraint"], names(row)) for row in chosen)
    assert weights[chosen].min() >= 0
    best = sum(row @ constraint.by_milp(row)[0] for row in weights)
    assert 0.998 * best <= weights[chosen].sum() <= best + 1e-9
    moved = constraint.quick.improve(weights[1], chosen[0])
    assert allowed(data["constraint"], names(moved))
    assert weights[1] @ moved > weights[1].clip(0) @ chosen[0]


def test_a_hard_program_gives_a_bound_and_the_benchmark_says_so(monkeypatch):
    monkeypatch.setattr(packing, "SPLIT_PENS_IN_A_BENCHMARK", 0)
    problem = Problem.from_dict(random_problem("conflicts", 64, 1))
    constraint = problem.constraint
    weights = np.random.default_rng(1).uniform(1, 1.1, 64)
    (chosen,), (slack,) = constraint.bounds(weights[None])
    best = weights @ constraint.by_milp(weights)[0]
    assert weights @ chosen <= best + 1e-9 < weights @ chosen + slack
    assert Planner(problem, effort=0.01).benchmarks.standard_is_loose


def test_every_share_in_a_comparison_is_of_the_same_bound(monkeypatch):
    """Of five pens in a ring two can be kept, but the relaxation keeps two and a half."""
    monkeypatch.setattr(packing, "SPLIT_PENS_IN_A_BENCHMARK", 0)
    monkeypatch.setattr(budget, "BENCHMARK", budget.Allowance(0, 24, 24))
    pairs = [[f"p-{n + 1}", f"p-{n - n % 5 + (n + 1) % 5 + 1}"] for n in range(65)]
    lives = {"family": "discrete", "values": [1, 100], "weights": [0.02, 0.98]}
    data = {"pens": [{"name": "p", "count": 65, "prior": lives}]}
    problem = Problem.from_dict(data | {"constraint": {"kind": "conflicts", "pairs": pairs}})
    comparison = penpick.compare(problem, ["challenger", "no-test"], trials=12)
    assert [each.policy for each in comparison.policies] == ["challenger", "no-test"]
    for each in comparison.policies:
        quotient = each.expected.value / comparison.benchmarks.standard.value
        assert each.share.value == pytest.approx(quotient, abs=0.02)
        assert each.share.value < 0.85


def test_the_matching_kernel_matches_an_assignment():
    data = random_problem("transversal", 120, 0)
    slots = data["constraint"]["slots"].values()
    fits = np.array([[f"p{pen}" in slot for pen in range(120)] for slot in slots])
    weights = np.random.default_rng(0).integers(-2, 9, (20, 120)) * 1.0
    constraint = Problem.from_dict(data).constraint
    for row, chosen in zip(weights, constraint.solve(weights).chosen, strict=True):
        gains = fits * row.clip(0)
        assert row @ chosen == gains[optimize.linear_sum_assignment(gains, maximize=True)].sum()
        assert np.array_equal(chosen, constraint.best(row))


def test_the_linear_kernel_matches_ranks_in_floating_point():
    rng = np.random.default_rng(0)
    mixes = rng.integers(-3, 4, (40, 9)) * (rng.random((40, 9)) < 0.2)
    vectors = mixes @ rng.integers(-999, 1000, (9, 12)) / 100
    weights = rng.normal(1, 1, (5, 40))
    for row, chosen in zip(weights, Linear(vectors.tolist()).solve(weights).chosen, strict=True):
        greedy = []
        for pen in np.argsort(-row)[: np.count_nonzero(row >= 0)]:
            if np.linalg.matrix_rank(vectors[[*greedy, pen]]) > len(greedy):
                greedy.append(pen)
        assert np.flatnonzero(chosen).tolist() == sorted(greedy)


@pytest.mark.parametrize("kind", ["nested", "graphic", "transversal", "linear"])
def test_completions_kept_up_to_date_match_those_found_afresh(kind):
    matroid = Problem.from_dict(random_problem(kind, 24, 0)).constraint
    values = np.random.default_rng(0).integers(0, 9, (250, 24)) * 1.0

    def afresh(winners):
        forced = np.where(matroid.mask(winners), 1000, values)
        return matroid.best_totals(forced) - 1000 * len(winners)

    completions = Completions(matroid, values, first_completions(matroid, values))
    winners = []
    for bidder in range(24):
        if matroid.feasible([*winners, bidder]):
            completions.catch_up(winners)
            expected = afresh(winners) - afresh([*winners, bidder])
            assert np.array_equal(completions.losses(bidder), expected)
            winners += [bidder] * (bidder % 2)
    assert len(winners) > 1


def test_averaging_comes_near_the_relaxation_and_bounds_it():
    planner = Planner(Problem.from_dict(random_problem("graphic", 14, 0)))
    exact = ex_ante.relax(planner.market(planner.lot()))
    near = ex_ante._by_averaging(planner.market(planner.lot()))
    assert exact.solved
    assert 0.998 * exact.value <= near.value <= exact.value * (1 + 1e-7) <= near.bound * (1 + 2e-7)


def test_only_a_policy_with_no_proof_gets_the_quick_search():
    planner = Planner(Problem.from_dict(random_problem("overlapping", 20, 0, random_weibull_prior)))
    exact = planner.problem.constraint
    challenger = build(planner, "challenger")
    assert challenger.lot.constraint is not exact
    assert (challenger.proof.standard_ratio, challenger.proof.optimal) == (None, False)
    assert build(planner, "no-test").lot.constraint is planner.benchmarks.lot.constraint is exact
