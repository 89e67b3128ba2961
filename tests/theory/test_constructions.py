import numpy as np
import pytest
from instances import WEIBULL, identical, random_problem
from playing import agree, plan
from scipy import optimize

import penpick
from penpick import theory

UNIFORM = {"family": "uniform", "low": 0, "high": 1}


@pytest.mark.parametrize("deflate", [True, False])
def test_buffering_moves_the_quantiles_and_loses_little(deflate):
    seen = theory.buffered(lambda quantiles, rng: quantiles, 0.1, bottom_deflate=deflate)
    moved = [0, 0.5, 1] if deflate else [0, 4 / 9, 17 / 18]
    assert seen(np.array([0.05, 0.5, 0.95]), None) == pytest.approx(moved)

    problem = penpick.Problem.from_dict(identical(UNIFORM, 3, 1))
    rule = theory.buffered(theory.surplus_optimal(problem), 0.1, bottom_deflate=deflate)
    surplus = theory.DirectMechanism(rule, problem).expected(4000).surplus.value
    assert 0.75 / theory.buffering_loss(3, 0.1, bottom_deflate=deflate) < surplus < 0.76


def test_the_surplus_optimal_rule_is_the_second_price_auction():
    problem = penpick.Problem.from_dict(identical(UNIFORM, 3, 1))
    direct = theory.DirectMechanism(theory.surplus_optimal(problem), problem)
    result = direct.run({"unit-1": 0.2, "unit-2": 0.9, "unit-3": 0.6})
    assert result.prices == pytest.approx({"unit-2": 0.6})
    assert agree(direct.expected(4000).consumer_surplus, penpick.Estimate(0.25))


def test_resampling_turns_ironed_virtual_surplus_into_consumer_surplus():
    problem = penpick.Problem.from_dict(identical(UNIFORM, 3, 1))
    rule = theory.resampled(theory.surplus_optimal(problem), problem)
    found = theory.DirectMechanism(rule, problem).expected(4000).consumer_surplus
    assert agree(found, penpick.Estimate(0.5))


@pytest.mark.parametrize("quantile", [0.05, 0.3, 0.8, 1])
def test_the_single_agent_mechanism_is_the_best_lottery_over_prices(quantile):
    lives = np.array([1, 1, 1, 2, 9, 10, 40, 300.0])
    prices = np.append(0, lives + 1e-9)
    sales = (lives >= prices[:, None]).mean(axis=1)
    left = np.maximum(lives - prices[:, None], 0).mean(axis=1)
    best = -optimize.linprog(-left, A_eq=[sales, np.ones(9)], b_eq=[quantile, 1]).fun
    lottery = theory.single_agent_mechanism(lives, quantile)
    sold = [(lives >= price).mean() for price in lottery.prices]
    assert lottery.consumer_surplus == pytest.approx(best, rel=1e-6)
    assert np.dot(sold, lottery.chances) == pytest.approx(quantile)


def test_the_relaxation_for_identical_pens_is_n_times_the_curve():
    relaxed = theory.ex_ante_relaxation(penpick.Problem.from_dict(identical(WEIBULL, 20, 2)))
    assert relaxed.value == pytest.approx(20 * 2000 * 0.1 * (1 + np.log(10)), rel=1e-5)
    assert sum(relaxed.chances.values()) == pytest.approx(2)


def test_column_generation_agrees_with_the_greedy_relaxation():
    data = random_problem("select", 6, 2) | {"constraint": {"kind": "select", "k": 2}}
    oracle = data | {"constraint": penpick.MatroidOracle(lambda pens: len(pens) <= 2)}
    assert plan(oracle).benchmarks.ex_ante.value == pytest.approx(
        plan(data).benchmarks.ex_ante.value
    )


@pytest.mark.parametrize("eps", [0.1, 0.4, 0.8])
def test_inflated_prices_keep_their_share_of_the_relaxation(eps):
    n, k = 12, 3
    data = identical(WEIBULL, n, k, order="sequential")
    made = plan(data, penpick.virtual_pricing(theory.inflated_sequential(eps)))
    factor = (1 + (n / k - 1) * eps) / (1 - 1 / np.sqrt(2 * np.pi * k))
    relaxation = theory.ex_ante_relaxation(made.problem).value
    assert relaxation / factor <= made.expected.value + 4 * made.expected.stderr
    assert made.expected.value < relaxation
