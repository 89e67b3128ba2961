"""Causes of failure as competing risks, from the data to the run. All the data are synthetic."""

import json

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import penpick
from penpick import report
from penpick.ladders.ladder import ladder_at

EARLY, WEAR = stats.weibull_min(0.5, scale=4e4), stats.weibull_min(3, scale=6000)
PARTS = [
    {"name": "early", "family": "weibull", "shape": 0.5, "scale": 4e4},
    {"name": "wear", "family": "weibull", "shape": 3, "scale": 6000, "acceleration": 4},
]
STATED = {"family": "competing", "parts": PARTS}
TARGET = {"mission": 500, "max_ppm": 60_000}


def problem_of(prior, objective=TARGET, count=400, **testing):
    return penpick.Problem.from_dict(
        {
            "pens": [{"count": count, "prior": prior}],
            "constraint": {"kind": "all"},
            "testing": {"acceleration": 50, **testing},
            "objective": objective,
        }
    )


def alive(test, served=0):
    return EARLY.sf(50 * test + served) * WEAR.sf(4 * test + served)


def sample(units=400, seed=0):
    rng = np.random.default_rng(seed)
    lives = np.array([EARLY.rvs(units, rng), WEAR.rvs(units, rng)])
    times = np.minimum(lives.min(axis=0), 5000)
    causes = np.where(times == 5000, "", np.array(["early", "wear"])[lives.argmin(axis=0)])
    return {"hours": times, "cause": causes}


FITTED = {"data": sample(), "mode": "cause", "model": "weibull", "mode_acceleration": {"wear": 4}}


@pytest.mark.parametrize("objective", [{}, {"kind": "service", "mission": 3000}])
def test_a_test_ages_each_cause_at_its_own_pace(objective):
    problem, times = problem_of(STATED, objective), np.array([0, 0.01, 3, 200, 1500])
    points = ladder_at(problem.groups[0].prior, times, problem.objective, problem.testing)
    end = objective.get("mission", 30_000)
    worth = [integrate.quad(lambda u, t=t: alive(t, u), 0, end, limit=200)[0] for t in times]
    assert points.survival == pytest.approx(alive(times))
    assert points.worth == pytest.approx(worth, 1e-6)


def test_the_mean_life_allows_for_an_atom():
    steps = {"family": "discrete", "values": [1, 3], "weights": [1e-3, 1 - 1e-3]}
    parts = [steps, {"family": "exponential", "scale": 1}]
    prior = penpick.curves({"family": "competing", "parts": parts}).prior
    assert prior.mean == pytest.approx(1 - 1e-3 / np.e - (1 - 1e-3) / np.e**3, 1e-10)


def test_the_plan_shows_each_cause_and_what_designing_it_out_buys():
    plan = penpick.plan(problem_of(STATED))
    needed = optimize.brentq(lambda t: 1 - alive(t, 500) / alive(t) - 0.06, 0, 50)
    assert plan.burn_in.time == pytest.approx(needed, 2e-3)
    early, wear = plan.to_dict()["modes"]
    assert early["ppm_after"] + wear["ppm_after"] == pytest.approx(plan.burn_in.ppm_after)
    assert wear["ppm_before"] == pytest.approx(1e6 * WEAR.cdf(500), 0.06)
    assert early["ppm_after"] < early["ppm_before"] and wear["ppm_after"] > wear["ppm_before"]
    assert (early["without"]["time"], early["without"]["target_met"]) == (0, True)
    assert early["without"]["ppm"] == pytest.approx(1e6 * WEAR.cdf(500))
    without = penpick.plan(problem_of(STATED | {"without_mode": "wear"}))
    assert wear["without"]["time"] == without.burn_in.time < plan.burn_in.time
    assert "Designed out" in str(plan)
    assert {"early", "wear"} <= {line.get_label() for line in report.plot_causes(plan).lines}


