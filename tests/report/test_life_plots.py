"""The pinned figures are those of the library `reliability` 0.9.0, on the synthetic sample below.

They come from `plotting_positions` and `Fit_Weibull_2P` with CI=0.9 and CI_type="reliability".
"""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import penpick
from penpick import report
from penpick.fitting.bands import Bands, observed_band
from penpick.fitting.ranks import median_ranks
from penpick.lifedata.sample import Sample

FAILED = [31, 58, 58, 112, 170, 260, 395, 610]
RUNNING = [20, 58, 90, 140, 300, 300, 500, 700, 700, 700]
LIVES = [*map(str, FAILED), *(f"{age}+" for age in RUNNING)]
RANKS = [0.0410628, 0.0984300, 0.1557971, 0.2219900, 0.2942004, 0.3664108, 0.4592527, 0.5706630]
AGES = np.array([30.0, 200.0, 700.0])
Z = stats.norm.ppf(0.95)


@pytest.fixture(scope="module")
def weibull():
    return penpick.fit(LIVES, model="weibull")


def drawn(plot, source):
    ax = plot(source, Figure().subplots())
    return {line.get_label(): line.get_xydata().T for line in ax.lines}, ax


def test_the_points_are_another_librarys(weibull):
    ages, percents = drawn(report.plot_probability, weibull)[0]["Data"]
    assert ages.tolist() == FAILED
    assert percents / 100 == pytest.approx(RANKS, abs=1e-7)


def by_brute_force(figure):
    """Its 5th and 95th percentiles, under a prior that is flat in the logs of shape and scale."""
    grid = np.meshgrid(np.geomspace(0.15, 3, 300), np.geomspace(90, 1e5, 300))
    shape, scale = (each.reshape(-1, 1) for each in grid)
    life = stats.weibull_min(shape, scale=scale)
    weights = np.exp(life.logpdf(FAILED).sum(axis=1) + life.logsf(RUNNING).sum(axis=1))
    values = figure(life, shape, scale).ravel()
    order = np.argsort(values)
    return np.interp([0.05, 0.95], weights[order].cumsum() / weights.sum(), values[order])


def test_the_bounds_are_those_of_the_posterior(weibull):
    low, value, high = Bands.of(weibull).share_failed(AGES)
    assert value == pytest.approx([0.05390835, 0.27632216, 0.64538125], rel=1e-3)
    wanted = np.array([by_brute_force(lambda life, *_, age=age: life.cdf(age)) for age in AGES])
    assert np.transpose([low, high]) == pytest.approx(wanted, rel=0.03)
    outline = drawn(report.plot_probability, weibull)[1].collections[0].get_paths()[0].vertices
    at_200 = outline[np.abs(np.log(outline[:, 0] / 200)) < 0.015, 1]
    assert [at_200.min(), at_200.max()] == pytest.approx(100 * wanted[1], rel=0.03)


def test_so_are_the_intervals_of_the_parameters(weibull):
    shape, scale = Bands.of(weibull).parameters()
    assert (shape.value, scale.value) == pytest.approx((0.92986, 673.378), rel=1e-3)
    assert (shape.low, shape.high) == pytest.approx(by_brute_force(lambda _, b, c: b), rel=0.03)
    assert (scale.low, scale.high) == pytest.approx(by_brute_force(lambda _, b, c: c), rel=0.05)


def test_a_weibull_is_straight_on_the_paper_and_has_its_hazard(weibull):
    shape, scale = weibull.parameters["shape"], weibull.parameters["scale"]
    lines, ax = drawn(report.plot_probability, weibull)
    x, y = ax.transScale.transform(lines["Weibull"].T).T
    assert np.diff(y) / np.diff(x) == pytest.approx(shape * np.log(10))
    ages, rates = drawn(report.plot_hazard, weibull)[0]["Weibull"]
    assert rates == pytest.approx(shape / scale * (ages / scale) ** (shape - 1))


def test_counts_of_any_size_are_ranked_as_single_units_are():
    counts = np.array([3e9, 1e9, 6e9])
    ages = np.array([1.0, 2.0, 3.0])
    times, shares = median_ranks(Sample(ages, np.array([1, np.inf, 3]), np.zeros(3), counts))
    assert len(times) <= 400
    assert shares[0] == pytest.approx(0.7 / 1e10, rel=1e-4)
    assert shares[times == 1].max() <= 0.3 < shares[times == 3].min()
    assert 1 - shares[-1] == pytest.approx((7 / 6 - 0.3) / 1e10, rel=1e-3)


def test_inspected_units_are_drawn_at_the_share_found_failed():
    data = {"start": [0, 10, 20, 40], "end": [10, 20, 40, np.inf], "count": [5, 10, 25, 60]}
    points = drawn(report.plot_probability, penpick.fit(data, model="weibull"))[0]["Data"]
    assert points == pytest.approx(np.array([[10, 20, 40], [5, 15, 40]]))


def test_the_bounds_with_no_model_are_scipys():
    band = observed_band(penpick.fit(LIVES, model="empirical").evidence.curve)
    curve = stats.ecdf(stats.CensoredData(FAILED, right=RUNNING)).sf
    with np.errstate(all="ignore"), pytest.warns(RuntimeWarning):
        bounds = curve.confidence_interval(0.9, method="log-log")
    ages = np.unique(FAILED)
    assert 1 - band.high == pytest.approx(bounds.low.evaluate(ages))
    assert 1 - band.low == pytest.approx(bounds.high.evaluate(ages))


def test_the_life_stress_line_of_a_complete_lognormal_sample_is_least_squares():
    volts = np.repeat([2.0, 4.0, 8.0], 10)
    logs = 9 - 2 * np.log(volts) + np.random.default_rng(0).normal(0, 0.5, 30)
    data = {"hours": np.exp(logs), "volts": volts}
    fit = penpick.fit(data, stress="volts", law="power", use=1, model="lognormal")
    line = stats.linregress(np.log(volts), logs)
    x, median = drawn(report.plot_life_stress, fit)[0]["Median life"]
    assert np.log(median) == pytest.approx(line.intercept + line.slope * x)
    # For complete lognormal lives the posterior gives Student's exact interval.
    band = Bands.of(fit).life(0.5, np.log([1.0, 4.0]))
    errors = np.array([line.intercept_stderr, line.stderr * np.log(volts).std()])
    assert np.log(band.high / band.value) == pytest.approx(stats.t(28).ppf(0.95) * errors, rel=0.03)


def test_a_fit_at_one_level_has_no_life_stress_line(weibull):
    with pytest.raises(penpick.InputError, match="needs data fitted with"):
        report.plot_life_stress(weibull, Figure().subplots())


def test_units_watched_late_are_drawn_with_those_that_failed_unwatched():
    lives = 100 * stats.expon.ppf((np.arange(200) + 0.5) / 200)
    data = {"hours": lives[lives > 50], "entry": np.full((lives > 50).sum(), 50)}
    fit = penpick.fit(data, entry="entry", model="exponential")
    ages, percents = drawn(report.plot_probability, fit)[0]["Data"]
    assert percents == pytest.approx(100 * stats.expon.cdf(ages / 100), abs=1)
