import numpy as np
import pytest
from scipy import integrate, stats

from penpick.ladders.curves import Curves
from penpick.problem.priors import as_prior
from penpick.support.errors import InputError

TWINS = [
    ({"family": "exponential", "scale": 3}, stats.expon(scale=3)),
    ({"family": "weibull", "shape": 0.5, "scale": 3}, stats.weibull_min(0.5, scale=3)),
    ({"family": "weibull", "shape": 4, "scale": 3}, stats.weibull_min(4, scale=3)),
    ({"family": "gamma", "shape": 0.6, "scale": 3}, stats.gamma(0.6, scale=3)),
    ({"family": "lognormal", "sigma": 1.2, "scale": 3}, stats.lognorm(1.2, scale=3)),
    ({"family": "loglogistic", "shape": 2.5, "scale": 3}, stats.fisk(2.5, scale=3)),
    ({"family": "lomax", "shape": 2.5, "scale": 3}, stats.lomax(2.5, scale=3)),
    ({"family": "pareto", "shape": 3, "scale": 3}, stats.pareto(3, scale=3)),
    ({"family": "uniform", "low": 2, "high": 5}, stats.uniform(2, 3)),
    ({"family": "normal", "mean": 1, "sd": 2}, stats.truncnorm(-0.5, np.inf, 1, 2)),
]
QUANTILES = np.array([0.99, 0.7, 0.3, 0.01])


@pytest.mark.parametrize(("table", "twin"), TWINS)
@pytest.mark.parametrize("frozen", [False, True])
def test_a_family_agrees_with_scipy(table, twin, frozen):
    prior, times = as_prior(twin if frozen else table), twin.isf(QUANTILES)
    assert prior.survival(times) == pytest.approx(QUANTILES)
    assert prior.inverse_demand(QUANTILES) == pytest.approx(times)
    assert prior.density(times) == pytest.approx(twin.pdf(times))
    assert prior.mean == pytest.approx(twin.mean(), rel=1e-8)
    areas = [integrate.quad(twin.sf, time, times[-1])[0] for time in times]
    assert prior.area(times, times[-1]) == pytest.approx(areas, rel=1e-7)


@pytest.mark.parametrize(
    ("family", "twin"),
    [("loglogistic", stats.fisk), ("lomax", stats.lomax), ("pareto", stats.pareto)],
)
@pytest.mark.parametrize("shape", [0.5, 0.8, 1])
def test_a_horizon_makes_an_infinite_mean_finite(family, twin, shape):
    table = {"family": family, "shape": shape, "scale": 2}
    assert as_prior(table).mean == np.inf
    assert as_prior(twin(shape, scale=2)).mean == np.inf
    expected = integrate.quad(twin(shape, scale=2).sf, 0, 50, points=[2])[0]
    assert as_prior({**table, "horizon": 50}).mean == pytest.approx(expected, rel=1e-7)


def test_a_short_horizon_under_an_absurd_tail_keeps_its_digits():
    prior = as_prior({"family": "weibull", "shape": 0.2, "scale": 1e14, "horizon": 1370})
    expected = integrate.quad(stats.weibull_min(0.2, scale=1e14).sf, 0, 1370)[0]
    assert prior.mean == pytest.approx(expected, rel=1e-8)


def test_an_aged_weibull_has_the_closed_form_life_left():
    prior = as_prior({"family": "weibull", "shape": 0.5, "scale": 1e6})
    assert prior.aged(1e6).mean == pytest.approx(4e6)


def test_ageing_a_mixture_reweighs_its_parts():
    parts = [
        {"family": "discrete", "values": [1, 6], "weight": 1},
        {"family": "uniform", "low": 0, "high": 8, "weight": 1},
    ]
    aged = as_prior({"family": "mixture", "parts": parts}).aged(2)
    assert aged.mean == pytest.approx((0.5 * 4 + 0.75 * 3) / 1.25)
    assert aged.inverse_demand(0.4) == 4
    assert as_prior(aged.parts[0].to_dict()).mean == 4
    assert aged.sample(np.random.default_rng(0), 50_000).mean() == pytest.approx(3.4, abs=0.03)


def test_discrete_scipy_distributions_are_priors():
    assert as_prior(stats.poisson(7)).mean == pytest.approx(7)
    assert as_prior(stats.geom(0.01)).mean == pytest.approx(100)


def test_a_distribution_with_negative_lives_is_refused():
    with pytest.raises(InputError, match="negative life"):
        as_prior(stats.norm(0, 1))


def test_the_curves_of_the_exponential():
    curves = Curves(as_prior({"family": "exponential", "scale": 1}))
    assert curves.inverse_demand(QUANTILES) == pytest.approx(-np.log(QUANTILES))
    assert curves.surplus(QUANTILES) == pytest.approx(QUANTILES * (1 - np.log(QUANTILES)))
    assert curves.consumer_surplus([0, *QUANTILES, 1]) == pytest.approx([0, *QUANTILES, 1])
    assert curves.virtual_value(QUANTILES) == pytest.approx(1)
    assert curves.ironed_virtual_value(QUANTILES) == pytest.approx(1)


def test_the_uniform_is_ironed_flat():
    curves = Curves(as_prior({"family": "uniform", "low": 0, "high": 1}))
    assert curves.consumer_surplus(QUANTILES) == pytest.approx(QUANTILES**2 / 2)
    assert curves.virtual_value(QUANTILES) == pytest.approx(QUANTILES)
    assert curves.ironed_consumer_surplus(QUANTILES) == pytest.approx(QUANTILES / 2)
    assert curves.ironed_virtual_value(QUANTILES) == pytest.approx(0.5)


def test_a_falling_hazard_needs_no_ironing():
    curves = Curves(as_prior({"family": "weibull", "shape": 0.5, "scale": 1}))
    assert curves.ironed_virtual_value(QUANTILES) == pytest.approx(-2 * np.log(QUANTILES), rel=1e-9)
