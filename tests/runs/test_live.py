import csv
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from instances import WEIBULL, allowed, identical, random_problem
from playing import drawn_lives, plan, play

from penpick.runs.store import checksums

STORED = Path(__file__).parents[1] / "data/run-v1.db"


@pytest.fixture
def start(penpick_command):
    def start(data=None, *options):
        Path("problem.json").write_text(json.dumps(data or identical(WEIBULL, 6, 2, step=24)))
        return penpick_command.json("start", "problem.json", "--run", "run.db", *options)

    return start


def finish(command, lives):
    state, rounds = command.json("next", "run.db"), 0
    while not state["done"]:
        flags = [
            ("--passed" if lives[t["pen"]] >= t["until"] else "--failed", t["pen"])
            for t in state["tests"]
        ]
        state, rounds = command.json("record", "run.db", *sum(flags, ())), rounds + 1
    return state["selection"], rounds


def edit(statement):
    with closing(sqlite3.connect("run.db")) as database, database:
        database.execute(statement)
        checksums.seal(database)


PROBLEMS = [
    identical(WEIBULL, 12, 2),
    identical(WEIBULL, 12, 2, max_rounds=2),
    identical(WEIBULL, 6, 2, order="oblivious"),
    random_problem("knapsack", 5, 1),
    random_problem("select", 6, 1, order="sequential"),
]


@pytest.mark.parametrize("data", PROBLEMS)
def test_a_stored_run_keeps_what_ask_tell_keeps(penpick_command, start, data):
    made = plan(data)
    lives = drawn_lives(made.problem, 1)[0]
    start(data)
    Path("problem.json").unlink()
    kept, batches = play(made, lives)
    assert finish(penpick_command, lives) == (list(kept), len(batches))


@pytest.mark.parametrize("data", PROBLEMS)
def test_a_run_whose_policy_is_gone_is_finished_from_its_ladders(penpick_command, start, data):
    ids = plan(data).problem.ids
    lives = {pen: 1e9 if number % 2 else 30 for number, pen in enumerate(ids)}
    start(data)
    edit("""UPDATE meta SET json = json_set(json, '$.policy', 'gone') WHERE key = 'plan'""")
    kept, rounds = finish(penpick_command, lives)
    assert kept
    assert allowed(data["constraint"], kept)
    assert 0 < rounds <= data["testing"].get("max_rounds", rounds)


def test_a_run_file_of_version_1_opens_whole_and_finishes(penpick_command):
    shutil.copy(STORED, "run.db")
    state = penpick_command.json("status", "run.db")
    assert (state["recorded"], len(state["tests"])) == (11, 7)
    assert state["tests"][1] == {"pen": "SN006", "until": 240, "duration": 120}
    lives = {f"SN{n:03}": 200 for n in range(1, 13)} | {"SN006": 1e9, "SN011": 1e9}
    assert finish(penpick_command, lives)[0] == ["SN006", "SN011"]


def test_a_repeat_is_harmless_a_contradiction_is_refused_and_undo_goes_back(penpick_command, start):
    first, run = start(), lambda *flags: penpick_command.json("record", "run.db", *flags)
    part = run("--failed", "unit-3")
    assert (part["recorded"], len(part["tests"])) == (1, 3)
    assert run("--failed", "unit-3") == part
    assert "contradicts" in penpick_command.error("record", "run.db", "--passed", "unit-4,unit-3")
    assert "unknown pen" in penpick_command.error("record", "run.db", "--passed", "unit-4,unit-9")
    whole = run("--passed", "unit-4,unit-5,unit-6")
    assert whole["round"] == 2
    assert run("--passed", "unit-4,unit-5,unit-6") == whole
    assert penpick_command.json("undo", "run.db") == part
    assert penpick_command.json("undo", "run.db") == first
    assert "nothing to undo" in penpick_command.error("undo", "run.db")


def test_a_sheet_goes_out_and_comes_back_with_names_as_text(penpick_command, start):
    Path("serials.csv").write_text('serial\nA1\nA2\n=1+1\n"a,b"\n\x1b[2Jred\n007\n')
    start(None, "--serials", "serials.csv")
    assert "\x1b" not in penpick_command("next", "run.db", "--csv", "batch.csv")
    rows = list(csv.reader(Path("batch.csv").read_text().splitlines()))
    assert [row[0] for row in rows[1:3]] == ["'=1+1", "a,b"]
    with Path("batch.csv").open("w", encoding="utf-16") as file:
        csv.writer(file, delimiter=";").writerows([rows[0], *([*r[:-1], "FAIL"] for r in rows[1:])])
    assert "has not recorded" in penpick_command.error("next", "run.db", "--csv", "batch.csv")
    state = penpick_command.json("record", "run.db", "--csv", "batch.csv")
    assert (state["done"], state["recorded"], state["selection"]) == (True, 4, ["A1", "A2"])


def test_the_prompt_saves_each_answer(penpick_command, start):
    start()
    said = penpick_command("run", "run.db", typed="unit-99\nunit-3\nundo\nunit-3,unit-4\n")
    assert "Not recorded: unknown pen" in said
    assert penpick_command.json("status", "run.db")["recorded"] == 4
    assert "Done. Keep 2 units" in penpick_command("run", "run.db", typed="all\nno\n")


def test_pens_named_as_they_arrive(penpick_command, start):
    assert start(identical(WEIBULL, 3, 1, order="oblivious"), "--as-they-arrive")[
        "awaiting_arrival"
    ]
    penpick_command("run", "run.db", typed="unit-3\nno\nunit-1\nno\nunit-2\n")
    assert penpick_command.json("status", "run.db")["selection"] == ["unit-2"]


def test_start_never_overwrites(penpick_command, start):
    start()
    before = Path("run.db").read_bytes()
    assert "never overwrites" in penpick_command.error("start", "problem.json", "--run", "run.db")
    assert Path("run.db").read_bytes() == before


def test_a_file_that_is_no_run_or_is_newer(penpick_command, start):
    start()
    Path("empty.db").touch()
    Path("cut.db").write_bytes(Path("run.db").read_bytes()[:5000])
    edit("PRAGMA user_version = 4")
    messages = {
        "problem.json": "not a penpick run",
        "empty.db": "not a penpick run",
        "cut.db": "damaged",
        "run.db": "upgrade",
        "absent.db": "no such run file",
    }
    for name, message in messages.items():
        assert message in penpick_command.error("status", name)
    assert not Path("absent.db").exists()
