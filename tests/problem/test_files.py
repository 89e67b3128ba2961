import json
from importlib.resources import files
from pathlib import Path

import pytest
from instances import WEIBULL, identical
from scipy import stats

import penpick

STORED = Path(__file__).parents[1] / "data"
STARTER = (files("penpick") / "examples/starter.toml").read_text()


def test_a_problem_file_of_version_1_opens_whole():
    problem = penpick.load(STORED / "problem-v1.toml")
    assert problem.to_dict() == json.loads((STORED / "problem-v1.json").read_text())
    assert penpick.load(STORED / "problem-v1.json").to_dict() == problem.to_dict()


@pytest.mark.parametrize(
    "saved",
    [
        STARTER.encode("utf-8-sig"),
        STARTER.encode("utf-16"),
        ("# Prüfstand\n" + STARTER).encode("cp1252"),
        STARTER.replace("\n", "\r\n").encode(),
        STARTER.replace("weibull", "Weibull").replace("select", "SELECT ").encode(),
        STARTER.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    ],
    ids=["mark", "utf-16", "code page", "Windows", "capitals", "pasted"],
)
def test_a_problem_file_as_editors_save_it(tmp_path, saved):
    (tmp_path / "clean.toml").write_text(STARTER)
    (tmp_path / "saved.TOML").write_bytes(saved)
    clean, other = (penpick.load(tmp_path / name) for name in ("clean.toml", "saved.TOML"))
    assert other.to_dict() == clean.to_dict()


def test_data_are_sought_beside_the_problem_file(tmp_path):
    (tmp_path / "lives.csv").write_text("1\n2\n9\n")
    data = identical({"data": "lives.csv", "model": "empirical"}, 3, 1)
    (tmp_path / "problem.json").write_text(json.dumps(data))
    assert penpick.plan(penpick.load(tmp_path / "problem.json")).benchmarks.no_test.value == 4


def test_a_frozen_distribution_plans_as_its_family_does():
    priors = WEIBULL, stats.weibull_min(0.5, scale=1000)
    ours, frozen = (penpick.plan(penpick.Problem.from_dict(identical(p, 40, 5))) for p in priors)
    assert frozen.expected.value == pytest.approx(ours.expected.value)


def changed(**tables):
    return identical(WEIBULL, 4, 2) | tables


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (changed(tesing={}), "did you mean 'testing'"),
        (changed(testing={"max_tiem": 1}), "testing: unknown key 'max_tiem'.*'max_time'"),
        (changed(testing={"step": 0}), "testing.step"),
        (changed(testing={"order": "fixed", "max_rounds": 2}), "max_rounds"),
        (changed(objective={"kind": "service"}), "needs a mission"),
        (changed(constraint={"kind": "select", "k": -1}), "constraint.k"),
        (changed(constraint={"kind": "select", "k": True}), "whole number"),
        (changed(constraint={"kind": "selct", "k": 1}), "did you mean 'select'"),
        (changed(constraint={"kind": "sets", "sets": [["unti"]]}), r"sets\[0\].*'unit'"),
        (changed(constraint={"kind": "knapsack", "capacity": 1, "sizes": {}}), "missing"),
        (changed(version=2), "upgrade"),
        (changed(pens=[]), "pens"),
        (changed(pens=[{"name": "a", "prior": [1]}] * 2), "used twice"),
        (identical(WEIBULL | {"shape": float("nan")}, 4, 2), r"pens\[0\].prior.shape"),
        (identical(WEIBULL | {"shap": 1}, 4, 2), "did you mean 'shape'"),
        (identical([3, -1], 4, 2), "negative"),
        (identical([3, float("nan")], 4, 2), "finite"),
        (identical(WEIBULL, 10**12, 2), "past the limit of 10,000,000"),
    ],
)
def test_an_error_names_the_cause_and_the_place(data, message):
    with pytest.raises(penpick.InputError, match=message):
        penpick.Problem.from_dict(data)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.toml", "[pens", "TOML"),
        ("a.json", '{"pens": 1, "pens": 2}', "twice"),
        ("a.json", "[]", "object"),
    ],
)
def test_a_broken_file_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(penpick.InputError, match=f"{name}.*{message}"):
        penpick.load(tmp_path / name)
