"""Synthetic data that list only the units that failed by some age."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from penpick import InputError
from penpick.fitting.choice import fit_reading
from penpick.fitting.fitted import Fitted
from penpick.lifedata.reading import Reading
from penpick.lifedata.sample import Levels, Sample

FAMILIES = {
    "weibull": stats.weibull_min,
    "lognormal": stats.lognorm,
    "loglogistic": stats.fisk,
    "gamma": stats.gamma,
}


def listed(ages, seen_by, count=1.0):
    ages = np.array(ages, float)
    ones = np.ones(len(ages))
    return Sample(ages, ages, 0 * ones, count * ones, seen_by * ones)


def fitted(sample, model="weibull", levels=None):
    sample = replace(sample, stresses=(levels,)) if levels else sample
    return fit_reading(Reading(sample, [], [], "h"), model, None)


def field_returns(units, seed=0):
    rng = np.random.default_rng(seed)
    lives = 100 * rng.weibull(1.5, units)
    seen_by = rng.uniform(50, 250, units)
    return listed(lives[lives <= seen_by], seen_by[lives <= seen_by])


SMALL = listed([0.2, 1, 4, 10, 30, 85], 100, np.array([2, 2, 2, 1, 1, 1]))


def test_the_fit_warns_and_does_not_depend_on_the_unit():
    fit = fitted(SMALL)
    assert fit.parameters["shape"] == pytest.approx(0.4911, abs=1e-4)
    assert any("say little of the fraction failing" in each for each in fit.warnings)
    minutes = fitted(SMALL.rows(np.arange(6)[::-1]).stretched(60.0))
    assert minutes.parameters["scale"] == pytest.approx(60 * fit.parameters["scale"], rel=1e-4)


@pytest.mark.parametrize("model", FAMILIES)
def test_the_maximum_is_that_of_a_likelihood_written_by_hand(model):
    exact = field_returns(150)
    row = np.arange(len(exact.count))
    sample = replace(
        exact,
        lower=np.where(row % 3 == 0, 0.7 * exact.upper, exact.upper),
        entry=np.where(row % 4 == 0, 0.2 * exact.upper, 0),
        seen_by=np.where(row % 5 == 0, np.inf, exact.seen_by),
    )

    def loss(logs):
        life = FAMILIES[model](np.exp(logs[0]), scale=np.exp(logs[1]))
        within = life.cdf(sample.upper) - life.cdf(sample.lower)
        seen = np.where(row % 3 == 0, within, life.pdf(sample.upper))
        return -np.log(seen / (life.cdf(sample.seen_by) - life.cdf(sample.entry))).sum()

    best = optimize.minimize(loss, [0.2, 4.3], method="Nelder-Mead")
    fit = fitted(sample, model)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    assert fit.parameters["scale"] == pytest.approx(np.exp(best.x[1]), rel=1e-3)


def test_the_choice_the_curve_and_the_draws_find_the_whole_population():
    fit = fitted(field_returns(4000), "auto")
    truth = stats.weibull_min(1.5, scale=100)
    assert fit.model == "weibull"
    assert not any("strays" in each for each in fit.warnings)
    ages, alive = fit.observed_survival()
    assert np.abs(alive - truth.sf(ages)).max() < 0.04  # The listed units alone are 0.15 off.
    draws = [each.survival(100.0) for each in Fitted(fit).draws(200, np.random.default_rng(0))]
    assert np.quantile(draws, 0.01) < truth.sf(100) < np.quantile(draws, 0.99)


def test_truncation_leaves_more_doubt_of_the_fraction_failing():
    def spread(sample):
        draws = Fitted(fitted(sample)).draws(200, np.random.default_rng(0))
        return np.std([each.survival(80.0) for each in draws])

    assert spread(SMALL) > 1.5 * spread(replace(SMALL, seen_by=None))


@pytest.mark.parametrize("model", ["auto", "weibull", "gamma", "exponential"])
def test_failures_that_never_thin_out_have_no_scale(model):
    with pytest.raises(InputError, match="scale has no bound"):
        fitted(listed([1, 5, 60, 80, 90, 95, 99], 100), model)


@pytest.mark.parametrize(
    ("sample", "model", "levels", "cause"),
    [
        (SMALL, "empirical", None, "share of units that did not fail"),
        (SMALL, "limited-failure", None, "share of units that did not fail"),
        (SMALL, "auto", Levels(np.arange(6.0), "arrhenius", 0), "across levels of stress"),
        (listed([0, 1, 5, 9], 100), "auto", None, "dead on arrival"),
        (listed([1, 5, 120], 100), "auto", None, "as late as 120"),
    ],
)
def test_what_truncated_data_cannot_show_is_refused(sample, model, levels, cause):
    with pytest.raises(InputError, match=cause):
        fitted(sample, model, levels)
