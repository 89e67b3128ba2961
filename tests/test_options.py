"""An option is declared once, and is then a flag, a field on the page and a key of a file."""

import re
from importlib.resources import files

import pytest
from typer.main import get_command
from werkzeug.test import Client

import penpick
from penpick.cli.app import app
from penpick.priors.laws import LAWS
from penpick.problem.objectives import OBJECTIVES
from penpick.problem.options import FITTING, OPTIONS
from penpick.support.errors import notice_of
from penpick.web.app import create_app


@pytest.mark.parametrize(("command", "options"), [("plan", OPTIONS), ("fit", FITTING)])
def test_every_option_is_a_flag(command, options):
    flags = {flag: p for p in get_command(app).commands[command].params for flag in p.opts}
    for option in options.values():
        flag = "--cost" if option.is_cost else "--" + option.name.replace("_", "-")
        assert option.help in flags[flag].help


def test_every_option_is_a_field(tmp_path):
    (tmp_path / "lives.csv").write_bytes((files("penpick") / "examples/lifetimes.csv").read_bytes())
    client = Client(create_app(tmp_path, "key"))
    data = "data?file=lives.csv&model=exponential"
    html = ""
    for view in (
        data,
        f"{data}&sheet=1&reading=1",
        f"{data}&mode=1",
        "goal?file=lives.csv",
        "goal?prior=gamma",
    ):
        while (page := client.get(f"/key/{view}")).status_code == 202:
            pass
        html += page.text
    fields = re.findall(r'<(?:button|(?:input|select)[^>]* id="\w+") name="(\w+)"', html)
    roles = re.findall(r'<option value="(\w+)"', html)
    assert not OPTIONS.keys() - {*fields, *roles}


@pytest.mark.parametrize("option", OPTIONS.values(), ids=OPTIONS)
def test_every_option_is_a_key_that_is_checked_in_its_place(option):
    stress = {"law": "power", "coefficient": 2, "use": 1, "test": 3}
    prior = {"data": [3, 5, 9]} if option.table == "data" else {"family": "exponential", "scale": 9}
    pens = {"count": 3, "prior": prior}
    problem = {
        "pens": [pens],
        "constraint": {"kind": "select", "k": 1},
        "testing": {"acceleration": stress},
        "objective": {},
        "costs": {},
    }
    tables = problem | {"pens": pens, "prior": prior, "data": prior, "stress": stress}
    if option.table == "causes":
        tables["causes"] = pens["prior"] = {"family": "competing", "parts": [prior]}
    tables[option.table][option.key] = {"no": {"such": "value"}}
    with pytest.raises(penpick.InputError) as refusal:
        penpick.Problem.from_dict(problem)
    assert option.key in str(notice_of(refusal.value).place[0])


def test_the_names_on_offer_are_those_of_the_registries():
    assert set(OPTIONS["objective"].choices) == set(OBJECTIVES)
    assert set(OPTIONS["law"].choices) == set(LAWS)


@pytest.mark.parametrize(
    ("name", "typed", "value"),
    [
        ("lot", "1,000", 1000),
        ("keep", "12 500", 12500),
        ("mission", "8,760 h", "8760 h"),
        ("max_ppm", "1,250.5 ppm", 1250.5),
        ("max_ppm", "0.07%", 700),
        ("max_fit", "50 FIT", 50),
        ("confidence", "90%", 0.9),
        ("field_failure", "$1,500", 1500),
        ("test_time", "0.04 €", 0.04),
        ("coefficient", "0.7 eV", 0.7),
        ("acceleration", "40x", 40),
    ],
)
def test_a_value_is_read_as_people_write_it(name, typed, value):
    assert OPTIONS[name].read(typed) == value


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        *(("coefficient", typed) for typed in ("0,700", "1,5", "1,2345", "nan")),
        ("lot", "1.5"),
        ("lot", "1.000"),
        ("lot", "90%"),
        ("confidence", "90"),
        ("test", "$-3"),
        ("test", "€1.500"),
        ("keep", "-1"),
    ],
)
def test_a_value_that_could_be_misread_is_refused(name, typed):
    with pytest.raises(penpick.InputError):
        OPTIONS[name].read(typed)
