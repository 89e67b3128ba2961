"""Units of time, in problems and from data. All data are synthetic."""

import numpy as np
import pytest

import penpick

LIVES = [1.0, 3, 8, 30, 50, 70, 110]
WEIBULL = {"family": "weibull", "shape": 0.5, "scale": 100}


def problem(*priors, **keys):
    pens = [{"name": f"v{at}", "count": 5, "prior": prior} for at, prior in enumerate(priors)]
    return penpick.Problem.from_dict({"pens": pens, "constraint": {"kind": "all"}, **keys})


def data(header, **options):
    return {"data": {header: LIVES}, "model": "exponential", **options}


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Hours", "h"),
        ("Hour(s)", "h"),
        ("life (days)", "d"),
        ("TimeToFailure [h]", "h"),
        ("time_s", "s"),
        ("Lebensdauer (Std)", "h"),
        ("cycles", "cycles"),
        ("kilocycles", "kilocycles"),
        ("time", None),
        ("y", None),
        ("min life", None),
        ("hours (thousands)", None),
        ("1000 cycles", None),
        ("log hours", None),
        ("cycles per day", None),
    ],
)
def test_the_header_gives_the_unit(header, unit):
    assert penpick.fit(**data(header)).to_dict()["unit"] == unit


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("time,status\n(days),\n3,failed\n8,failed\n", "d"),
        ("life\n3 hrs\n8 hrs\n", "h"),
        ("installed,failed\n2020-01-01,2020-01-04\n2020-01-01,2020-01-09\n", "d"),
    ],
    ids=["a row of units", "cells", "dates"],
)
def test_the_rows_give_the_unit(text, unit, tmp_path):
    (tmp_path / "lives.csv").write_text(text)
    fit = penpick.fit(tmp_path / "lives.csv", model="exponential")
    assert f"scale 5.5 {unit}." in str(fit)


def test_the_command_converts_and_takes_a_horizon_with_a_unit(penpick_command, tmp_path):
    (tmp_path / "lives.csv").write_text("days\n3\n8\n")
    flags = "fit", "lives.csv", "--model", "exponential"
    fit = penpick_command.json(*flags, "--unit", "hours", "--horizon", "1wk")
    assert (fit["unit"], fit["horizon"]) == ("h", 168)
    assert fit["parameters"]["scale"] == pytest.approx(5.5 * 24)
    assert penpick_command.json(*flags, "--horizon", "6")["horizon"] == 6
    assert "horizon" in penpick_command.error(*flags, "--horizon", "-6")
    assert "horizon" in penpick_command.error(*flags, "--horizon", "soon")


def test_a_problem_with_no_unit_takes_the_datas():
    lot = problem(data("hours", horizon="30d"), objective={"kind": "survival", "mission": "2d"})
    assert (lot.testing.unit, lot.objective.mission, lot.groups[0].fit.horizon) == ("h", 48, 720)


@pytest.mark.parametrize(
    "prior",
    [
        data("days", horizon="100d"),
        data("days", horizon=2400),
        data("time", unit="d", horizon=2400),
        penpick.fit(**data("days", horizon=100)),
        {"family": "mixture", "parts": [data("days", horizon=2400, weight=1)]},
    ],
)
def test_data_are_converted_to_the_problems_unit(prior):
    scale = 24 * np.mean(LIVES)
    mean = problem(prior, unit="h").groups[0].prior.mean
    assert mean == pytest.approx(scale * -np.expm1(-2400 / scale))


def test_data_in_two_units_keep_their_numbers_and_warn_until_a_unit_is_stated():
    lot = problem(data("days"), data("hours"))
    assert lot.testing.unit is None
    assert lot.groups[0].prior.mean == lot.groups[1].prior.mean
    assert any("different units (d, h)" in warning for warning in lot.groups[0].fit.warnings)
    days, hours = problem(data("days"), data("hours"), unit="h").groups
    assert days.prior.mean == pytest.approx(24 * hours.prior.mean)


def test_any_time_may_carry_a_unit():
    lot = penpick.Problem.from_dict(
        {
            "unit": "Hours",
            "pens": [{"age": "2 days", "prior": WEIBULL | {"scale": "1wk", "horizon": "2y"}}],
            "constraint": {"kind": "all"},
            "testing": {"step": "30min", "max_time": "7d"},
            "objective": {"kind": "survival", "mission": "1y"},
        }
    ).to_dict()
    assert (lot["unit"], lot["objective"]["mission"], lot["pens"][0]["age"]) == ("h", 8760, 48)
    assert lot["pens"][0]["prior"] == WEIBULL | {"scale": 168, "horizon": 17520}
    assert (lot["testing"]["step"], lot["testing"]["max_time"]) == (0.5, 168)


@pytest.mark.parametrize(
    ("prior", "keys", "message"),
    [
        (WEIBULL, {"unit": "cycles", "testing": {"step": "7d"}}, "step: '7d' cannot be turned"),
        (data("cycles", horizon="7d"), {}, "horizon: '7d' cannot be turned .* 'cycles'"),
        (data("time", horizon="7d"), {}, "horizon: '7d' has a unit, but the other times have none"),
        (data("cycles"), {"unit": "h"}, "prior: the data are in 'cycles', which cannot be turned"),
        (WEIBULL, {"unit": "24"}, "unit: must be a word"),
    ],
)
def test_units_that_do_not_meet_are_refused(prior, keys, message):
    with pytest.raises(penpick.InputError, match=message):
        problem(prior, **keys)
