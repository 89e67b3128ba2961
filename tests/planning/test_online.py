import itertools
import math
import tracemalloc

import numpy as np
import pytest
from brute_force import online_optimum, sequential_optimum
from instances import BATHTUB, WEIBULL, allowed, identical, random_problem
from playing import agree, drawn_lives, outcomes, plan, play, played_exactly, played_on_draws

import penpick
from penpick import theory

KEEP_ONE = {"constraint": {"kind": "select", "k": 1}}


def awkward(kind, n, seed, order):
    """Atoms, a tie between two pens, and for the last pen one long ironed stretch."""
    data = random_problem(kind, n, seed, order=order)
    data["pens"][1]["prior"] = data["pens"][0]["prior"]
    data["pens"][-1]["prior"] = {"family": "discrete", "values": [8, 10, 12]}
    return data


def orders(data):
    return [list(order) for order in itertools.permutations(g["name"] for g in data["pens"])]


@pytest.mark.parametrize("kind", ["select", "graphic", "knapsack"])
@pytest.mark.parametrize("seed", range(2))
def test_the_optimum_equals_brute_force_as_listed_and_over_orders(kind, seed):
    data = random_problem(kind, 5, seed, order="fixed")
    assert played_exactly(plan(data), data) == pytest.approx(online_optimum(data, range(5)))
    best = max(online_optimum(data, order) for order in itertools.permutations(range(5)))
    data["testing"]["order"] = "sequential"
    # The next pen is chosen in the light of the results, which can gain more than any one order.
    assert played_exactly(plan(data), data) == pytest.approx(sequential_optimum(data))
    if kind == "select":
        assert played_exactly(plan(data, "online-optimal"), data) == pytest.approx(best)


@pytest.mark.parametrize(
    ("policy", "kind"),
    [("prophet", "select"), *(("matroid-prophet", k) for k in ("select", "graphic", "linear"))],
)
@pytest.mark.parametrize("seed", range(3))
def test_prophets_have_half_in_every_order(policy, kind, seed):
    data = awkward(kind, 4, seed, "oblivious") | (KEEP_ONE if policy == "prophet" else {})
    made = plan(data, policy)
    values = [played_exactly(made, data, arrival=order) for order in orders(data)]
    assert min(values) >= made.benchmarks.standard.value / 2
    assert made.expected.value == pytest.approx(values[0])
    assert made.worst_order[1].value == pytest.approx(min(values))


@pytest.mark.parametrize("policy", ["prophet", "matroid-prophet", "online-optimal"])
def test_a_sure_thing_before_a_long_shot_makes_a_half_nearly_tight(policy):
    shot = {"family": "discrete", "values": [0, 1e5], "weights": [999, 1]}
    pens = [{"name": "sure", "prior": [100]}, {"name": "shot", "prior": shot}]
    made = plan({"pens": pens, **KEEP_ONE, "testing": {"order": "fixed"}}, policy)
    assert 0.5 <= made.share.value < 0.501


@pytest.mark.parametrize("kind", ["select", "nested", "graphic", "transversal"])
@pytest.mark.parametrize("seed", range(2))
def test_sequential_has_its_share_of_the_relaxation(kind, seed):
    made = plan(awkward(kind, 5, seed, "sequential"), "sequential")
    relaxed = made.benchmarks.ex_ante.value
    assert relaxed >= made.benchmarks.standard.value * (1 - 1e-9)
    value = penpick.simulate(made, 500)
    assert value.value - 4 * value.stderr >= (1 - 1 / math.e) * relaxed


def test_many_long_shots_make_one_minus_one_over_e_nearly_tight():
    n, atoms = 200, {"family": "discrete", "values": [0, 1], "weights": [199, 1]}
    made = plan(identical(atoms, n, 1, order="sequential"), "sequential")
    share = made.expected.value / made.benchmarks.ex_ante.value
    assert share == pytest.approx(1 - (1 - 1 / n) ** n, rel=1e-5)


def test_the_lottery_between_rungs_is_valued_as_it_is_played():
    data = identical({"family": "discrete", "values": [1, 50], "weights": [3, 1]}, 3, 1)
    made = plan(data | {"testing": {"order": "sequential", "step": 1}}, "sequential")
    assert "with chance" in str(made)
    assert agree(played_on_draws(made, data, 3000), made.expected)


