"""A user's program, written against the second release. It must keep working unedited.

It uses what that release added. Lives are synthetic, and figures are checked against closed forms.
"""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from typer.main import get_command

import penpick
from penpick import report
from penpick.cli.app import app

# A tenth of the units die at 10 h, and the rest at a million. On the bench they age twice as fast.
WEAK = {"family": "discrete", "values": [10, 1e6], "weights": [0.1, 0.9]}
LOT = {
    "unit": "h",
    "pens": [{"name": "u", "count": 20, "prior": WEAK}],
    "constraint": {"kind": "all"},
    "testing": {"step": "2h", "acceleration": 2, "chamber": 10},
    "objective": {"mission": "1000h", "max_ppm": 100},
    "costs": {"field_failure": 100, "test_time": 0.5},
}
QUANTILES = (np.arange(60) + 0.5) / 60
LIVES = 1000 * (-np.log1p(-QUANTILES)) ** 2  # A Weibull of shape 0.5.


def keys(table, names):
    assert set(names.split()) <= table.keys()


@pytest.fixture
def command(penpick_command):
    Path("lot.json").write_text(json.dumps(LOT))
    Path("lives.csv").write_text("hours\n" + "\n".join(map(str, LIVES)))
    rows = [f"{life / volts**2},{volts}" for volts in (2, 4) for life in LIVES]
    Path("levels.csv").write_text("hours,volts\n" + "\n".join(rows))
    return penpick_command


def test_a_burn_in():
    plan = penpick.plan(penpick.Problem.from_dict(LOT))
    figures = plan.burn_in
    assert (plan.verdict, plan.target_met, plan.share) == ("test", True, None)
    assert (figures.time, figures.loaded, figures.passing) == approx((6, 20, 0.9))
    assert (figures.ppm_before, figures.ppm_after) == approx((1e5, 0), abs=1e-6)
    assert (figures.filled, figures.lot_to_fill) == (None, None)
    costs = plan.costs
    assert (costs.bench, costs.bench_failures, costs.field, costs.total) == approx((60, 0, 0, 60))
    assert (plan.benchmarks.no_test.value, plan.benchmarks.standard) == (approx(1e5), None)
    assert (list(plan.doubts), list(plan.notes), list(plan.warnings)) == ([], [], [])
    assert plan.describe(detail=True) != plan.describe() == str(plan)
    truth = penpick.Problem.from_dict(LOT)
    assert penpick.simulate(plan, trials=50, truth=truth).value == approx(0, abs=1e-6)


def test_fits(command):
    fit = penpick.fit("levels.csv", model="weibull", stress="volts", law="power", use=1, unit="h")
    law = fit.stress
    assert (law.law, law.coefficient, law.use) == ("power", approx(2, abs=1e-4), 1)
    assert law.low < 2 < law.high
    assert law.common_shape_p > 0.9
    assert (fit.unit, fit.doubts, fit.parameters["shape"]) == ("h", (), approx(0.5, abs=0.02))
    assert all(isinstance(line, str) for line in (*fit.summary, *fit.brief, *fit.warnings))
    assert fit.observed_survival()[0][-1] == fit.longest
    assert fit.summary_lines()[0] in str(fit)
    for plot in report.plot_probability, report.plot_hazard, report.plot_life_stress:
        assert plot(source=fit, ax=Figure().subplots(), group=None).has_data()
    pooled = penpick.fit({"hours": [*LIVES, *(LIVES / 100)], "vendor": ["a"] * 60 + ["b"] * 60})
    (doubt,) = pooled.doubts
    assert (doubt.column, doubt.text) == ("vendor", pooled.warnings[0])
    with pytest.raises(penpick.InputError):
        penpick.fit("levels.csv", strict=True, layout="nevada", running="x", truncated="none")


def test_plots_and_the_report(tmp_path):
    plan = penpick.plan(penpick.Problem.from_dict(LOT))
    for plot in report.plot_failures, report.plot_yield, report.plot_cost:
        assert plot(plan=plan, ax=Figure().subplots()).has_data()
    path = tmp_path / "plan.html"
    report.write_report(plan, path, detail=True, part="P-17", lot="L-4", options=None)
    assert "P-17" in path.read_text(encoding="utf-8")


