"""Several files under their own conditions, and several stresses. All the data are synthetic."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import penpick
from penpick import report
from penpick.fitting.registry import MODEL_CLASSES

OVEN = "hours,units on test,rejects\n2,20000,33\n6,19967,17\n12,19950,5\n24,19945,13\n"
RETURNS = [15, 6, 4, 6, 2, 0, 2, 0, 0, 1, 0, 0]
HEAT = {"law": "arrhenius", "coefficient": 0.7, "use": 55}
HOT = "--law arrhenius --coefficient 0.7 --use 55 --mission 1y --lot 9 --max-ppm 1000"
CONDITIONS = "--measured-at oven.csv=125 --after field.csv=24h@125 --model limited-failure"
ENTRIES = [{"file": "oven.csv", "measured_at": 125}, {"file": "field.csv", "after": "24h@125"}]
TWO = {"stress": ["c", "v"], "law": ["arrhenius", "power"], "use": [55, 3.3]}


def pace(celsius, energy=0.7):
    return np.exp(energy / 8.617333e-5 * (1 / 328.15 - 1 / (np.asarray(celsius) + 273.15)))


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("oven.csv").write_text(OVEN)
    left = 49855 - np.cumsum([0, *RETURNS])
    rows = [f"{month + 1},{left[month]},{count}" for month, count in enumerate(RETURNS)]
    Path("field.csv").write_text("\n".join(["months,units,returns", *rows]))


def problem_of(prior, acceleration, **objective):
    return penpick.Problem.from_dict(
        {
            "pens": [{"count": 9, "prior": prior}],
            "constraint": {"kind": "all"},
            "testing": {"acceleration": acceleration},
            "objective": {"mission": 8760, "max_ppm": 1000, **objective},
        }
    )


def test_oven_and_field_are_the_same_rows_converted_by_hand(penpick_command):
    oven, field = pace(125) * np.array([0, 2, 6, 12, 24]), 24 * pace(125) + 730 * np.arange(13)
    by_hand = {
        "start": [*oven, *field],
        "end": [*oven[1:], np.inf, *field[1:], np.inf],
        "count": [33, 17, 5, 13, 19932, *RETURNS, 49819],
        "entry": [0] * 5 + [field[0]] * 13,
    }
    prior = {"data": by_hand, "model": "limited-failure"}
    needed = penpick.plan(problem_of(prior, pace(125))).burn_in.time
    assert 14 < needed < 18

    def planned(level):
        flags = f"plan oven.csv field.csv {HOT} {CONDITIONS} --test-at {level}"
        return penpick_command.json(*flags.split())

    assert planned(125)["burn_in"]["time"] == pytest.approx(needed, 1e-3)
    hotter = planned("413.15K")
    assert hotter["burn_in"]["time"] == pytest.approx(needed * pace(125) / pace(140), 1e-3)
    assert not hotter["doubts"]


def test_files_that_disagree_are_a_doubt_with_conditions_or_none():
    def doubts(data, **options):
        return [each.code for each in penpick.fit(data, model="limited-failure", **options).doubts]

    assert doubts(["oven.csv", "field.csv"]) == ["files-disagree"]
    assert doubts(["oven.csv", "field.csv"], group="none") == []
    assert doubts(ENTRIES, **HEAT) == []
    assert doubts(ENTRIES, **HEAT | {"coefficient": 1.2}) == ["files-disagree"]
    with pytest.raises(penpick.InputError, match="files disagree"):
        doubts(["oven.csv", "field.csv"], strict=True)


def test_expected_failures_are_the_rate_times_the_exposure():
    one, other = {"time": [1, 2, 3, 4]}, {"time": [10, 20], "event": [1, 0]}
    fit = penpick.fit([{"file": one}, {"file": other}], model="exponential")
    assert np.array([each[1:] for each in fit.sources]) == pytest.approx(
        np.array([[4, 10 * 5 / 40], [1, 30 * 5 / 40]])
    )


def test_failures_that_come_at_other_ages_disagree_though_the_totals_agree():
    evenly = (np.arange(60) + 0.5) / 60
    lives = [stats.weibull_min(shape).ppf(evenly) for shape in (0.6, 4)]
    files = [{"file": {"time": each / each.mean()}} for each in lives]
    fit = penpick.fit(files, model="exponential")
    assert [each.expected for each in fit.sources] == pytest.approx([60, 60], 1e-4)
    assert fit.agreement < 1e-4


def test_an_acceleration_fitted_through_a_burn_in_has_the_likelihood_written_out():
    rng, true = np.random.default_rng(0), stats.weibull_min(0.5, scale=2e5)
    oven = true.rvs(300, rng) / pace(125)
    field = true.rvs(900, rng) - 24 * pace(125)
    samples = [(np.minimum(t, end), t <= end) for t, end in ((oven, 200), (field[field > 0], 9000))]

    def log_likelihood(point):
        life, factor = stats.weibull_min(point[0], scale=np.exp(point[1])), pace(125, point[2])
        (hot, burnt), (cool, returned) = samples
        ages = 24 * factor + cool
        in_oven = np.where(
            burnt, life.logpdf(factor * hot) + np.log(factor), life.logsf(factor * hot)
        )
        in_field = np.where(returned, life.logpdf(ages), life.logsf(ages)) - life.logsf(24 * factor)
        return in_oven.sum() + in_field.sum()

    hot, cool = ({"time": time, "event": event} for time, event in samples)
    entries = [{"file": hot, "measured_at": 125}, {"file": cool, "after": "24@125"}]
    fit = penpick.fit(entries, model="weibull", law="arrhenius", use=55)
    point = [fit.parameters["shape"], np.log(fit.parameters["scale"]), fit.stress.coefficient]
    assert fit.log_likelihood == pytest.approx(log_likelihood(point), abs=1e-3)
    best = optimize.minimize(lambda at: -log_likelihood(at), point, method="Nelder-Mead", tol=0.01)
    assert fit.log_likelihood > -best.fun - 1e-3
    assert fit.stress.low < 0.7 < fit.stress.high


def four_cells(levels=((105, 105, 140, 140), (4, 5.5, 4, 5.5)), each=40):
    celsius, volts = np.repeat(levels, each, axis=1)
    rng = np.random.default_rng(1)
    lives = 3e5 * rng.weibull(0.8, len(volts)) / (pace(celsius) * (volts / 3.3) ** 3)
    lives[rng.random(len(lives)) < 0.3] *= 1e3
    return {"time": np.minimum(lives, 9000), "event": lives <= 9000, "c": celsius, "v": volts}


@pytest.mark.parametrize("model", MODEL_CLASSES)
def test_every_model_fits_two_stresses(model):
    data = four_cells()
    fit = penpick.fit(data, model=model, **TWO)
    heat, volts = fit.to_dict()["stresses"]
    assert (heat["column"], volts["column"], volts["law"]) == ("c", "v", "power")
    assert fit.stress.coefficient == heat["coefficient"]
    life = fit.evidence.prior(fit.evidence.chosen, 1e12)

    def log_likelihood(energy, power):
        factors = pace(data["c"], energy) * (data["v"] / 3.3) ** power
        ages = factors * data["time"]
        return np.log(
            np.where(data["event"], factors * life.density(ages), life.survival(ages))
        ).sum()

    point = np.array([heat["coefficient"], volts["coefficient"]])
    assert log_likelihood(*point) == pytest.approx(fit.log_likelihood, abs=1e-5)
    for step in 0.01 * np.vstack([np.eye(2), -np.eye(2)]):
        assert log_likelihood(*point + step) < fit.log_likelihood


def test_stresses_that_change_together_cannot_be_told_apart():
    together = four_cells(((105, 140), (4, 5.5)))
    with pytest.raises(penpick.InputError, match="cannot tell 'c' and 'v' apart"):
        penpick.fit(together, model="weibull", **TWO)
    held = penpick.fit(together, model="weibull", coefficient=["fit", 3], **TWO)
    converted = together | {"time": together["time"] * (together["v"] / 3.3) ** 3}
    del converted["v"]
    by_hand = penpick.fit(converted, model="weibull", stress="c", law="arrhenius", use=55)
    assert held.stress.coefficient == pytest.approx(by_hand.stress.coefficient, 1e-5)
    for levels, count in (
        (((105, 125, 140), (4, 4.9, 5.5)), 1),
        (((105, 140, 140), (5.5, 4, 5.5)), 0),
    ):
        warnings = penpick.fit(four_cells(levels), model="weibull", **TWO).warnings
        assert sum("hardly tell" in each for each in warnings) == count


def test_stated_and_fitted_stresses_multiply_on_the_bench(penpick_command):
    def factor(flags):
        return penpick_command.json("plan", *flags.split())["acceleration"]

    volts = "--law power --coefficient 3 --use 3.3 --test-at 5"
    known = f"--prior weibull,shape=0.5,scale=1e9 --unit h {HOT} --test-at 125"
    assert factor(f"{known} {volts}") == pytest.approx(pace(125) * (5 / 3.3) ** 3)
    refusal = penpick_command.error("plan", *f"{known} --law power --test-at 5".split())
    assert "--coefficient is given 1 time for 2 stresses" in refusal
    data = four_cells()
    rows = np.column_stack(list(data.values()))
    np.savetxt("cells.csv", rows, "%.17g", ",", header="hours,event,c,v", comments="")
    heat = "cells.csv --lot 9 --mission 9 --max-ppm 9 --model weibull --stress c --law arrhenius"
    both = f"{heat} --use 55 --test-at 125 --stress v"
    energy, power = (
        each.coefficient for each in penpick.fit(data, model="weibull", **TWO).stresses
    )
    fitted = factor(f"{both} --law power --use 3.3 --test-at 5")
    assert fitted == pytest.approx(pace(125, energy) * (5 / 3.3) ** power)
    (held,) = penpick.fit(data, model="weibull", coefficient=["fit", 3], **TWO).stresses
    mixed = factor(f"{both} --coefficient fit {volts}")
    assert mixed == pytest.approx(pace(125, held.coefficient) * (5 / 3.3) ** 3)


def test_a_stated_coefficient_serves_where_no_unit_failed(penpick_command):
    Path("none.csv").write_text("hours,status,count,celsius\n1000,ok,77,125\n1000,ok,77,150\n")
    flags = f"plan none.csv {HOT} --test-at 125 --stress celsius --shape 1 --burn-in 0".split()
    bound = penpick_command.json(*flags)["sureness"]
    exposure = 77_000 * pace([125, 150]).sum()
    assert bound["chance"] == pytest.approx(-np.expm1(exposure / 8760 * np.log1p(-1e-3)), abs=0.01)


@pytest.mark.parametrize("case", ["after", "two stresses"])
def test_a_stored_problem_keeps_its_posterior(case):
    heat = {"law": "arrhenius", "use": 55, "test": 125}
    if case == "after":
        problem = problem_of({"data": ENTRIES, "model": "limited-failure"}, heat)
    else:
        prior = {"data": four_cells(), "model": "weibull", **TWO}
        problem = problem_of(prior, [{"test": 125}, {"test": 5}], max_ppm=45_000)
    again = penpick.Problem.from_dict(json.loads(json.dumps(problem.to_dict())))
    first, second = (
        penpick.plan(each, burn_in=5).to_dict()["sureness"] for each in (problem, again)
    )
    ends = [[each["ppm_low"], each["ppm_high"]] for each in (first, second)]
    assert ends[0][0] < ends[0][1] and ends[1] == pytest.approx(ends[0], 1e-3)


def test_field_data_alone_show_the_burn_in_that_their_units_had():
    prior = {"data": "field.csv", "after": "24h@125", "unit": "h"}
    plan = penpick.plan(problem_of(prior, HEAT | {"test": 125}, confidence=0.9))
    assert plan.target_met and plan.burn_in.time == pytest.approx(24, 2e-3)


def test_a_life_that_is_mostly_guessed_leaves_the_verdict_unclear():
    lives = np.random.default_rng(0).weibull(0.5, 2000) - 2
    prior = {"data": lives[lives > 0], "after": "2@use", "model": "weibull"}
    plan = penpick.plan(problem_of(prior, 1, mission=1))
    assert plan.verdict == "unclear" and "That is a guess" in " ".join(str(plan).split())


def test_the_report_states_each_files_conditions():
    heat = HEAT | {"test": 125}
    plan = penpick.plan(problem_of({"data": ENTRIES, "model": "exponential"}, heat), burn_in=5)
    plan.start(path="run.db").report("record.html")
    assert "field.csv (after 24h@125)" in Path("record.html").read_text()


def test_the_plots_show_each_file_and_a_life_that_weak_units_reach():
    fit = penpick.fit(ENTRIES, model="limited-failure", law="arrhenius", use=55)
    points = {line.get_label(): line.get_ydata() for line in report.plot_sources(fit).lines}
    assert points["oven.csv"] == pytest.approx([33, 50, 55, 68])
    assert points["field.csv"][-1] == pytest.approx(sum(RETURNS))
    line = report.plot_life_stress(fit).lines[0]
    assert line.get_label() == "0.1% failed"
    assert fit.prior.survival(line.get_ydata()[0]) == pytest.approx(0.999)


def test_an_export_joins_a_fit_at_its_own_level():
    known = {"family": "weibull", "shape": 0.5, "scale": 1e15}
    plan = penpick.plan(problem_of(known, {**HEAT, "test": 140}), burn_in=10)
    run = plan.start(path="run.db")
    run.record(rest_passed=True)
    run.export("lot.csv")
    data = {key: column for key, column in four_cells().items() if key != "v"}
    options = {"model": "weibull", "stress": "c", "law": "arrhenius", "use": 55}
    sample = penpick.fit([{"file": data}, "lot.csv"], **options).evidence.measured
    assert sample.last_seen[-9:] == pytest.approx(10) and set(sample.stresses[0].values[-9:]) == {
        140
    }
    assert penpick.fit("lot.csv").longest == pytest.approx(10 * pace(140))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measured_at": "ovn.csv=125"}, "did you mean 'oven.csv'"),
        ({"measured_at": {"oven.csv": 125}}, "oven.csv: `measured_at`: a level needs its `law`"),
        ({"measured_at": {"oven": [125, 5]}, **HEAT}, "a level for each stress"),
        ({"measured_at": {"oven": 398}, **HEAT}, "398 could be Celsius or kelvin"),
        ({"measured_at": "test", **HEAT}, "needs `test_at`"),
        ({"measured_at": "hot", **HEAT}, "or test or use, not 'hot'"),
        ({"after": "field.csv=24@125", **HEAT}, "different units of time"),
        ({"after": "field.csv=24h", **HEAT}, "needs a time and its level"),
        ({"after": "field.csv=-2h@125", **HEAT}, "greater than or equal to 0"),
        ({"measured_at": 125, "law": "arrhenius", "use": 55}, "state its `coefficient`"),
    ],
)
def test_bad_conditions_are_refused(options, message):
    with pytest.raises(penpick.InputError, match=message):
        penpick.fit(["oven.csv", "field.csv"], model="exponential", **options)