def test_inflating_every_chance_to_one_keeps_the_first_pens_untested():
    data = identical(WEIBULL, 6, 2, order="sequential")
    run = plan(data, penpick.virtual_pricing(theory.inflated_sequential(1))).start()
    assert (run.ask(), len(run.selection)) == ([], 2)
    assert plan(data, penpick.virtual_pricing(theory.inflated_sequential(0))).start().ask()


@pytest.mark.parametrize(
    "prior",
    [
        {"family": "exponential", "scale": 1},
        *({"family": f, "shape": 0.5, "scale": 1} for f in ("weibull", "gamma")),
        *({"family": f, "shape": 1.5, "scale": 1} for f in ("loglogistic", "lomax", "pareto")),
        {"family": "lognormal", "sigma": 1.5, "scale": 1},
        {"family": "uniform", "low": 0, "high": 1},
        {"family": "normal", "mean": 0, "sd": 1},
        {"family": "discrete", "values": [0, 1, 50], "weights": [90, 9, 1]},
        BATHTUB,
    ],
)
def test_one_test_time_has_the_omniscient_benchmark_over_harmonic_plus_one(prior):
    for n in (1, 2, 10, 1000, 10**6):
        made = plan(identical(prior, n, 1, order="fixed"), "iid")
        bound = (1 / np.arange(1, n + 1)).sum() + 1
        assert made.expected.value * bound >= made.benchmarks.omniscient.value
        assert made.guarantee.omniscient == pytest.approx(bound)


@pytest.mark.parametrize("policy", ["best", "matroid-prophet", "single-threshold", "average-pen"])
def test_an_oblivious_run_never_returns_and_ignores_the_order_to_come(policy):
    data = awkward("select", 5, 1, "oblivious") | {"constraint": {"kind": "select", "k": 2}}
    made = plan(data, policy)
    for lives in drawn_lives(made.problem, 8):
        decided = {}
        for order in orders(data)[::3]:
            kept, batches = play(made, lives, arrival=order)
            times = {test.pen: test.until for (test,) in batches}
            assert [test.pen for (test,) in batches] == [pen for pen in order if pen in times]
            for turn, pen in enumerate(order, 1):
                decision = times.get(pen), pen in kept
                assert decided.setdefault(tuple(order[:turn]), decision) == decision


def test_a_knapsack_gets_a_feasible_policy_that_claims_nothing():
    data = random_problem("knapsack", 4, 2, order="oblivious")
    made = plan(data)
    assert made.guarantee == (None, None)
    assert made.expected.value >= made.benchmarks.no_test.value
    for (lives, _), order in zip(outcomes(data), itertools.cycle(orders(data))):
        assert allowed(data["constraint"], play(made, lives, arrival=order)[0])


def test_local_search_improves_on_yans_order():
    made = plan(data := random_problem("select", 24, 0, order="sequential"))
    assert sorted(made.to_dict()["order"]) == sorted(made.problem.ids)
    assert made.expected.value >= plan(data, "sequential").expected.value
    assert (
        made.expected.value > plan(data | {"testing": {"order": "fixed", "step": 1}}).expected.value
    )


def test_backward_induction_stores_a_few_numbers_for_each_pen_and_place():
    plan(identical(WEIBULL, 3, 1, order="fixed"))
    tracemalloc.start()
    made = plan(identical(WEIBULL, 10_000, 100, order="fixed"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert made.policy == "online-optimal"
    assert peak < 3 * 8 * 10_000 * 100


def test_the_printed_table_gives_the_times_that_a_run_asks_for():
    made = plan(identical(WEIBULL, 4, 2, order="fixed", step=10))
    row = next(line.split() for line in str(made).splitlines() if "unit-1" in line)
    assert float(row[2]) == made.start().ask()[0].until


@pytest.mark.parametrize("arrival", [["unit-1"], ["unit-1", "unit-1"], ["unit-1", "unit-3"]])
def test_a_bad_arrival_is_refused(arrival):
    with pytest.raises(penpick.InputError, match="arrival"):
        plan(identical(WEIBULL, 2, 1, order="oblivious")).start(arrival=arrival)


def test_a_table_past_the_limit_is_refused_and_not_called_useless():
    with pytest.raises(penpick.InputError, match="too large to plan online"):
        plan(identical(WEIBULL, 10**6, 10**4, order="fixed"))


def test_exact_sets_online_say_why_nothing_is_tested():
    made = plan(random_problem("exactly", 6, 0, order="fixed"))
    assert made.policy == "no-test"
    assert any("exact set" in warning for warning in made.warnings)
