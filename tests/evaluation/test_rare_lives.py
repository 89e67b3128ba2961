"""Synthetic lots in which a life too rare for plain draws holds much of the value."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from instances import BATHTUB, WEIBULL, identical
from playing import agree, plan

import penpick
from penpick import Estimate
from penpick.evaluation.montecarlo import Moments, weighted
from penpick.evaluation.orders import worst_order
from penpick.evaluation.value import exact_value, expected_value
from penpick.planning.catalog import build
from penpick.planning.planner import Planner

ONE_FITS = {"kind": "knapsack", "capacity": 1, "sizes": {"u": 1}}


def rare(chance, pens=20, constraint=ONE_FITS, **testing):
    prior = {"family": "discrete", "values": [10, 100 / chance], "weights": [1 - chance, chance]}
    groups = [{"name": "u", "count": pens, "prior": prior}]
    return {"pens": groups, "constraint": constraint, "testing": {"step": 1, **testing}}


def planner(data, seed=0):
    return Planner(penpick.Problem.from_dict(data), seed, effort=0.1)


def close(found, right, within):
    return agree(found, Estimate(right)) and found.stderr < within * right


def test_the_race_finds_a_rare_life():
    made = plan(rare(1e-5))
    assert made.verdict == "test"
    assert made.expected.value == pytest.approx(2010, abs=1)


@pytest.mark.parametrize("chance", [1e-3, 1e-5, 1e-12])
def test_benchmarks_equal_their_closed_forms(chance):
    def some_of(pens):
        return -np.expm1(pens * np.log1p(-chance))

    benchmarks, long = planner(rare(chance)).benchmarks, 100 / chance
    assert close(benchmarks.omniscient, 10 + some_of(20) * (long - 10), 0.005)
    low = (10 * (1 - chance) + 11 * chance) / (1 - chance)
    assert close(benchmarks.standard, low + some_of(20) * (long - 11 - low), 0.005)


def test_a_heavy_continuous_tail_gives_the_formula_of_select():
    data = identical({"family": "lomax", "shape": 1.1, "scale": 1}, 20, 1)
    data["pens"][0]["name"] = "u"
    made = plan(data, "clock")
    assert close(penpick.simulate(made, 4000), made.expected.value, 0.05)
    simulated = planner(data | {"constraint": ONE_FITS}).benchmarks.standard
    assert close(simulated, made.benchmarks.standard.value, 0.005)


@pytest.mark.parametrize(
    ("order", "policy"), [("offline", "bang-per-buck"), ("oblivious", "tuned-prophet")]
)
def test_every_simulated_value_agrees_with_the_sum_over_outcomes(order, policy):
    data = rare(1e-7, 5, order=order)
    made = plan(data, policy)
    right = exact_value(made.chosen, seconds=100)
    assert right > 400
    (compared,) = penpick.compare(made.problem, [policy], trials=1000).policies
    assert close(compared.expected, right, 0.1)
    assert close(penpick.simulate(made, 1000), right, 0.1)
    assert close(expected_value(made.chosen, made.benchmarks, 1e-5).expected, right, 0.5)


def test_the_worst_order_counts_a_rare_life():
    made = plan(rare(1e-7, 16, order="oblivious"), "tuned-prophet")
    assert worst_order(made.chosen, made.planner.fine, 0, effort=1).expected.value > 1000


def test_a_policy_is_not_credited_with_a_rare_life_that_it_loses():
    scales = [10, 13, 17, 22, 30, 40]
    freak = {"family": "discrete", "values": [1e10], "weight": 1e-7}
    usual = [{"family": "weibull", "shape": 0.5, "scale": s, "weight": 1 - 1e-7} for s in scales]
    priors = [{"family": "mixture", "parts": [part, freak]} for part in usual]
    pens = [{"name": f"g{n}", "count": 4, "prior": prior} for n, prior in enumerate(priors)]
    data = {"pens": pens, "constraint": {"kind": "select", "k": 1}, "testing": {"max_rounds": 2}}
    quick = planner(data)
    policy = build(quick, "rounds")
    expected = expected_value(policy, quick.benchmarks, seconds=0.3).expected
    lot, rng = policy.lot, np.random.default_rng(0)

    def life_kept(lives):
        passed = [
            np.searchsorted(lot.until[lot.first[pen] : lot.end[pen]], lives[:, pen], "right") - 1
            for pen in range(24)
        ]
        outcomes = policy.play_many(np.column_stack(passed) + lot.first, rng)
        return outcomes.total(lives - lot.until[outcomes.position])

    # Lots with no rare life, and lots with one. Two are too rare to matter.
    lives = rng.weibull(0.5, (4800, 24)) * np.repeat(scales, 4)
    totals = life_kept(lives)
    lives[np.arange(4800), np.arange(4800) % 24] = 1e10
    totals += 24e-7 * life_kept(lives)
    assert agree(expected, Estimate(totals.mean(), totals.std() / 4800**0.5))
    assert expected.stderr < 300


def test_error_bars_are_as_wide_as_the_errors():
    made = plan(rare(1e-6, constraint={"kind": "select", "k": 2}), "clock")
    found = [penpick.simulate(made, 2000, seed) for seed in range(60)]
    errors = [(each.value - made.expected.value) / each.stderr for each in found]
    assert 0.3 < np.mean(np.square(errors)) < 1.6


def test_weighted_draws_give_one_answer_on_any_executor():
    made = plan(rare(1e-6, constraint={"kind": "select", "k": 2}), "clock")
    pickle.dumps(made.chosen.lot.values.draws(50_000))  # Other processes are sent it.
    with ThreadPoolExecutor(3) as pool:
        assert penpick.simulate(made, 50_000, 3, pool) == penpick.simulate(made, 50_000, 3)


def test_scenarios_for_tuning_hold_a_rare_life():
    values = planner(rare(1e-9)).fine.values
    quantiles, chances, exhaustive = values.scenarios(np.random.default_rng(0), 2000)
    assert not exhaustive
    assert chances @ values.at(quantiles).max(axis=1) == pytest.approx(2010, rel=0.15)


@pytest.mark.parametrize("prior", [WEIBULL, BATHTUB])
@pytest.mark.parametrize("trials", [24, 500, 100_000])
def test_ordinary_lots_are_drawn_plainly(prior, trials):
    assert not planner(identical(prior, 40, 5)).fine.values.draws(trials).weighted


def test_weighted_moments_merge_to_the_ratio_estimate():
    rng = np.random.default_rng(0)
    figure, weights = rng.normal(-5, 2, 90), rng.exponential(size=90)
    parts = [Moments.of(weighted({"x": figure[s]}, weights[s])) for s in np.s_[:1, 1:30, 30:]]
    found = sum(parts[1:], parts[0]).mean("x")
    mean = np.average(figure, weights=weights)
    stderr = np.std(weights * (figure - mean), ddof=1) / weights.mean() / 90**0.5
    assert (found.value, found.stderr) == pytest.approx((mean, stderr))


def test_no_gain_is_claimed_only_where_an_optimum_rules_one_out():
    doubted = plan(rare(1e-5), "no-test")
    assert doubted.verdict == "unclear"
    assert any("not proved best" in warning for warning in doubted.warnings)
    assert (
        plan(rare(1e-5, 3), "no-test").analysis.open_gain() is None
    )  # So few pens are solved exactly.
    wearing = identical({"family": "weibull", "shape": 3, "scale": 1}, 20, 1)
    wearing["pens"][0]["name"] = "u"
    assert plan(wearing | {"constraint": ONE_FITS}, "no-test").verdict == "do-not-test"
