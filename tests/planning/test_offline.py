import math

import numpy as np
import pytest
from brute_force import offline_optimum
from instances import (
    BATHTUB,
    MATROIDS,
    OTHERS,
    WEIBULL,
    allowed,
    identical,
    random_problem,
    random_weibull_prior,
)
from playing import (
    agree,
    drawn_lives,
    outcomes,
    plan,
    play,
    played_exactly,
    played_on_draws,
    player,
)

import penpick
from penpick.support import budget

GENERAL = ["no-test", "single-threshold", "single-price", "water-filling", "challenger", "exact"]
KNAPSACK = ["bang-per-buck", "max", "knapsack"]
EXPONENTIAL = {"family": "exponential", "scale": 3}


def policies_for(kind):
    return GENERAL + ["clock"] * (kind in MATROIDS) + KNAPSACK * (kind == "knapsack")


@pytest.mark.parametrize("kind", MATROIDS + OTHERS)
@pytest.mark.parametrize("seed", range(2))
def test_best_equals_brute_force(kind, seed):
    data = random_problem(kind, 5, seed)
    assert played_exactly(plan(data), data) == pytest.approx(offline_optimum(data))


@pytest.mark.parametrize("kind", ["select", "graphic", "knapsack", "conflicts", "exactly"])
def test_every_policy_keeps_a_feasible_set_worth_what_it_expects(kind):
    data = random_problem(kind, 4, seed=5)
    best = plan(data).expected.value
    for policy in policies_for(kind):
        made = plan(data, policy)
        assert played_exactly(made, data) == pytest.approx(made.expected.value), policy
        assert made.expected.value <= best * (1 + 1e-9) <= made.benchmarks.standard.value * 1.000001
        play_once = player(made)
        for lives, _ in outcomes(data):
            assert allowed(data["constraint"], play_once(lives)[0]), policy


@pytest.mark.parametrize("seed", range(25))
def test_the_papers_knapsack_has_half_the_standard_benchmark(seed):
    data = random_problem("knapsack", 5, seed)
    made = plan(data, "knapsack")
    assert made.share.value >= 0.5
    assert made.guarantee.standard == 2


@pytest.mark.parametrize("kind", ["knapsack", "conflicts", "sets"])
def test_the_challengers_rule_alone_is_near_the_optimum(kind, monkeypatch):
    monkeypatch.setattr(budget, "LOOK_AHEAD_STATES", 0)
    problems = [random_problem(kind, 6, seed) for seed in range(12)]
    shares = [
        plan(d, "challenger").expected.value / plan(d, "exact").expected.value for d in problems
    ]
    assert 0.99 < np.mean(shares) <= max(shares) <= 1 + 1e-9


def test_best_on_a_large_knapsack_is_near_the_benchmark_and_beats_the_paper(few_trials):
    data = random_problem("knapsack", 30, 0, random_weibull_prior)
    made = plan(data)
    assert made.share.value > 0.99
    assert 0 < made.expected.stderr < 0.002 * made.expected.value
    assert agree(played_on_draws(made, data, 30), made.expected)
    assert made.expected.value > plan(data, "knapsack").expected.value


def test_exactly_pads_with_a_dead_pen():
    prior = {"family": "discrete", "values": [0, 100]}
    data = {
        "pens": [{"name": name, "prior": prior} for name in "abcd"],
        "constraint": {"kind": "sets", "sets": [["a", "b"], ["c", "d"]], "exactly": True},
        "testing": {"step": 1},
    }
    made = plan(data)
    kept = [play(made, lives)[0] for lives, _ in outcomes(data)]
    assert {"".join(each) for each in kept} == {"ab", "cd"}
    assert any(left < 0 for each in kept for left in each.values())


def test_both_oracles_give_the_value_of_the_same_listed_constraint():
    data = random_problem("select", 5, 1) | {"constraint": {"kind": "select", "k": 2}}
    oracles = [
        penpick.MatroidOracle(lambda pens: len(pens) <= 2),
        penpick.BestSetOracle(lambda weights: sorted(weights, key=weights.get)[-2:]),
    ]
    for oracle in oracles:
        value = played_exactly(plan(data | {"constraint": oracle}), data)
        assert value == pytest.approx(offline_optimum(data))


