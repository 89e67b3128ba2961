"""The end of the data is the end of knowledge, not a death. Every sample here is synthetic."""

import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats

import penpick
from penpick.fitting.fitted import Fitted
from penpick.report import plot_survival
from penpick.runs.steering import Steering

WEAR_OUT = [22, 31, 38, 44, 47, 52, 55, 61, 68, 70, 79, 88, 97, 112, 131, 178]
READOUTS = {
    "start": [0, 24, 48, 168, 500, 1000],
    "end": [24, 48, 168, 500, 1000, np.inf],
    "count": [6, 3, 2, 1, 1, 987],
}
# 28 weak units of 4,156 fail early, and the rest are running at 1,370.
FEW_WEAK = {
    "time": [*stats.weibull_min(0.5, scale=30).ppf((np.arange(28) + 0.5) / 28), 1370],
    "event": [1] * 28 + [0],
    "count": [1] * 28 + [4128],
}


def problem(prior, lot=40, keep=5, age=0, **objective):
    pens = [{"count": lot, "age": age, "prior": prior}]
    rule = {"kind": "select", "k": keep}
    return penpick.Problem.from_dict({"pens": pens, "constraint": rule, "objective": objective})


def quantiles(truth, size=100):
    return truth.ppf((np.arange(size) + 0.5) / size)


def stopped(truth):
    lives, end = quantiles(truth), truth.isf(0.3)
    return {"time": np.minimum(lives, end), "event": lives <= end}


def opening(made):
    return " ".join(str(made).split("What to do")[0].split())


@pytest.fixture(scope="module")
def few_weak():
    return penpick.fit(FEW_WEAK, model="limited-failure")


def test_a_mission_follows_the_model_past_the_data(few_weak):
    made = penpick.plan(problem(few_weak, 1000, 990, kind="survival", mission=8760))
    assert made.benchmarks.no_test.value == pytest.approx(990 * 4128 / 4156, rel=1e-4)
    assert made.gain.low < made.gain.value < made.gain.high
    assert "follow the fitted limited-failure model" in opening(made)
    assert set(made.notes) <= set(made.warnings)
    assert not any("Life counts up to" in warning for warning in made.warnings)
    assert few_weak.horizon == 1370  # The user's own Fit is left as it was.


def test_service_past_the_data_keeps_its_digits(few_weak):
    made = penpick.plan(problem(few_weak, kind="service", mission=8760), "no-test")
    fraction, shape, scale = few_weak.parameters.values()
    weak = integrate.quad(stats.weibull_min(shape, scale=scale).sf, 0, 8760)[0]
    assert made.expected.value == pytest.approx(5 * (fraction * weak + (1 - fraction) * 8760))


@pytest.mark.parametrize("data", [FEW_WEAK, {"time": [2, 5, 10], "event": [1, 1, 0]}])
def test_plausible_lives_go_on_past_the_data(data):
    fit = problem({"data": data}, kind="survival", mission=5000).groups[0].fit
    drawn = Fitted(fit).draws(20, np.random.default_rng(0))
    chances = [float(prior.survival(1.5 * fit.longest)) for prior in drawn]
    assert 0 < np.median(chances) < max(chances)


def test_the_empirical_curve_goes_on_at_its_average_hazard():
    data = {"time": [2, 5, 10, 10, 10], "event": [1, 1, 0, 0, 0]}
    prior = {"data": data, "model": "empirical"}
    made = penpick.plan(problem(prior, kind="survival", mission=30))
    assert made.benchmarks.no_test.value == pytest.approx(5 * 0.6**3)
    assert made.verdict == "unclear"
    aged = penpick.plan(problem(prior, age=6, kind="service", mission=30), "no-test")
    later = integrate.quad(lambda time: 0.6 ** (time / 10), 0, 26)[0]
    assert aged.expected.value == pytest.approx(5 * (4 + later))


@pytest.mark.parametrize(
    "prior", [{"data": FEW_WEAK}, {"family": "weibull", "shape": 0.5, "scale": 900}]
)
def test_a_stated_horizon_short_of_the_mission_is_refused(prior):
    with pytest.raises(penpick.InputError, match=r"horizon of 1,370 .* mission of 8,760"):
        problem(prior | {"horizon": 1370}, kind="survival", mission=8760)


def test_a_run_stored_with_such_a_horizon_still_opens():
    life = {"family": "weibull", "shape": 0.5, "scale": 900}
    made = penpick.plan(problem(life, kind="service", mission=8760))
    meta = Steering.of(made.chosen, made.problem, 0).to_meta() | {"plan": {"policy": "clock"}}
    meta["problem"]["pens"][0]["prior"]["horizon"] = 1370
    assert Steering.from_meta(meta).to_meta()["problem"] == meta["problem"]


@pytest.mark.parametrize(
    ("prior", "terms"),
    [
        ({"data": WEAR_OUT, "model": "lognormal"}, {}),
        ({"data": quantiles(stats.weibull_min(0.5), 12), "model": "weibull"}, {"age": 0.5}),
        ({"data": FEW_WEAK, "model": "limited-failure"}, {"kind": "survival", "mission": 8760}),
        ({"data": FEW_WEAK, "model": "empirical"}, {"kind": "service", "mission": 8760}),
    ],
)
def test_a_stored_problem_asks_for_the_same_tests(prior, terms):
    first = problem(prior, **terms)
    again = penpick.Problem.from_dict(json.loads(json.dumps(first.to_dict())))
    tests, repeated = (penpick.plan(each).ladders["pen"].until.tolist() for each in (first, again))
    assert tests == repeated
    assert first.groups[0].age + tests[-1] <= first.groups[0].fit.longest


def test_wear_out_is_not_tested_past_its_data():
    assert penpick.plan(problem({"data": WEAR_OUT})).chosen.never_tests


def test_only_a_stated_horizon_allows_a_test_past_the_data():
    prior = {"data": quantiles(stats.weibull_min(0.7), 20), "model": "weibull"}
    longest = prior["data"].max()
    unstated, stated = (
        penpick.plan(problem(each, 1000, 1)).ladders["pen"].until[-1]
        for each in (prior, prior | {"horizon": 100 * longest})
    )
    assert unstated <= longest < stated


def test_a_verdict_that_turns_on_the_tail_is_unclear():
    data = stopped(stats.lognorm(1.2, scale=1000))
    made = penpick.plan(problem({"data": data}))
    assert made.verdict == "unclear"
    for phrase in ("up to that age only", "If lives go on", "To settle it"):
        assert phrase in opening(made)
    stated = {"data": data, "horizon": data["time"].max()}
    assert penpick.plan(problem(stated)).verdict == "do-not-test"


def test_plain_wear_out_needs_no_tail():
    data = stopped(stats.weibull_min(3, scale=1000))
    assert penpick.plan(problem({"data": data})).verdict == "do-not-test"


def test_a_test_before_the_first_readout_is_not_trusted():
    made = penpick.plan(problem({"data": READOUTS}))
    assert 0 < made.ladders["pen"].until[-1] < 24
    assert made.verdict == "unclear"
    assert "shorter than the data resolve" in opening(made)


@pytest.mark.parametrize("objective", [{}, {"kind": "survival", "mission": 8760}])
@pytest.mark.parametrize("model", ["weibull", "empirical"])
def test_the_plot_of_survival_has_no_cliff(model, objective):
    made = penpick.plan(problem({"data": FEW_WEAK, "model": model}, **objective), "no-test")
    ages, survival = plot_survival(made, Figure().subplots()).lines[-1].get_data()
    assert ages[-1] >= objective.get("mission", 1370)
    assert survival.min() > 0.9