def test_a_stored_run(command):
    plan = penpick.plan(penpick.load("lot.json"))
    plan.start(seed=0, path="run.db", serials=[f"S{number}" for number in range(20)])
    run = penpick.open_run(path="run.db")
    run.sheet(path="sheet.csv")
    run.record(failed_at={"S0": 5}, lost=["S1"], passed=["S2"], failed=[], round=1)
    run.undo()
    run.record(failed=["S0"], rest_passed=True, ran=6)
    run.record(rest_passed=True)
    assert (run.done, len(run.selection), list(run.alarms), run.short) == (True, 19, [], 0)
    keys(run.status(), "unit alarms short lost stopped")
    run.export(path="out.csv")
    run.report(path="record.html")
    assert "S0" in Path("record.html").read_text(encoding="utf-8")
    assert penpick.fit(["lives.csv", "out.csv"], model="weibull").units == 80


def test_no_prior():
    problem = penpick.Problem.from_dict(
        {
            "pens": [{"count": 8, "prior": {"family": "unknown"}}],
            "constraint": {"kind": "select", "k": 2},
            "testing": {"step": 1},
        }
    )
    plan = penpick.plan(problem)
    assert (plan.policy, plan.verdict) == ("scouts", "unclear")
    assert (plan.expected, plan.gain, plan.benchmarks.no_test) == (None, None, None)
    assert plan.start().ask()


def test_a_problem_from_data_as_that_release_wrote_it():
    stored = json.loads((Path(__file__).parents[1] / "data/problem-v1-fitted.json").read_text())
    problem = penpick.Problem.from_dict(stored)
    prior = stored["pens"][0]["prior"]
    hazard = (1000 / prior["scale"]) ** prior["shape"]
    assert penpick.plan(problem).burn_in.ppm_before == approx(-1e6 * math.expm1(-hazard))
    assert problem.to_dict() == stored


SOURCE = """prior unit max-ppm max-fit confidence cost chamber acceleration law coefficient use
    test-at at-test layout running truncated id encoding strict stress"""
FLAGS = {
    "plan": f"{SOURCE} detail part lot-name",
    "compare": SOURCE,
    "start": SOURCE,
    "fit": "layout running truncated id encoding strict unit stress law use report part lot-name",
    "record": "ran failed-at lost",
    "finish": "json",
    "status": "all",
    "run": "",
    "export": "csv salvage",
    "report": "out",
    "serve": "port no-browser",
}


@pytest.mark.parametrize("name", FLAGS)
def test_every_flag_is_still_taken(name):
    options = get_command(app).commands[name].params
    taken = {flag for option in options for flag in (*option.opts, *option.secondary_opts)}
    assert {f"--{flag}" for flag in FLAGS[name].split()} <= taken


def test_the_json_of_the_commands(command):
    flags = """--lot 100 --mission 100h --max-ppm 200000 --confidence 0.8 --cost test=1
        --law arrhenius --coefficient 0.7 --use 55 --test-at 85"""
    plan = command.json("plan", "lives.csv", *flags.split())
    keys(plan, "doubts unit acceleration target_met")
    keys(plan["costs"], "bench bench_failures field total stderr")
    keys(plan["burn_in"], "time loaded yield ppm_before ppm_after filled lot_to_fill stderr")
    keys(plan["sureness"], "ppm_low ppm_high chance confidence confident_time")
    assert plan["acceleration"] == approx(math.exp(0.7 / 8.617333e-5 * (1 / 328.15 - 1 / 358.15)))
    fit = command.json("fit", "levels.csv", "--stress", "volts", "--law", "power", "--use", 1)
    keys(fit, "unit doubts")
    keys(fit["stress"], "law coefficient low high use common_shape_p")
    keys(command.json("fit", "levels.csv", "--group", "volts"), "units failures warnings groups")
    keys(command.json("bounds", "--n", 8), "harmonic_select harmonic_matroid")