def test_loops_are_never_tested_and_coloops_are_kept_untested(few_trials):
    edges = {"loop": ["a", "a"], "twin": ["a", "b"], "bridge": ["b", "c"]}
    pens = [{"name": name, "count": 1 + (name == "twin"), "prior": WEIBULL} for name in edges]
    made = plan({"pens": pens, "constraint": {"kind": "graphic", "edges": edges}})
    assert "loop" in made.warnings[0]
    for lives in drawn_lives(made.problem, 20):
        kept, batches = play(made, lives)
        assert {test.pen for batch in batches for test in batch} <= {"twin-1", "twin-2"}
        assert len(kept) == 2
        assert "bridge" in kept


@pytest.mark.parametrize("policy", ["best", *KNAPSACK])
def test_a_pen_of_no_size_is_kept_and_one_too_large_is_not(policy):
    data = random_problem("knapsack", 4, 0)
    data["constraint"] |= {"capacity": 5, "sizes": {"p0": 0, "p1": 5.5, "p2": 3, "p3": 3}}
    made = plan(data, policy)
    for lives, _ in outcomes(data):
        kept, batches = play(made, lives)
        assert kept["p0"] == lives["p0"]
        assert "p1" not in {*kept, *(test.pen for batch in batches for test in batch)}


def test_a_pen_in_no_set_is_named_in_a_warning():
    data = random_problem("sets", 3, 0) | {"constraint": {"kind": "sets", "sets": [["p0"], ["p1"]]}}
    assert plan(data).warnings == ["The constraint never lets these be kept: p2."]


@pytest.mark.parametrize(
    "prior",
    [EXPONENTIAL, {"family": "uniform", "low": 2, "high": 5}, WEIBULL | {"shape": 1.01}, [7, 7]],
)
def test_no_test_where_testing_cannot_gain(prior):
    made = plan(identical(prior, 40, 5))
    assert (made.policy, made.verdict, made.start().ask()) == ("no-test", "do-not-test", [])
    assert len(made.start().selection) == 5


@pytest.mark.parametrize("n", [1, 10, 1000])
def test_the_omniscient_ratio_of_exponential_lives_is_harmonic(n):
    made = plan(identical(EXPONENTIAL, n, 1))
    ratio = made.benchmarks.omniscient.value / made.expected.value
    assert ratio == pytest.approx(sum(1 / i for i in range(1, n + 1)))
    assert ratio <= made.guarantee.omniscient


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize(
    "prior", [lambda u: WEIBULL | {"scale": u}, lambda u: np.array([0, 1, 3, 90]) * u]
)
def test_the_unit_of_time_changes_nothing_else(unit, prior):
    plain, scaled = (plan(identical(prior(each), 40, 5)) for each in (1, unit))
    assert scaled.expected.value == pytest.approx(plain.expected.value * unit, rel=1e-6, abs=0)
    assert scaled.ladders["unit"].until / unit == pytest.approx(plain.ladders["unit"].until)


@pytest.mark.parametrize(("n", "k"), [(5, 0), (5, 5), (5, 9), (1, 1)])
@pytest.mark.parametrize("testing", [{}, {"max_rounds": 2}, {"order": "oblivious"}])
def test_with_no_choice_to_make_nothing_is_tested(n, k, testing):
    made = plan(identical(WEIBULL, n, k, **testing))
    assert made.expected.value == pytest.approx(2000 * min(n, k))
    assert len(made.start().selection) == min(n, k)
    assert made.chosen.never_tests
    # Keeping a whole lot whose failures a test would cut, the plan asks what a failure costs.
    assert made.verdict == ("unclear" if k >= n > 1 else "do-not-test")


def test_a_million_identical_pens_reach_far_into_the_tail():
    made = plan(identical(WEIBULL, 10**6, 1))
    # The index at quantile q is 2000 ln(1 / q), and ln(1 / q) is exponential.
    assert made.expected.value == pytest.approx(2000 * (math.log(1e6) + 0.577216), rel=1e-3)
    assert len(made.ladders["unit"]) < 40


def test_a_policy_that_does_not_apply_says_why():
    with pytest.raises(penpick.InputError, match="needs a knapsack"):
        plan(identical(BATHTUB, 4, 1), "max")
    with pytest.raises(penpick.InputError, match="2,000,000 states"):
        plan(identical(WEIBULL, 40, 5), "exact")
    with pytest.raises(penpick.InputError, match="did you mean 'clock'"):
        plan(identical(BATHTUB, 4, 1), "clok")
