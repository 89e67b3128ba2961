"""Run files that the second release wrote, each beside what its `status --json` printed.

All are synthetic. `from-data` and `levels` hold priors drawn from their data, for the alarms.
"""

import csv
import json
import shutil
from pathlib import Path

import pytest

RUNS = Path(__file__).parents[1] / "data/runs-v2"


@pytest.fixture(params=sorted(RUNS.glob("*.db")), ids=lambda path: path.stem)
def released_status(request, penpick_command):
    shutil.copy(request.param, "run.db")
    return json.loads(request.param.with_suffix(".json").read_text())


def test_it_opens_whole_and_reading_changes_nothing(penpick_command, released_status):
    before = Path("run.db").read_bytes()
    assert penpick_command.json("status", "run.db").items() >= released_status.items()
    penpick_command("report", "run.db", "--out", "record.html")
    penpick_command("export", "run.db", "--csv", "out.csv")
    assert len(list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))) >= 8
    assert Path("run.db").read_bytes() == before


def test_it_can_be_undone_and_finished(penpick_command, released_status):
    assert penpick_command.json("undo", "run.db")["recorded"] <= released_status["recorded"]
    for _ in range(100):
        state = penpick_command.json("record", "run.db", "--rest-passed")
        if state["done"]:
            break
    assert state["done"]
    assert state["selection"]


@pytest.mark.parametrize(("failures", "alarmed"), [(20, False), (45, True)])
def test_its_alarms_still_allow_for_the_size_of_the_sample(penpick_command, failures, alarmed):
    """The fit expects about 14 failures of 60, but rests on 30 lives only."""
    shutil.copy(RUNS / "from-data.db", "run.db")
    penpick_command("undo", "run.db")
    failed = ",".join(f"unit-{number + 1}" for number in range(failures))
    state = penpick_command.json("record", "run.db", "--failed", failed, "--rest-passed")
    assert bool(state["alarms"]) == alarmed
