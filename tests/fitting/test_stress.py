"""Fits across levels of stress, against a likelihood written with scipy.stats. All synthetic."""

import numpy as np
import pytest
from scipy import optimize, special, stats

import penpick

# Each law's levels, level of use, coefficient, and the logarithm of its factor per unit of that.
LAWS = {
    "arrhenius": (
        [85.0, 105.0, 125.0],
        55,
        0.7,
        lambda level: (1 / 328.15 - 1 / (level + 273.15)) / 8.617333e-5,
    ),
    "power": ([10.0, 20.0, 40.0], 5, 2.0, lambda level: np.log(level / 5)),
    "exponential": ([-1.0, 0.0, 1.0], -2, 1.5, lambda level: level + 2),
}
HEAT = {"stress": "level", "law": "arrhenius", "use": 55}


def life(model, shape, scale):
    if model == "lognormal":
        return stats.lognorm(shape, scale=scale)
    return stats.weibull_min(1 if model == "exponential" else shape, scale=scale)


def study(model="weibull", law="arrhenius", each=40, shape=0.6, seed=0):
    """Exact lives, in hours."""
    levels, _, coefficient, x = LAWS[law]
    level = np.repeat(levels, each)
    lives = life(model, shape, 1e4 * np.exp(-coefficient * x(level)))
    return {"hours": lives.rvs(random_state=seed), "level": level}


def obscured(data):
    """Exact, left, right and interval rows, some watched from a later age, with counts."""
    time, rng = data["hours"], np.random.default_rng(1)
    kind, grid = rng.integers(3, size=len(time)), 2.0 ** np.floor(np.log2(time))
    lower, upper = np.where(kind == 0, grid, time), np.where(kind == 0, 2 * grid, time)
    lower, upper = np.where(time < 16, 0, lower), np.where(time < 16, 16, upper)
    lower, upper = np.minimum(lower, 2048), np.where(time > 2048, np.inf, upper)
    entry = np.where((kind == 1) & (time > 64), 64.0, 0)
    count = rng.integers(1, 4, len(time))
    return {"lower": lower, "upper": upper, "entry": entry, "count": count, "level": data["level"]}


def log_likelihood(model, law, rows, shape, scale, coefficient):
    lives = life(model, shape, scale * np.exp(-coefficient * LAWS[law][3](rows["level"])))
    lower, upper = rows["lower"], rows["upper"]
    exact = lives.pdf(np.maximum(lower, 1e-9))
    chance = np.where(lower == upper, exact, lives.sf(lower) - lives.sf(upper))
    return np.log(chance / lives.sf(rows["entry"])) @ rows["count"]


@pytest.mark.parametrize(
    ("model", "law"),
    [("weibull", "arrhenius"), ("lognormal", "power"), ("exponential", "exponential")],
)
def test_the_fit_and_its_interval_match_brute_force_under_every_kind_of_censoring(model, law):
    rows = obscured(study(model, law, shape=0.6 if model == "weibull" else 2.0))
    assert (rows["lower"] == 0).any() and np.isinf(rows["upper"]).any() and rows["entry"].any()
    fit = penpick.fit(rows, model=model, stress="level", law=law, use=LAWS[law][1])
    shape = fit.parameters.get("shape", fit.parameters.get("sigma", 1.0))
    found = np.array([np.log(shape), np.log(fit.parameters["scale"]), fit.stress.coefficient])

    def value(point):
        return log_likelihood(model, law, rows, *np.exp(point[:2]), point[2])

    assert fit.log_likelihood == pytest.approx(value(found), abs=1e-6)
    steps = 1e-3 * np.eye(3)[model == "exponential" :]
    assert all(value(found + step) < value(found) > value(found - step) for step in steps)
    # The posterior with a flat prior, by brute force, on a grid along the peak's own axes.
    free = steps * 1e3
    bends = optimize.approx_fprime(found, lambda at: optimize.approx_fprime(at, value, 1e-4), 1e-4)
    axes = np.linalg.cholesky(np.linalg.inv(-free @ bends @ free.T)).T @ free
    nodes = np.meshgrid(*[np.linspace(-5, 5, 17)] * len(free))
    points = found + np.stack([each.ravel() for each in nodes], axis=1) @ axes
    weights = special.softmax(value(points.T[:, :, None]))
    order = np.argsort(points[:, 2])
    below = weights[order].cumsum() - weights[order] / 2
    low, high = np.interp([0.05, 0.95], below, points[order, 2])
    assert (fit.stress.low, fit.stress.high) == pytest.approx((low, high), abs=0.025 * (high - low))


