"""From a saved plan to the signed record: one fingerprint, every input, and the truth of a lot."""

import csv
import hashlib
import html
import math
import re
import shutil
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import penpick
from penpick.report import page

LIVES = files("penpick") / "examples/lifetimes.csv"
HOT = "--law arrhenius --coefficient 0.7 --use 55 --test-at 125"
JOB = f"data/lives.csv --lot 60 --mission 30d --max-fit 70000 --confidence 0.8 {HOT} --seed 3"
NOT_SIGNED = r"\b(pens?|priors?|horizon|policy|single-threshold|ladder)\b|(?<![\w-])--[a-z]"
# Weak units that die early, and others that wear out.
PARTS = [(0.25, 0.7, 30), (0.75, 3, 5000)]
BATHTUB = {
    "family": "mixture",
    "parts": [{"family": "weibull", "weight": w, "shape": b, "scale": s} for w, b, s in PARTS],
}


def words(page):
    text = re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.S)
    return " ".join(html.unescape(text).split())


def record_of(run):
    run.report("record.html")
    return words(Path("record.html").read_text())


@pytest.fixture
def data(penpick_command, monkeypatch):
    monkeypatch.setattr(page, "drawn", lambda *_, **__: page.Paragraph(""))  # Plots are slow.
    Path("data").mkdir()
    Path("plans").mkdir()
    Path("data/lives.csv").write_bytes(LIVES.read_bytes())


def test_one_plan_from_its_saving_to_its_record(data, penpick_command):
    names = "--part", "PX-1", "--lot-name", "L7"
    outputs = "--save", "plans/p.toml", "--report", "plan.html", "--cost", "field_failure=450"
    made = penpick_command.json("plan", *JOB.split(), *outputs, *names)
    for folder in ("data", "plans"):
        shutil.move(folder, f"moved/{folder}")
    assert penpick_command.json("plan", "moved/plans/p.toml") == made
    started = penpick_command("start", "moved/plans/p.toml", "--run", "run.db", *names)
    assert f"{made['fingerprint']}, as saved" in started
    run = penpick.open_run("run.db")
    assert run.status()["fingerprint"] == made["fingerprint"]
    run.record(failed=[f"unit-{n}" for n in range(1, 15)], rest_passed=True)
    report, record = words(Path("plan.html").read_text()), record_of(run)
    checksum = hashlib.sha256(LIVES.read_bytes()).hexdigest()
    stated = [made["fingerprint"], f"lives.csv, SHA-256 {checksum}", "70,000 FIT", "PX-1", "L7"]
    stated += ["Confidence 80%", "0.7 eV", "field 450", "Seed 3", "Made by penpick 0."]
    for text in (report, record):
        assert [each for each in stated if each not in text] == []
        assert not re.search(NOT_SIGNED, text, re.I)
    assert re.search("Alarm limits.*? fail[.] Early", " ".join(started.split()))[0] in report
    assert "The lot meets its target" in record


def test_a_saved_plan_says_that_its_data_have_changed(data, penpick_command):
    job = "data/lives.csv --lot 9 --mission 30d --max-ppm 5e4 --model weibull --save p.toml"
    made = penpick_command.json("plan", *job.split())
    with Path("data/lives.csv").open("a") as file:
        file.write("X1,17,failed\n")
    again = penpick_command.json("plan", "p.toml")
    assert again["fingerprint"] != made["fingerprint"]
    assert "data/lives.csv is no longer as it was" in again["warnings"][0]
    assert penpick_command("plan", "p.toml").startswith("The data have changed")
    assert "input" in penpick_command.error("plan", "p.toml", "--save", "p.toml")


def problem_of(prior=BATHTUB, **changes):
    table = {
        "unit": "h",
        "pens": [{"name": "u", "count": 60, "prior": prior}],
        "constraint": {"kind": "all"},
        "testing": {"acceleration": 40, "burn_in": 3},
        "objective": {"mission": 720, "max_ppm": 50000},
    }
    return penpick.Problem.from_dict(table | changes)


