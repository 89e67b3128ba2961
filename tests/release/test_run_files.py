"""Run files that the first release wrote, each beside what its `status --json` printed.

They are runs of the bundled, synthetic examples. Later plans may ask for other tests, so only
what is promised for good is asserted: a file opens whole, and can be undone and finished.
"""

import json
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import penpick

DATA = Path(__file__).parents[1] / "data"
FILES = sorted((DATA / "runs-v1").glob("*.db"))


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


def test_a_record_with_nothing_new_changes_nothing(penpick_command, released_status):
    query = "SELECT round, label, passed FROM tests JOIN pens ON pen = id WHERE passed NOTNULL"
    number, pen, passed = rows(query)[0]
    before = Path("run.db").read_bytes()
    flags = "--round", number, "--passed" if passed else "--failed", pen
    assert "Nothing new" in penpick_command("record", "run.db", *flags)
    penpick_command.error("record", "run.db", "--lost", "no such pen")
    assert Path("run.db").read_bytes() == before


# Undoes a record, but kills itself at the statement named. With a cache of one page,
# changes reach the file before the commit.
KILLED = """
import os, signal, sqlite3, sys
from pathlib import Path
from penpick.runs import live

connect = sqlite3.connect

def die(statement):
    if sys.argv[1] in statement:
        os.kill(os.getpid(), signal.SIGKILL)

def connect_to_die(*arguments, **options):
    database = connect(*arguments, **options)
    database.execute("PRAGMA cache_size = 1")
    database.set_trace_callback(die)
    return database

sqlite3.connect = connect_to_die
live.undo(Path("run.db"))
"""


@pytest.mark.parametrize("moment", ["TABLE reviews", "user_version =", "DELETE FROM", "COMMIT"])
def test_a_kill_during_the_migration_leaves_format_1(penpick_command, moment):
    source = DATA / "runs-v1/rounds.db"
    shutil.copy(source, "run.db")
    killed = subprocess.run([sys.executable, "-c", KILLED, moment])
    assert killed.returncode == -signal.SIGKILL
    assert Path("run.db-journal").exists()
    assert penpick_command.json("status", "run.db")["done"]
    assert Path("run.db").read_bytes() == source.read_bytes()
    assert not penpick_command.json("undo", "run.db")["done"]
    assert rows("PRAGMA user_version") == [(3,)]


def test_a_file_of_format_2_opens_as_it_was_written_and_goes_on(penpick_command):
    shutil.copy(DATA / "runs-v2/mishaps.db", "run.db")
    written = json.loads((DATA / "runs-v2/mishaps.json").read_text())
    assert penpick_command.json("status", "run.db").items() >= written.items()
    # It ran 35 h in round 1, and 4 h of round 2. The others ran 30 h.
    assert written["tests"][0] == {"pen": "unit-3", "until": 60, "duration": 21}
    kept = penpick_command.json("finish", "run.db")["selection"]
    assert (len(kept), kept[0]) == (4, "unit-3")


def test_a_file_on_a_share_opens(penpick_command, monkeypatch):
    """Simulated: on Windows the address of such a path names a host, which SQLite refuses."""
    monkeypatch.setattr(Path, "as_uri", lambda path: f"file://server/share/{path.name}")
    path = f"/{Path.cwd()}/lot #1 100%?.db"
    shutil.copy(DATA / "runs-v1/offline.db", path)
    assert penpick_command.json("record", path, "--failed", "SN005")["recorded"] == 9