@pytest.mark.parametrize("model", ["gamma", "loglogistic", "limited-failure", "weibull-mixture"])
def test_every_model_is_fitted_across_levels(model):
    """A tenth of the units are weak. At its own coefficient, each is the fit to the ages in use."""
    rng, level = np.random.default_rng(0), np.repeat([85.0, 105.0, 125.0], 600)
    x = LAWS["arrhenius"][3](level)
    weak, sound = 300 * rng.weibull(0.8, 1800), 1e5 * rng.weibull(3, 1800)
    hours = np.where(rng.random(1800) < 0.1, weak, sound) / np.exp(0.7 * x)
    stop = 1500 if model == "weibull-mixture" else 100
    data = {"hours": np.minimum(hours, stop), "failed": hours < stop}
    fit = penpick.fit(data | {"level": level}, model=model, **HEAT)

    def at(coefficient):
        aged = penpick.fit(data | {"hours": data["hours"] * np.exp(coefficient * x)}, model=model)
        return aged.log_likelihood + coefficient * x[data["failed"]].sum(), aged

    best, aged = at(fit.stress.coefficient)
    assert fit.log_likelihood == pytest.approx(best, abs=1e-4)
    assert fit.prior.survival(500) == pytest.approx(aged.prior.survival(500), rel=1e-4)
    assert all(at(fit.stress.coefficient + step)[0] < best for step in (-0.005, 0.005))
    if model in ("limited-failure", "weibull-mixture"):
        assert fit.stress.coefficient == pytest.approx(0.7, abs=fit.stress.high - fit.stress.low)
        assert penpick.fit(data | {"level": level}, **HEAT).model == model


def test_complete_lognormal_lives_give_the_least_squares_line():
    data = study("lognormal", "power")
    line = stats.linregress(np.log(data["level"] / 5), np.log(data["hours"]))
    fit = penpick.fit(data, model="lognormal", stress="level", law="power", use=5)
    assert fit.stress.coefficient == pytest.approx(-line.slope)
    assert fit.parameters["scale"] == pytest.approx(np.exp(line.intercept))


@pytest.mark.parametrize("model", ["weibull", "lognormal", "exponential"])
def test_auto_finds_the_model(model):
    assert penpick.fit(study(model, each=200), **HEAT).model == model


def test_a_level_with_no_failure_counts_and_ages_are_in_use():
    data = study() | {"failed": np.ones(120)}
    cool = {"hours": 9000.0, "level": 55.0, "failed": 0}
    more = {key: np.append(data[key], [cool[key]] * 10) for key in data}
    fit = penpick.fit(more, **HEAT)
    assert fit.parameters["scale"] > 1.2 * penpick.fit(data, **HEAT).parameters["scale"]
    in_use = more["hours"] * np.exp(fit.stress.coefficient * LAWS["arrhenius"][3](more["level"]))
    assert fit.longest == pytest.approx(in_use.max())
    assert "At 55 C: 10 units, 0 failures" in str(fit)


def test_a_stopped_study_has_its_horizon_in_use():
    data = study()
    stopped = data | {"hours": np.minimum(data["hours"], 100), "failed": data["hours"] < 100}
    fit = penpick.fit(stopped, **HEAT)
    hottest = np.exp(fit.stress.coefficient * LAWS["arrhenius"][3](125))
    assert fit.horizon == pytest.approx(100 * hottest)


def test_shapes_that_differ_are_warned_of():
    alike = penpick.fit(study(), model="weibull", **HEAT)
    assert not any("common shape" in warning for warning in alike.warnings)
    unlike = penpick.fit(study(shape=np.repeat([0.6, 0.6, 2.0], 40)), model="weibull", **HEAT)
    assert any("common shape" in warning for warning in unlike.warnings)


def test_the_test_of_a_common_shape_is_bartletts_for_complete_lognormal_lives():
    data = study("lognormal", shape=np.repeat([1.0, 1.2, 1.4], 40))
    fit = penpick.fit(data, model="lognormal", **HEAT)
    bartlett = stats.bartlett(*np.log(data["hours"]).reshape(3, 40))
    assert fit.stress.common_shape_p == pytest.approx(bartlett.pvalue, rel=0.01)


def test_life_that_rises_with_stress_is_warned_of():
    data = study()
    fit = penpick.fit(data | {"level": data["level"][::-1]}, **HEAT)
    assert any("lasted longer at higher levels" in warning for warning in fit.warnings)


SMALL = {"hours": [90, 200, 30, 45, 7], "failed": [1, 1, 1, 1, 1], "level": [85, 85, 105, 105, 125]}


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"level": [85] * 5}, {}, "one level of stress, 85"),
        ({"failed": [0, 0, 0, 0, 1]}, {}, "failed at one level of stress only, 125"),
        ({"failed": [0] * 5}, {}, "no unit failed"),
        ({"level": [85, -300, 105, 105, 125]}, {}, "'-300' is not above absolute zero"),
        ({"level": [85, 0, 105, 105, 125]}, {"law": "power"}, "'0' must be above 0"),
        ({"level": [85, np.nan, 105, 105, 125]}, {}, "empty cell is not a level"),
        ({"level": ["5 V", "5 V", "6 V", "6 V", "7 V"]}, {}, "no temperatures.*law='power'"),
        ({}, {"use": -274}, "`use`: the level -274 is not above absolute zero"),
        ({}, {"use": -270}, "too far from the levels"),
        ({}, {"law": None}, "needs `law`"),
        ({}, {"use": None}, "needs `use`"),
        ({}, {"stress": None}, "needs `stress`"),
        ({}, {"law": "arhenius"}, "did you mean 'arrhenius'"),
        ({}, {"model": "empirical"}, "choose from auto, exponential, weibull, lognormal"),
        ({"hours": [90, 90, 30, 30, 7], "failed": [1, 1, 1, 1, 0]}, {"model": "weibull"}, "finite"),
    ],
)
def test_what_cannot_be_fitted_is_refused(columns, options, message):
    with pytest.raises(penpick.InputError, match=message):
        penpick.fit(SMALL | columns, **HEAT | options)