def test_the_fingerprint_follows_every_input_but_not_todays_practice():
    plans = [
        penpick.plan(problem_of()),
        penpick.plan(problem_of(), seed=1),
        penpick.plan(problem_of(), burn_in=4),
        penpick.plan(problem_of(objective={"mission": 720, "max_ppm": 50001})),
        penpick.plan(problem_of(costs={"test": 1})),
        penpick.plan(problem_of(BATHTUB | {"parts": BATHTUB["parts"][:1]})),
    ]
    assert len({plan.fingerprint for plan in plans}) == len(plans)
    assert penpick.plan(problem_of(), current=9).fingerprint == plans[0].fingerprint


@pytest.mark.parametrize("name", ["p.toml", "p.json"])
def test_data_from_no_file_are_saved_with_the_plan(tmp_path, name):
    fit = penpick.fit(np.random.default_rng(0).weibull(0.5, 30) * 9000, model="weibull")
    made = penpick.plan(problem_of(fit), seed=2)
    made.save(tmp_path / name)
    again = penpick.plan(penpick.load(tmp_path / name))
    assert (again.fingerprint, again.gain) == (made.fingerprint, pytest.approx(made.gain))


@pytest.fixture
def run(penpick_command):
    return penpick.plan(problem_of()).start(path="run.db")


def failing(count):
    return [f"u-{n}" for n in range(1, count + 1)]


def kept_column(command):
    command("export", "run.db", "--csv", "out.csv")
    return {row["kept"] for row in csv.DictReader(Path("out.csv").read_text().splitlines())}


def test_an_overrun_that_misses_the_target_holds_the_lot_until_it_is_released(run, penpick_command):
    def alive(age):
        return sum(weight * math.exp(-((age / scale) ** shape)) for weight, shape, scale in PARTS)

    run.record(failed=failing(22), rest_passed=True, ran=72)
    ppm = 1e6 * (1 - alive(72 * 40 + 720) / alive(72 * 40))
    assert f"{ppm:,.0f} ppm" in run.alarms[0]
    record = record_of(run)
    assert re.search(rf"Held: do not ship.* 38 held. The lot misses.* {ppm:,.0f} ppm", record)
    assert not re.search(r"\bmeets\b|Units kept", record)
    assert "Keep" not in penpick_command("status", "run.db")
    assert (run.held, len(run.selection), kept_column(penpick_command)) == (
        True,
        38,
        {"no", "held"},
    )
    assert "held" in penpick_command.error("export", "run.db", "--csv", "ship.csv", "--ship")
    assert "say why" in penpick_command.error("release", "run.db", "--reason", " ")

    state = penpick_command.json("release", "run.db", "--reason", "Waiver <W-12>")
    assert (state["held"], len(state["alarms"])) == (False, 1)
    assert "Reason: Waiver <W-12>" in record_of(run)
    assert kept_column(penpick_command) == {"no", "yes"}
    run.export("ship.csv", ship=True)
    rows = csv.DictReader(Path("ship.csv").read_text().splitlines())
    assert [row["unit"] for row in rows] == run.selection
    run.undo()
    assert run.held


def test_a_release_lapses_when_the_alarms_change(run):
    with pytest.raises(penpick.InputError, match="not held"):
        run.release("Why not")
    run.record(failed=failing(35))
    run.release("The bench was too hot")
    run.record(rest_passed=True)
    assert not run.held
    assert "The target is not shown for this lot" in record_of(run)
    run.correct("u-50", "failed")
    assert run.held
    assert re.search("held again.*Corrections.*u-50 was passed, and is now failed", record_of(run))


def test_a_run_that_is_stopped_short_of_its_target_is_held(run):
    run.record(failed=failing(8), rest_passed=True, ran=0.5)
    run.finish()
    assert run.held
    assert "misses its target" in run.alarms[0]


@pytest.mark.parametrize(
    ("failures", "ran", "alarm"),
    [(38, None, "Too many"), (38, 120, None), (12, None, None), (12, 120, "Too few")],
)
def test_failures_are_held_against_the_time_really_run(run, failures, ran, alarm):
    """Of 60, about 14 fail in 3 h and 41 in 120 h."""
    run.record(failed=failing(failures), rest_passed=True, ran=ran)
    assert re.findall(r"Too \w+", " ".join(run.alarms)) == ([alarm] if alarm else [])


