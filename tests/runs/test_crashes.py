"""Real processes, killed, starved of disk, and racing each other."""

import json
import random
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from instances import WEIBULL, identical

RECORD = [sys.executable, "-m", "penpick", "record", "run.db"]

# Records one result after another, and prints each once it is acknowledged.
RECORDER = """
from pathlib import Path
from penpick.runs import live
from penpick.runs.entry import Entry

for pen in live.status(Path("run.db")).open:
    live.record(Path("run.db"), Entry(passed=[pen], round=1))
    print(pen, flush=True)
"""


@pytest.fixture(autouse=True)
def run(penpick_command):
    Path("problem.json").write_text(json.dumps(identical(WEIBULL, 300, 10)))
    penpick_command("start", "problem.json", "--run", "run.db")


def answered():
    with closing(sqlite3.connect("run.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        return {pen for (pen,) in database.execute("SELECT pen FROM tests WHERE passed NOTNULL")}


def test_a_kill_at_any_moment_loses_nothing_acknowledged(penpick_command):
    pauses, acknowledged = random.Random(0), set()
    for kills in range(1, 7):
        with subprocess.Popen([sys.executable, "-c", RECORDER], stdout=subprocess.PIPE) as recorder:
            printed = recorder.stdout.readline()
            time.sleep(pauses.uniform(0, 0.008))
            recorder.kill()
            acknowledged.update((printed + recorder.stdout.read()).decode().split())
        assert recorder.returncode == -signal.SIGKILL
        recorded = penpick_command.json("status", "run.db")["recorded"]
        assert acknowledged <= answered()
        assert kills <= recorded <= len(acknowledged) + kills


def test_a_kill_between_the_last_result_and_the_next_round_leaves_the_run_as_it_was(
    penpick_command,
):
    before = penpick_command.json("status", "run.db")
    with subprocess.Popen([*RECORD, "--rest-passed"]) as recorder:
        while not Path("run.db-journal").exists() and recorder.poll() is None:
            time.sleep(0.001)
        recorder.kill()
    assert recorder.returncode == -signal.SIGKILL
    assert penpick_command.json("status", "run.db") == before
    assert penpick_command.json("record", "run.db", "--rest-passed")["round"] == 2


@pytest.mark.parametrize("room", [0.01, 1])
def test_a_full_disk_changes_nothing(penpick_command, room):
    before = penpick_command.json("record", "run.db", "--failed", "unit-20")
    limit = int(room * Path("run.db").stat().st_size)

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    command = [*RECORD, "--rest-passed"]
    result = subprocess.run(command, capture_output=True, text=True, preexec_fn=fill_the_disk)
    assert (result.returncode, result.stdout) == (2, "")
    assert "nothing was changed" in result.stderr
    assert penpick_command.json("status", "run.db") == before
    assert answered() == {"unit-20"}


def test_terminals_recording_at_once():
    flags = [("--passed", f"unit-{n}") for n in range(21, 25)] + [("--failed", "unit-21")]
    terminals = [subprocess.Popen([*RECORD, *each], stdout=subprocess.DEVNULL) for each in flags]
    statuses = [terminal.wait() for terminal in terminals]
    assert (statuses[1:-1], sorted([statuses[0], statuses[-1]])) == ([0] * 3, [0, 2])
    assert answered() == {f"unit-{n}" for n in range(21, 25)}