@pytest.mark.parametrize("law", LAWS)
def test_a_shape_that_runs_to_zero_is_refused(law):
    """Half of the cool units died at once, and the rest hardly ever."""
    rows = {
        "lower": [817, 44, 0, 0],
        "upper": [1634, np.inf, 0.004, 1125],
        "level": [50, 2, 2, 2],
        "count": [1, 10**6, 10**6, 1],
    }
    with pytest.raises(penpick.InputError, match="no finite lognormal fit"):
        penpick.fit(rows, model="lognormal", stress="level", law=law, use=0.5)


def test_the_command_reads_levels_with_their_unit(penpick_command, tmp_path):
    rows = (f"{hours},{level} °C" for hours, _, level in zip(*SMALL.values(), strict=True))
    (tmp_path / "oven.csv").write_text("\n".join(["hours,oven", *rows]), encoding="utf-8")
    flags = "--stress", "oven", "--law", "Arrhenius", "--use", "55"
    printed = penpick_command.json("fit", "oven.csv", *flags)
    fit = penpick.fit(SMALL, **HEAT)
    assert printed["parameters"] == pytest.approx(fit.parameters)
    assert printed["stress"]["law"] == "arrhenius"
    interval = [printed["stress"][key] for key in ("low", "coefficient", "high")]
    assert interval == pytest.approx([fit.stress.low, fit.stress.coefficient, fit.stress.high])


def problem(*priors, acceleration, **keys):
    pens = [{"name": f"v{at}", "count": 20, "prior": prior} for at, prior in enumerate(priors)]
    table = {"pens": pens, "constraint": {"kind": "select", "k": 2}, **keys}
    return penpick.Problem.from_dict(table | {"testing": {"acceleration": acceleration}})


def drawn_coefficients(lot, kind=0):
    truths = lot.truths(400, np.random.default_rng(0))
    factors = [lot.testing.strands(truth[kind])[0].factor for truth in truths]
    return np.log(factors) / LAWS["arrhenius"][3](125)


@pytest.mark.parametrize("each", [40, 400], ids=["few", "binned"])
def test_the_fitted_coefficient_sets_the_acceleration_and_its_doubt_reaches_the_draws(each):
    data = study(each=each)
    lot = problem({"data": data, **HEAT}, acceleration={"test": 125}, unit="d")
    law = penpick.fit(data, **HEAT).stress
    assert lot.testing.factor == pytest.approx(np.exp(law.coefficient * LAWS["arrhenius"][3](125)))
    interval = np.quantile(drawn_coefficients(lot), [0.05, 0.95])
    assert interval == pytest.approx([law.low, law.high], abs=0.12 * (law.high - law.low))


def test_the_draws_agree_on_life_at_the_level_that_was_tested():
    """A draw with a longer life in use has a faster pace, so the doubts mostly cancel."""
    lot = problem({"data": study(), **HEAT}, acceleration={"test": 105})
    truths = [truth for (truth,) in lot.truths(100, np.random.default_rng(0))]
    in_use = [truth.inverse_demand(0.5) for truth in truths]
    on_bench = [lot.testing.lives(truth).inverse_demand(0.5) for truth in truths]
    assert np.std(np.log(on_bench)) < 0.5 * np.std(np.log(in_use))


def test_a_stated_coefficient_is_in_no_doubt():
    stated = {"law": "arrhenius", "coefficient": 0.5, "use": 55, "test": 125}
    lot = problem(penpick.fit(study(), **HEAT), acceleration=stated)
    assert drawn_coefficients(lot) == pytest.approx(0.5)


def test_each_fit_has_its_own_coefficient():
    fits = [penpick.fit(study(seed=seed), **HEAT) for seed in (0, 1)]
    lot = problem(*fits, acceleration={"test": 125})
    for copy in (lot, penpick.Problem.from_dict(lot.to_dict())):
        factors = [copy.testing.strands(group.prior)[0].factor for group in copy.groups]
        coefficients = np.log(factors) / LAWS["arrhenius"][3](125)
        assert coefficients == pytest.approx([fit.stress.coefficient for fit in fits])


def test_what_contradicts_the_fit_is_refused():
    prior = {"data": SMALL, **HEAT}
    with pytest.raises(penpick.InputError, match="use: the data were fitted with 55"):
        problem(prior, acceleration={"test": 125, "use": 40})
    with pytest.raises(penpick.InputError, match="one law and one level of use"):
        problem(prior, prior | {"use": 40}, acceleration={"test": 125})
    with pytest.raises(penpick.InputError, match="already the life in use"):
        problem(prior | {"at_test": True}, acceleration={"test": 125})
