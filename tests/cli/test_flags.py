"""Flags pose the problem that a file would, and their errors name what was typed."""

import json
import re
from pathlib import Path

import pytest

import penpick
from penpick.cli.flags import Source

LOT = "--prior weibull,shape=0.8,scale=5000 --lot 10"
PENS = [{"name": "unit", "count": 10, "prior": {"family": "weibull", "shape": 0.8, "scale": 5000}}]
PLAIN = {"pens": PENS, "constraint": {"kind": "all"}}
HEAT = {"law": "arrhenius", "coefficient": 0.7, "use": 55, "test": 125}
VOLTS = {"law": "exponential", "coefficient": 5.5, "use": 1.2, "test": 1.6}
HOT = "--law arrhenius --coefficient 0.7 --use 55 --test-at 125"
TARGET = {"kind": "target", "mission": 700, "max_ppm": 900}
COSTS = {"field_failure": 500, "test": 1}
FILE = PLAIN | {
    "unit": "h",
    "objective": TARGET,
    "costs": COSTS,
    "testing": {"acceleration": [HEAT, VOLTS]},
}


class Posed(Exception):
    """Stops the command once it has its problem."""


@pytest.fixture
def posed(penpick_command, monkeypatch):
    load = Source.load

    def stop(source):
        raise Posed(load(source).to_dict())

    def run(flags):
        with pytest.raises(Posed) as stopped:
            penpick_command("plan", *flags.split())
        return stopped.value.args[0]

    monkeypatch.setattr(Source, "load", stop)
    Path("file.json").write_text(json.dumps(FILE))
    return run


def checked(data):
    return penpick.Problem.from_dict(data).to_dict()


@pytest.mark.parametrize(
    ("flags", "keys"),
    [
        ("", {}),
        ("--keep all", {}),
        ("--keep 3", {"constraint": {"kind": "select", "k": 3}}),
        ("--mission 700 --max-ppm 900", {"objective": TARGET}),
        (
            "--mission 700 --cost field_failure=500 --cost test=1",
            {"objective": {"kind": "cost", "mission": 700}, "costs": COSTS},
        ),
        (
            "--mission 700 --cost value=9",
            {"objective": {"kind": "profit", "mission": 700}, "costs": {"value": 9}},
        ),
        (
            "--unit h --mission 1y --max-fit 50 --step 30min --max-time 7d --chamber 4",
            {
                "unit": "h",
                "objective": {"kind": "target", "mission": 8760, "max_fit": 50},
                "testing": {"step": 0.5, "max_time": 168, "chamber": 4},
            },
        ),
        (
            "--unit d --horizon 2y",
            {"unit": "d", "pens": [PENS[0] | {"prior": PENS[0]["prior"] | {"horizon": 730}}]},
        ),
        (HOT, {"testing": {"acceleration": HEAT}}),
        (
            "--acceleration 40 --at-test",
            {
                "testing": {"acceleration": 40},
                "pens": [PENS[0] | {"prior": PENS[0]["prior"] | {"at_test": True}}],
            },
        ),
    ],
)
def test_flags_pose_what_a_file_would(posed, flags, keys):
    assert posed(f"{LOT} {flags}") == checked(PLAIN | keys)


@pytest.mark.parametrize(
    ("flags", "keys"),
    [
        ("--max-fit 50", {"objective": {"mission": 700, "max_fit": 50}}),
        ("--cost test=2", {"costs": COSTS | {"test": 2}}),
        ("--objective cost", {"objective": {"kind": "cost", "mission": 700}}),
        ("--cost value=9", {"objective": {"mission": 700}, "costs": COSTS | {"value": 9}}),
        ("--objective life", {"objective": {}, "costs": {}}),
        ("--unit hours --mission 1d", {"objective": TARGET | {"mission": 24}}),
        ("--acceleration 40", {"testing": {"acceleration": 40}}),
        (HOT, {"testing": {"acceleration": HEAT}}),
        (
            "--law arrhenius --test-at 150",
            {"testing": {"acceleration": [HEAT | {"test": 150}, VOLTS]}},
        ),
    ],
)
def test_flags_replace_a_files_keys_and_those_they_contradict(posed, flags, keys):
    assert posed(f"file.json {flags}") == checked(FILE | keys)


