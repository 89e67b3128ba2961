"""Distributions of SciPy, and stand-ins that hold what lifelines and SurPyval hold once fitted."""

from math import exp, inf
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from penpick import InputError
from penpick.fitting.foreign import from_foreign
from penpick.priors.frozen import from_scipy, is_frozen


def stand_in(package, name, **attributes):
    model = type(name, (), {"__module__": package})()
    vars(model).update(attributes)
    return model


@pytest.mark.parametrize(
    ("distribution", "mean"),
    [
        (stats.poisson(5, loc=0.1), 5.1),
        (stats.poisson(5, 0.1), 5.1),
        (stats.binom(n=10, p=0.3, loc=0.7), 3.7),
    ],
)
def test_a_shifted_integer_distribution_keeps_every_value(distribution, mean):
    assert from_scipy(distribution).mean == pytest.approx(mean)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_random_variables_keep_their_mean():
    early, late = stats.Normal(mu=50, sigma=5), stats.Normal(mu=100, sigma=10)
    for variable, mean in [
        (late, 100),
        (stats.Mixture([early, late], weights=[0.2, 0.8]), 90),
        (1000 * stats.make_distribution(stats.weibull_min)(c=0.5), 2000),
        (stats.Binomial(n=10, p=0.3), 3),
    ]:
        assert is_frozen(variable)
        assert from_scipy(variable).mean == pytest.approx(mean, rel=1e-6)
    with pytest.raises(InputError, match="negative life"):
        from_scipy(stats.Normal())


def test_nelson_aalen_survives_by_its_cumulative_hazard():
    hazard = pd.DataFrame([0, 0.5, 1.5], index=[0, 10, 30])
    model = stand_in("lifelines", "NelsonAalenFitter", event_table=None, cumulative_hazard_=hazard)
    assert from_foreign(model).mean == pytest.approx(10 + 20 * exp(-0.5))


def test_failures_in_intervals_are_placed_at_their_right_ends():
    # One unit each in [5, 10], at 20, in [25, 30], and past 60.
    table = {"upper": [4, 4, 3, 2, 2, 1, 1], "lower": [4, 3, 3, 2, 1, 1, 0]}
    curve = pd.DataFrame(table, index=[5, 10, 20, 25, 30, 60, inf]) / 4
    model = stand_in("lifelines", "KaplanMeierFitter", upper_bound=None, survival_function_=curve)
    assert from_foreign(model).mean == pytest.approx((10 + 20 + 30 + 60) / 4)


def test_a_surpyval_mixture_is_the_mixture_of_its_parts():
    def part(params):
        life = stats.weibull_min(params[1], scale=params[0])
        return stand_in("surpyval", "Parametric", dist=weibull, params=params, sf=life.sf)

    weibull = SimpleNamespace(name="Weibull", from_params=part)
    params = np.array([[10, 0.5], [200, 1]])
    model = stand_in("surpyval", "MixtureModel", dist=weibull, params=params, w=[0.25, 0.75])
    assert from_foreign(model).mean == pytest.approx(0.25 * 20 + 0.75 * 200)