def test_the_limits_printed_in_advance_are_those_that_raise_the_alarms(run, penpick_command):
    said = " ".join(penpick_command("next", "run.db").split())
    found = re.search(r"if (\d+) or more fail, or if (\d+) or fewer.*: (\d+) within 1.8 min", said)
    many, few, early = map(int, found.groups())
    for count, is_held in ((many, True), (many - 1, False), (few, True), (few + 1, False)):
        run.record(failed=failing(count), rest_passed=True, round=1)
        assert run.held == is_held
        run.undo()
    run.record(failed_at=dict.fromkeys(failing(early - 1), "1min"))
    assert not run.held
    run.record(failed_at={"u-60": "100s"})
    assert run.alarms[0].startswith("Failures came too early")


def test_an_edited_plan_says_that_it_is_not_the_one_saved(run, data, penpick_command):
    made = penpick.plan(problem_of())
    made.save("p.toml")
    Path("p.toml").write_text(Path("p.toml").read_text().replace("50000.0", "60000.0"))
    warning = penpick_command.json("plan", "p.toml", "--report", "plan.html")["warnings"][0]
    assert f"not the plan that was saved, whose fingerprint is {made.fingerprint}" in warning
    penpick_command("start", "p.toml", "--run", "edited.db")
    assert warning in words(Path("plan.html").read_text())
    assert warning in record_of(penpick.open_run("edited.db"))


def test_units_that_the_plan_sets_aside_are_held(penpick_command):
    made = penpick.plan(problem_of(), burn_in=1)
    assert "aside" in str(made)
    run = made.start(path="run.db")
    assert not run.held
    run.record(failed=failing(10), rest_passed=True)
    assert "as the target is missed" in run.alarms[0]
    assert "held" in penpick_command.error("export", "run.db", "--csv", "ship.csv", "--ship")
    assert "The lot misses its target" in record_of(run)


def test_a_record_claims_no_more_than_the_bound_of_its_plan(data, penpick_command):
    Path("none.csv").write_text("hours,status,count\n1100,running,2400\n")
    job = ["none.csv", "--lot", 20, "--mission", 1000, "--max-ppm", 100, "--burn-in", 12]
    (bound,) = re.findall(r"within 1,000 h +100 ppm +([\d,.]+ ppm)", penpick_command("plan", *job))
    penpick_command("start", *job, "--run", "run.db")
    assert penpick_command.json("record", "run.db", "--rest-passed")["held"]
    record = record_of(penpick.open_run("run.db"))
    assert set(re.findall(r"[\d,.]+ ppm", record.partition("Results")[0])) == {"100 ppm", bound}
    assert "not shown for this lot" in record
    assert "the bound at 60% must meet the target" in record
    assert not re.search(r"misses|estimate|\(ppm\)", record)


def test_a_short_run_is_judged_by_the_bound_that_a_plan_of_that_length_has(data, penpick_command):
    job = ["data/lives.csv", "--lot", 20, "--mission", 720, "--max-ppm", 5e4, "--confidence", 0.8]
    penpick_command("start", *job, "--run", "run.db")
    shown = penpick_command("plan", *job, "--burn-in", 95)
    bound = re.search(r"50,000 ppm +[\d,]+ ppm +([\d,]+) ppm", shown)[1]
    penpick_command("record", "run.db", "--failed", "unit-1,unit-2", "--rest-passed", "--ran", 95)
    (alarm,) = penpick_command.json("finish", "run.db")["alarms"]
    quoted = re.search(r"not shown with 80% confidence.* is ([\d,]+) ppm", alarm)[1]
    assert int(quoted.replace(",", "")) == pytest.approx(int(bound.replace(",", "")), rel=0.01)


def test_an_alarm_that_is_corrected_away_stays_on_the_record(run):
    run.record(failed=failing(10))
    run.record(failed=failing(35))
    run.record(failed="u-36")
    run.undo()
    run.undo()
    run.record(rest_passed=True)
    assert not run.alarms
    assert re.search(r"Raised at entry 2, and cleared by entry 5 .*Too many", record_of(run))
