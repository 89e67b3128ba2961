"""Run files that the first release wrote, each beside what its `status --json` printed.

They are runs of the bundled, synthetic examples. Later plans may ask for other tests, so only
what is promised for good is asserted: a file opens whole, and can be undone and finished.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import penpick

FILES = sorted((Path(__file__).parents[1] / "data/runs-v1").glob("*.db"))


@pytest.fixture(params=FILES, ids=lambda path: path.stem)
def released_status(request, penpick_command):
    shutil.copy(request.param, "run.db")
    return json.loads(request.param.with_suffix(".json").read_text())


def rows(query):
    with closing(sqlite3.connect("run.db")) as database:
        return database.execute(query).fetchall()


def test_it_opens_whole_and_reading_changes_nothing(penpick_command, released_status):
    before = Path("run.db").read_bytes()
    assert penpick_command.json("status", "run.db").items() >= released_status.items()
    assert Path("run.db").read_bytes() == before


def test_it_can_be_undone_to_the_start(penpick_command, released_status):
    for _ in rows("SELECT record FROM records WHERE record > 0"):
        state = penpick_command.json("undo", "run.db")
    assert (state["recorded"], state["done"]) == (0, False)
    assert "nothing to undo" in penpick_command.error("undo", "run.db")


def test_it_can_be_finished(penpick_command, released_status):
    ((stored,),) = rows("SELECT json FROM meta WHERE key = 'problem'")
    problem = penpick.Problem.from_dict(json.loads(stored))
    labels = [label for (label,) in rows("SELECT label FROM pens ORDER BY rowid")]
    arrived = {pen for (pen,) in rows("SELECT pen FROM arrivals")}
    to_come = [pen for pen in problem.ids if pen not in arrived]
    state = released_status
    if state["done"]:
        state = penpick_command.json("undo", "run.db")
    kept_before = set(state["selection"])
    query = "SELECT label FROM tests JOIN pens ON pen = id WHERE passed = 0"
    failed = {label for (label,) in rows(query)}
    while not state["done"]:
        if state["awaiting_arrival"]:
            flags = ["--arrived", to_come.pop()]
        else:
            assert failed.isdisjoint(test["pen"] for test in state["tests"])
            flags = ["--rest-passed"]
            if len(state["tests"]) > 1 or not state["round"] % 3:
                failed.add(state["tests"][0]["pen"])
                flags += "--failed", state["tests"][0]["pen"]
        state = penpick_command.json("record", "run.db", *flags)
    kept = set(state["selection"])
    assert kept
    assert kept_before <= kept
    assert kept.isdisjoint(failed)
    assert problem.constraint.feasible([labels.index(pen) for pen in kept])
    assert state["round"] <= json.loads(stored)["testing"].get("max_rounds", state["round"])