@pytest.mark.parametrize(
    ("flags", "start"),
    [
        (f"{LOT} --mission 7 --cost test=-1", "--cost test: must be greater than or equal to 0"),
        (f"{LOT} --mission 7 --cost rund=1", "--cost: unknown key 'rund'; did you mean 'round'"),
        (f"{LOT} --mission 7 --cost test", "--cost: 'test' is not KEY=VALUE"),
        (f"{LOT} --mission 7 --cost test=1 --cost test=2", "--cost: 'test' is given twice"),
        (f"{LOT} --max-ppm 10", "--max-ppm needs a mission"),
        (f"{LOT} --cost test=1", "--cost needs a mission"),
        (f"{LOT} --mission 7 --max-ppm 9 --confidence 90", "--confidence: must be less than 1"),
        (f"{LOT} --mission 1y", "--mission: '1y' has a unit, but the other times have none"),
        (f"{LOT} --unit cycles --max-time 7d", "--max-time: '7d' cannot be turned into"),
        (f"{LOT} --unit 7", "--unit: must be a word"),
        (f"{LOT} --keep some", "--keep: must be a whole number or all"),
        (f"{LOT} --chamber 0", "--chamber: must be greater than or equal to 1"),
        (f"{LOT} --law arrhenius --use 55", "--law also needs --coefficient, --test-at"),
        (f"{LOT} {HOT} --test-at 25", "--test-at 25 is milder than --use 55"),
        (f"{LOT} {HOT} --use -300", "--law .* --use -300 .* not above absolute zero"),
        (f"{LOT} {HOT} --acceleration 3", "--acceleration and --test-at both set the factor"),
        (f"{LOT} --at-test", "--at-test: lives under stress need an acceleration"),
        (f"{LOT} --model weibull", "--model is for priors from data"),
        (f"{LOT} file.json", "--prior takes the place of file.json"),
        ("--prior weibull,shape=-1,scale=3 --lot 2", "--prior: shape must be greater than 0"),
        ("--prior shape=1 --lot 2", "--prior starts with a family"),
        ("--prior exponential,scale=1", "--prior needs --lot"),
        ("--lot 3", "give a problem file"),
        ("file.json --test-at 150", "--test-at: the problem file has several stresses"),
        ("file.json --unit d", "--unit d: the problem file gives its times in 'h'"),
        ("file.json --step -1", "--step: must be greater than 0"),
        ("bad.json --max-time 5", "bad.json: testing.step: must be greater than 0"),
    ],
)
def test_an_error_names_what_was_typed(penpick_command, flags, start):
    Path("file.json").write_text(json.dumps(FILE))
    Path("bad.json").write_text(json.dumps(PLAIN | {"testing": {"step": -1}}))
    message = penpick_command.error("plan", *flags.split())
    assert re.match(f"error: {start}", message), message


def test_the_level_of_test_alone_takes_its_law_from_data_at_several_levels(posed):
    # Each doubling of the voltage quarters every life, so the exponent is 2.
    rows = [f"{life / volts**2},{volts}" for volts in (2, 4, 8) for life in (640, 1280, 3200, 6400)]
    Path("lives.csv").write_text("\n".join(["hours,volts", *rows]))
    job = "lives.csv --lot 5 --stress volts --law power --use 1 --model weibull"
    assert "acceleration" not in posed(job)["testing"]
    (stress,) = posed(f"{job} --test-at 3")["testing"]["acceleration"]
    assert stress == {"law": "power", "coefficient": pytest.approx(2, 1e-3), "use": 1, "test": 3}


def test_compare_says_what_it_measures_and_in_what_unit(penpick_command):
    job = f"compare {LOT} --unit d --mission 700 --max-ppm 150000"
    printed = penpick_command(*job.split())
    assert printed.split()[:6] == ["Policy", "Expected", "Tests", "Test", "time", "(d)"]
    assert "failures in ppm within a mission of 700 d" in printed


def test_a_table_of_arrivals_names_its_unit_and_the_time_in_use(penpick_command):
    job = f"plan {LOT} --keep 1 --order fixed --unit d --acceleration 8 --table table.csv"
    assert "1 h is 8 h in use" in " ".join(penpick_command(*job.split()).split())
    assert Path("table.csv").read_text().splitlines()[0] == "Arrival,Pen,Test time (d)"


def test_a_plan_warns_of_a_test_milder_than_use(penpick_command):
    stress = {"law": "arrhenius", "coefficient": 0.7, "use": 55, "test": 25}
    problem = {
        "pens": [{"count": 3, "prior": {"family": "exponential", "scale": 9}}],
        "constraint": {"kind": "select", "k": 1},
        "testing": {"acceleration": [stress]},
    }
    Path("cool.json").write_text(json.dumps(problem))
    assert "is milder than" in penpick_command.json("plan", "cool.json")["warnings"][0]


def test_help_lists_each_flag_once_under_a_heading(penpick_command):
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", penpick_command("plan", "--help"), re.M))
    flags = {name: re.findall(r"^  (--[\w-]+)", text, re.M) for name, text in sections.items()}
    assert "--max-ppm" in flags["The goal"]
    assert [name for name, listed in flags.items() if "--law" in listed] == ["Testing under stress"]


def test_help_lists_the_researchers_commands_apart(penpick_command):
    sections = dict(re.findall(r"^(\S.*):\n((?:  .*\n)+)", penpick_command("--help"), re.M))
    commands = {name: re.findall(r"^  (\w+)", text, re.M) for name, text in sections.items()}
    assert commands["For researchers"] == [
        "compare",
        "auction",
        "bounds",
        "reproduce",
        "conjecture",
    ]
    assert "plan" in commands["Planning"]
    assert "record" in commands["At the bench"]
