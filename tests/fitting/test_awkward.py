"""Small inputs whose right answers are known. `+` is still running and `x3` a count."""

import pytest
from instances import identical
from playing import plan

import penpick


def fit(text, **options):
    return penpick.fit(text.split(", "), **options)


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("200, 500+, 700+, 900+", 0.8731),
        ("2, 3, 5, 7, 8+ x200", 1.354),
        ("1, 3, 8, 30, 50+", 0.6546),
        ("1e9, 3e9, 8e9, 30e9, 50e9+", 0.6546),
        ("1e-9, 3e-9, 8e-9, 30e-9, 50e-9+", 0.6546),
        ("1+, 4, 9, 15", 2.268),
        ("310, 1200, 2900, 4400, 6100", 1.277),
    ],
)
def test_the_weibull_shape(text, shape):
    assert fit(text, model="weibull").parameters["shape"] == pytest.approx(shape, rel=5e-4)


def test_the_scale_under_heavy_censoring():
    scale = fit("2, 3, 5, 7, 8+ x200", model="weibull").parameters["scale"]
    assert scale == pytest.approx(144.8, abs=0.05)


@pytest.mark.parametrize("model", ["auto", "weibull", "empirical"])
def test_zeros_are_dead_on_arrival(model):
    found = fit("0, 0, 3, 40, 100+", model=model)
    assert (found.units, found.failures) == (5, 4)
    assert found.prior.survival(1e-30) == pytest.approx(0.6)


def test_a_negative_life_is_refused_by_row(tmp_path):
    (path := tmp_path / "lives.csv").write_text("5\n-2\n9\n")
    with pytest.raises(penpick.InputError, match=r"row 2.*negative"):
        penpick.fit(path)


def test_a_censored_row_with_no_time_is_refused_by_row(tmp_path):
    (path := tmp_path / "lives.csv").write_text("time,state\n4,F\n9,F\n15,F\n,S\n")
    with pytest.raises(penpick.InputError, match=r"row 5.*no time"):
        penpick.fit(path)


@pytest.mark.parametrize("text", ["24 x3", "200+, 500+, 700+, 900"])
def test_with_no_finite_fit_auto_falls_back_and_says_so(text):
    found = fit(text)
    assert found.model == "empirical"
    assert "No finite Weibull fit" in found.warnings[0]
    with pytest.raises(penpick.InputError, match="no finite weibull fit"):
        fit(text, model="weibull")


def test_no_failures_suggest_no_test():
    found = fit("168+ x20")
    assert (found.failures, found.parameters, found.log_likelihood) == (0, {}, None)
    assert plan(identical(found, 10, 2)).verdict == "do-not-test"


def test_a_mixture_that_degenerates_is_skipped_with_a_reason():
    found = fit("1, 6 x8, 7 x4, 24 x9, 24+ x60")
    assert found.parameters
    assert "Skipped weibull-mixture: it degenerates" in str(found)


def test_the_limited_failure_fraction():
    found = fit("0.2, 1, 3, 9, 40, 1000+ x500", model="limited-failure")
    assert found.parameters["fraction"] == pytest.approx(0.0099, abs=1e-4)


def test_a_curve_that_stays_up_sets_the_horizon():
    found = fit("2, 5, 10+ x3", model="empirical")
    assert (found.prior.survival(10), found.prior.mean) == pytest.approx((0.6, 7.4))
    assert found.horizon == 10
    assert "Life counts up to 10 only" in found.warnings[-1]


def test_an_aged_weibull():
    data = identical({"family": "weibull", "shape": 0.5, "scale": 1e6}, 1, 1)
    data["pens"][0]["age"] = 1e6
    assert plan(data).expected.value == pytest.approx(4e6)


def test_an_infinite_mean_names_the_ways_out():
    with pytest.raises(penpick.InputError, match=r"horizon.*service.*survival"):
        plan(identical({"family": "loglogistic", "shape": 0.8, "scale": 1}, 4, 1))


def test_a_failure_after_the_end_of_observation_is_censored():
    found = penpick.fit({"installed": ["2023-01-01"], "failed": ["2023-03-01"]}, until="2023-01-31")
    assert (found.units, found.failures, found.longest) == (1, 0, 30)
