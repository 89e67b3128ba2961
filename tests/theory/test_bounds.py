import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from instances import identical
from playing import plan
from scipy import integrate, stats

import penpick
from penpick import theory
from penpick.theory.figure import extremes, near_exponential

EXPONENTIAL = {"family": "exponential", "scale": 2}


@pytest.mark.parametrize(("n", "bound"), [(10, 7.029), (100, 9.565)])
def test_the_general_bound(n, bound, penpick_command):
    printed = penpick_command.json("bounds", "--n", n)
    assert printed["general"] == pytest.approx(bound, abs=5e-4)
    assert printed["iid_online"] == pytest.approx(1 + sum(1 / i for i in range(1, n + 1)))


@pytest.mark.parametrize("n", [*range(1, 9), 1000, 10**9])
def test_the_best_eps_matches_a_grid_and_the_bounds_are_ordered(n):
    eps = np.geomspace(1e-4 / n, 0.4999 / n, 20_000)
    on_grid = (1 - np.log(eps)) / ((1 - eps / (1 - eps)) * (1 - eps) * (1 - 2 * n * eps))
    for k in {1, (n + 1) // 2, n}:
        bounds = theory.bounds(n, k)
        assert bounds.general == pytest.approx(on_grid.min())
        assert bounds.lower_harmonic - 1e-12 <= bounds.lower <= bounds.k_goods
        assert bounds.lower <= bounds.general_remark < bounds.general
        assert 0 < bounds.k_goods_eps <= 1


@pytest.mark.parametrize(("n", "k"), [(2, 1), (10, 1), (100, 10), (50, 50)])
def test_lemma_3_and_remark_1_match_their_formulas_on_a_grid(n, k):
    eps = np.geomspace(1e-6, 1, 200_000)
    lemma = (1 - np.log(eps)) * (1 + (n / k - 1) * eps) / (1 - 1 / np.sqrt(2 * np.pi * k))
    eps = eps[eps < 1 / n]
    remark = (1 - np.log(eps)) / ((1 - eps) * (1 - n * eps))
    assert theory.bounds(n, k).k_goods == pytest.approx(lemma.min())
    assert theory.bounds(n, k).general_remark == pytest.approx(remark.min())


def test_exponential_lives_reach_the_lower_bound():
    benchmarks = plan(identical(EXPONENTIAL, 30, 4)).benchmarks
    ratio = benchmarks.omniscient.value / benchmarks.standard.value
    assert ratio == pytest.approx(theory.bounds(30, 4).lower)


@pytest.mark.parametrize("arguments", [(0, 1), (3, 4), (2.5, 1), (10**30, 1)])
def test_bad_sizes_are_refused(arguments):
    with pytest.raises(penpick.InputError):
        theory.bounds(*arguments)


def test_the_figures_extremes():
    highest, lowest = extremes()
    assert (round(highest.value, 4), round(highest.at, 3)) == (2.2653, 0.470)
    assert (round(lowest.value, 4), round(lowest.at, 3)) == (1.3778, 0.391)


def weibulls(shape, scale, weight):
    return {"family": "weibull", "shape": shape, "scale": scale, "weight": weight}


parts = st.builds(weibulls, st.floats(0.3, 5), st.floats(0.1, 100), st.floats(0.01, 1))
mixtures = st.lists(parts, min_size=1, max_size=3).map(lambda p: {"family": "mixture", "parts": p})


@given(mixtures | st.lists(st.integers(1, 1000), min_size=1, max_size=8))
def test_the_single_agent_bound(prior):
    curves, quantiles = penpick.curves(prior), np.geomspace(1e-4, 1, 30)
    ratio = curves.surplus(quantiles) / curves.ironed_consumer_surplus(quantiles)
    assert np.all(ratio <= (1 - np.log(quantiles)) * (1 + 1e-6))


@pytest.mark.parametrize("quantile", [0.5, 0.01])
def test_the_first_program_finds_the_exponential(quantile):
    exponential = penpick.curves(EXPONENTIAL)
    reached = exponential.surplus(quantile) / exponential.ironed_consumer_surplus(quantile)
    ratio, prior = theory.worst_single_agent_prior(quantile)
    assert ratio == pytest.approx(reached) == theory.single_agent_bound(quantile)
    times = np.linspace(0, 6, 20)
    assert prior.survival(times * prior.mean) == pytest.approx(np.exp(-times))


@pytest.mark.parametrize("n", [2, 20])
def test_the_second_programs_prior_reaches_its_ratio(n):
    ratio, prior = theory.worst_iid_prior(n)
    made, bounds = plan(identical(prior, n, 1, order="fixed"), "iid"), theory.bounds(n)
    assert made.benchmarks.omniscient.value / made.expected.value == pytest.approx(ratio, rel=2e-3)
    assert bounds.lower < ratio < bounds.iid_online


def test_the_appendix_example_nears_the_bound():
    for row in near_exponential():
        assert row.ratio <= 1 - math.log(row.quantile)
        assert row.shape > 1.001 or row.ratio > 0.99 * row.bound


def test_raising_u_to_its_hull_raises_v():
    """The hull of the uniform's U is the U of the exponential with the same mean."""
    uniform = penpick.curves({"family": "uniform", "low": 0, "high": 2})
    hull, q = penpick.curves({"family": "exponential", "scale": 1}), np.linspace(0.01, 0.99, 50)
    assert hull.consumer_surplus(q) == pytest.approx(uniform.ironed_consumer_surplus(q))
    assert np.all(hull.surplus(q) > uniform.surplus(q))


@pytest.mark.parametrize("n", [2, 7, 40])
def test_the_lemmas_behind_harmonic_plus_one(n):
    q, a = np.linspace(0.01, 1, 200), 0.3
    assert np.all(np.diff(q / (1 - (1 - q) ** n), 2) > -1e-12)

    def integrand(t):
        return stats.binom.sf(1, n, t) * (1 / t + a / t**2)

    harmonic = theory.bounds(n).iid_online - 1
    assert 1 + a + integrate.quad(integrand, 0, 1)[0] == pytest.approx(harmonic + a * n)