def test_each_cause_is_fitted_with_the_others_still_running():
    data = sample()
    fit = penpick.fit(data, mode="cause", model="weibull")
    total = 0
    for mode in fit.to_dict()["modes"]:
        own = data["cause"] == mode["name"]
        lives = stats.CensoredData(data["hours"][own], right=data["hours"][~own])
        shape, _, scale = stats.weibull_min.fit(lives, 1, floc=0, scale=1e4)
        assert mode["failures"] == own.sum()
        assert mode["parameters"] == pytest.approx({"shape": shape, "scale": scale}, 1e-3)
        life = stats.weibull_min(shape, scale=scale)
        total += np.where(own, life.logpdf(data["hours"]), life.logsf(data["hours"])).sum()
    assert fit.log_likelihood == pytest.approx(total, abs=1e-4)


def test_causes_that_differ_are_a_doubt_and_like_ones_are_not():
    data = sample(80)
    data["failed"] = data["cause"] != ""
    (doubt,) = penpick.fit(data, model="weibull").doubts
    assert doubt.answers[1].options == {"mode": "cause"}
    assert not penpick.fit(data, model="weibull", mode="none").doubts
    at_random = np.where(np.arange(80) % 2, "short", "open")
    data["cause"] = np.where(data["failed"], at_random, "")
    assert not penpick.fit(data, model="weibull").doubts


def test_a_line_with_no_failure_takes_the_same_options():
    fit = penpick.fit({"hours": [48, 96], "cause": ["", ""]}, mode="cause")
    assert (fit.units, fit.failures, fit.modes) == (2, 0, ())


def test_failures_with_no_cause_are_shared_as_the_likelihood_has_it():
    data = sample(150)
    data["failed"] = data["cause"] != ""
    data["cause"] = np.where(np.arange(150) % 3, data["cause"], "")
    fit = penpick.fit(data, mode="cause", model="weibull")

    def loss(logs):
        shapes, scales = np.exp(logs).reshape(2, 2, 1).transpose(1, 0, 2)
        hazards = (data["hours"] / scales) ** shapes
        possible = [np.isin(data["cause"], [mode.name, ""]) for mode in fit.modes]
        rates = (shapes * hazards / data["hours"] * possible).sum(axis=0)
        return hazards.sum() - np.log(rates[data["failed"]]).sum()

    ours = np.log([list(mode.parameters.values()) for mode in fit.modes]).ravel()
    assert loss(ours) < optimize.minimize(loss, ours).fun + 1e-3
    assert any("No cause is given" in each for each in fit.warnings)


def test_each_cause_gives_its_own_law_and_a_rare_one_borrows():
    data, volts = sample(), np.tile([2.0, 4], 200)
    rng = np.random.default_rng(1)
    lives = np.array([EARLY.rvs(400, rng) / volts**4, WEAR.rvs(400, rng) / volts])
    causes = np.array(["early", "wear"])[lives.argmin(axis=0)]
    data = {"hours": lives.min(axis=0), "cause": np.append(causes[:-1], "rare"), "volts": volts}
    prior = {"data": data, "mode": "cause", "model": "weibull", "stress": "volts"}
    problem = problem_of(prior | {"law": "power", "use": 1}, acceleration={"test": 3})
    group = problem.groups[0]
    laws = {mode.name: mode.fit.stress for mode in group.fit.modes}
    assert laws["early"].low < 4 < laws["early"].high and laws["wear"].low < 1 < laws["wear"].high
    for name, lender in (("early", "early"), ("wear", "wear"), ("rare", "early")):
        (factor,) = problem.testing.factors(group.posterior.causes[name].prior)
        assert factor == pytest.approx(3 ** laws[lender].coefficient)
    assert any("rare: Its failures cannot give a law" in each for each in group.fit.warnings)


