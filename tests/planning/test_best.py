"""`best` is the optimum of small problems, and never below a policy that has a name."""

import itertools
import json
from functools import cache
from pathlib import Path

import pytest
from brute_force import offline_optimum, sequential_optimum
from instances import MATROIDS, OTHERS, WEIBULL, identical, random_problem
from playing import plan, played_exactly

import penpick
from penpick.planning.catalog import applicable

FILES = Path(__file__).parents[1] / "data" / "plans"
OBJECTIVES = [{"kind": "life"}, *({"kind": kind, "mission": 9} for kind in ("service", "survival"))]
BENCHES = [{"max_rounds": 1}, {"max_rounds": 2}, {"max_rounds": 3}, {"order": "sequential"}]
CASES = [
    (kind, bench, seed)
    for seed, (kind, bench) in enumerate(itertools.product([*MATROIDS, *OTHERS], BENCHES))
    if not (kind == "exactly" and "order" in bench)
]


@cache
def stored(name):
    return json.loads((FILES / f"{name}.json").read_text())


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("like_pens_rounds", 45.5874),
        ("knapsack_one_round", 35.3917),
        ("graphic_one_round", 27.3132),
        ("sequential_select", 58.8747),
    ],
)
def test_known_optima(name, value):
    made = plan(stored(name))
    assert made.expected.value == pytest.approx(value, abs=1e-4)
    assert played_exactly(made, stored(name)) == pytest.approx(made.expected.value)
    assert made.verdict == "test"


@pytest.mark.parametrize(("kind", "bench", "seed"), CASES)
def test_best_equals_brute_force(kind, bench, seed):
    data = random_problem(kind, 4, seed, **bench) | {"objective": OBJECTIVES[seed % 3]}
    optimum = sequential_optimum(data) if "order" in bench else offline_optimum(data)
    made = plan(data)
    assert made.expected.value == pytest.approx(optimum, rel=1e-4)
    assert played_exactly(made, data) == pytest.approx(made.expected.value)


def assert_no_named_policy_is_better(data):
    made = plan(data)
    for name in applicable(made.planner):
        named = plan(data, name).expected
        margin = 4 * (named.stderr + made.expected.stderr) + 1e-4 * named.value
        assert made.expected.value >= named.value - margin, name


@pytest.mark.parametrize(("kind", "bench", "seed"), CASES[::7])
def test_best_is_not_below_a_named_policy(kind, bench, seed):
    objective = OBJECTIVES[seed % 3]
    assert_no_named_policy_is_better(
        random_problem(kind, 4, seed, **bench) | {"objective": objective}
    )


def test_nor_where_the_lot_is_too_large_for_the_exact_optimum():
    prior = stored("like_pens_rounds")["pens"][0]["prior"]
    data = identical(prior, 14, 7, step=1, max_rounds=7)
    made, clock = plan(data), plan(data, "clock").expected
    assert made.expected.value >= clock.value - 4 * (clock.stderr + made.expected.stderr)


def test_an_order_that_depends_on_results_is_written_as_steps(penpick_command):
    penpick_command("plan", FILES / "sequential_select.json", "--table", "steps.csv")
    assert "Step,Test,Until" in Path("steps.csv").read_text("utf-8")


def test_a_proved_ratio_counts_the_thinning():
    made = plan(stored("thinned"))
    true_ratio = made.benchmarks.standard.value / made.expected.value
    assert true_ratio > 1.0001
    assert made.guarantee.standard == pytest.approx(true_ratio, rel=1e-9)
    assert "optimal" not in str(made)


def test_beyond_select_the_thinning_is_bounded():
    data = identical(WEIBULL, 20, 2)
    exact = plan(data).benchmarks.standard.value
    quota = {"kind": "quotas", "quotas": [{"pens": ["unit"], "limit": 2}]}
    made = plan(data | {"constraint": quota})
    ladder = made.ladders["unit"]
    as_a_table = {
        "family": "discrete",
        "values": ladder.index,
        "weights": ladder.index_prior.weights,
    }
    thinned = plan(identical(as_a_table, 20, 2), "no-test").benchmarks.omniscient.value
    assert 1 < exact / thinned <= made.guarantee.standard < 1.01


def test_two_rounds_of_a_large_lot_have_an_exact_value():
    made = plan(identical(WEIBULL, 300, 30, max_rounds=2), "rounds")
    simulated = penpick.simulate(made, 20_000)
    assert made.expected.stderr == 0
    assert simulated.value == pytest.approx(made.expected.value, abs=4 * simulated.stderr)