def test_lives_from_the_oven_age_by_each_causes_own_factor():
    cool = penpick.fit(sample(), mode="cause", model="weibull")
    hot = problem_of(FITTED | {"measured_at": "test"}).groups[0].fit
    scales = [{mode.name: mode.parameters["scale"] for mode in fit.modes} for fit in (cool, hot)]
    assert scales[1] == pytest.approx(
        {"early": 50 * scales[0]["early"], "wear": 4 * scales[0]["wear"]}
    )


def test_the_bound_adds_the_causes_and_a_stored_problem_keeps_it():
    problem = problem_of(FITTED, TARGET | {"confidence": 0.9})
    plan = penpick.plan(problem)
    curves, time = plan.analysis.curves, np.array([plan.burn_in.time])
    drawn = np.quantile(curves.plausible(time).ppm, 0.9)
    assert drawn * 0.98 < curves.bound(time, 0.9)[0] < drawn * 1.06
    assert plan.verdict == "test" and 1 - alive(time, 500) / alive(time) < 0.06
    again = penpick.Problem.from_dict(json.loads(json.dumps(problem.to_dict())))
    assert penpick.plan(again).burn_in.time == pytest.approx(plan.burn_in.time, 1e-3)


@pytest.mark.parametrize(("failures", "is_held"), [(None, False), (250, True)])
def test_alarms_expect_the_failures_of_all_causes(tmp_path, failures, is_held):
    run = penpick.plan(problem_of(FITTED), burn_in=20).start(path=tmp_path / "run.db")
    failed = [f"pen-{at + 1}" for at in range(failures or round(400 * (1 - alive(20))))]
    run.record(failed=failed, rest_passed=True)
    assert run.status()["held"] is is_held


def test_an_export_keeps_its_runs_factor_for_each_cause(tmp_path):
    run = penpick.plan(problem_of(STATED, count=3), burn_in=20).start(path=tmp_path / "run.db")
    run.record(rest_passed=True)
    with pytest.warns(UserWarning, match="bench time"):
        run.export(tmp_path / "lot.csv")
    fit = problem_of({"data": tmp_path / "lot.csv"}, acceleration=5).groups[0].fit
    assert fit.longest == 20 * 50 and not any("bench time" in each for each in fit.warnings)
    both = penpick.fit([{"file": sample()}, tmp_path / "lot.csv"], mode="cause", model="weibull")
    ages = {mode.name: mode.fit.evidence.sample.lower[-1] for mode in both.modes}
    assert ages == {"early": 20 * 50, "wear": 20 * 4}


def test_a_factor_at_a_level_stays_there_when_the_oven_changes():
    heat = {"law": "power", "coefficient": 3, "use": 1}
    prior = FITTED | {"measured_at": 4}
    alone = penpick.fit(**prior, **heat)
    cool = penpick.fit(sample(), mode="cause", model="weibull")
    assert alone.parameters["wear"]["scale"] == pytest.approx(4 * cool.parameters["wear"]["scale"])
    for given in (alone, prior | {"mode_acceleration": "wear=4@4"}):
        problem = problem_of(given, acceleration=heat | {"test": 9})
        group = problem.groups[0]
        assert group.fit.parameters["wear"] == pytest.approx(alone.parameters["wear"])
        assert sorted(problem.testing.factors(group.prior)) == pytest.approx([9, 9**3])
    moved = problem_of(prior, acceleration=heat | {"test": 9}).groups[0].fit
    assert any("wear=4@4" in each for each in moved.warnings)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"without_mode": ["early", "wear"]}, "leaves no cause"),
        ({"without_mode": "waer"}, "did you mean 'wear'"),
        ({"mode_acceleration": "wear"}, "is not NAME=FACTOR"),
        ({"mode_acceleration": {"wear": -1}}, "must be greater than"),
    ],
)
@pytest.mark.parametrize("prior", [STATED, FITTED], ids=["stated", "fitted"])
def test_bad_causes_are_refused(prior, changes, message):
    with pytest.raises(penpick.InputError, match=message):
        problem_of(prior | changes)
