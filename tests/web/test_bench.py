import io
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import penpick
from penpick.runs.store import checksums

GOAL = {"file": "boards.toml"}
STALE = "The run has changed"


@pytest.fixture
def run(folder):
    """Thirty units, each to be tested for 10 h."""
    prior = {"family": "discrete", "values": [5, 1000, 1001, 1002]}
    lot = {
        "pens": [{"name": "u", "count": 30, "prior": prior}],
        "constraint": {"kind": "all"},
        "unit": "h",
        "testing": {"step": 10},
        "objective": {"mission": 100, "max_ppm": 10},
    }
    return penpick.plan(penpick.Problem.from_dict(lot)).start(path=folder / "run.db")


@pytest.fixture
def bench(visitor, run):
    return visitor.get("run", file="run.db")


def test_one_showing_of_a_plan_starts_one_run(visitor, folder):
    plan = visitor.get("plan", **GOAL)
    assert "2 serial numbers" in visitor.submit(plan, "Start", name="a", serials="1\n2").text
    with ThreadPoolExecutor() as pool:
        pages = list(pool.map(lambda name: visitor.submit(plan, "Start", name=name), "aab"))
    (made,) = folder.glob("*.db")
    assert all(made.name in page.text and page.status_code == 200 for page in pages)
    again = visitor.submit(visitor.get("plan", **GOAL), "Start", name=made.name)
    assert "already exists" in again.text


def test_no_run_starts_from_a_plan_that_was_not_shown(visitor, folder):
    plan = visitor.get("plan", **GOAL)
    file = folder / GOAL["file"]
    file.write_text(file.read_text().replace("600", "60"))
    page = visitor.submit(plan, "Start", name="a")
    assert "A file has changed" in page.text
    assert not list(folder.glob("*.db"))
    assert "60 tests open" in visitor.submit(page, "Start", name="a").text


def test_a_post_sent_twice_acts_once(visitor, run, bench):
    page = visitor.submit(bench, "Pass u-1", passed="u-1")
    for _ in range(2):
        after = visitor.submit(page, "Pass u-2", failed="u-2")
        assert "Recorded u-2: failed." in after.text
    for _ in range(2):
        visitor.submit(after, "Undo")
    visitor.submit(page, "Pass u-2", failed="u-2")
    assert run.status()["recorded"] == 1


@pytest.mark.parametrize("button", ["Undo", "All the rest passed", "Stop now"])
def test_a_stale_page_changes_nothing_that_it_did_not_show(visitor, run, bench, button):
    page = visitor.submit(bench, "Pass u-1", passed="u-1")
    run.undo()
    run.record(failed="u-1")
    before = run.status()
    assert STALE in visitor.submit(page, button).text
    assert run.status() == before


def test_a_tap_counts_while_its_test_is_as_shown(visitor, run, bench):
    run.record(failed="u-1")
    assert "Recorded u-2" in visitor.submit(bench, "Pass u-1", passed="u-2").text
    assert "Not recorded" in visitor.submit(bench, "Pass u-1", passed="u-1").text
    run.record(passed="u-3", ran=4)
    assert STALE in visitor.submit(bench, "Pass u-1", passed="u-3").text
    assert run.status()["recorded"] == 2


def test_mishaps_give_the_history_that_python_gives(visitor, folder, run, bench):
    page = visitor.submit(bench, "Record the time", timed_unit="u-1", mishap="failed_at", time="x")
    assert 'name="timed_unit" value="u-1"' in page.text
    page = visitor.submit(page, "Record the time", timed_unit="u-1", mishap="failed_at", time="3h")
    page = visitor.submit(page, "Record the loss", lost_unit="u-2")
    page = visitor.submit(page, "The rest were still working", ran="4")
    assert "Run each for 6 h." in page.text
    page = visitor.submit(page, "Stop now")
    exported = visitor.follow(page, "Export as CSV").data
    for _ in range(4):
        run.undo()
    run.record(failed_at={"u-1": 3}, lost="u-2")
    run.record(rest_passed=True, ran=4)
    run.finish()
    run.export(folder / "own.csv")
    assert exported == (folder / "own.csv").read_bytes()
    assert "u-1" in visitor.follow(page, "Record to sign").text
    assert not list(folder.glob(".*"))


def test_a_sheet_goes_out_and_comes_back_with_an_alarm(visitor, run, bench):
    header, *rows = visitor.follow(bench, "Download the open").data.decode("utf-8-sig").splitlines()
    at = header.split(",").index("result")
    cells = [row.split(",") for row in rows[:28]]
    filled = "\n".join([header, *(",".join([*c[:at], "fail", *c[at + 1 :]]) for c in cells)])
    page = visitor.submit(bench, "Record the sheet", sheet=(io.BytesIO(filled.encode()), "s.csv"))
    assert run.alarms[0] in visitor.words(page)
    assert "Page 2 of 2" in page.text
    assert "Pass u-29" in page.text


def test_each_pens_checksum_follows_records_and_undos(run):
    for change in (lambda: run.record(lost="u-4", failed="u-9"), run.finish, run.undo, run.undo):
        change()
        with closing(sqlite3.connect(run.path)) as database:
            stored = dict(database.execute("SELECT * FROM checksums"))
            checksums.seal(database)
            assert stored == dict(database.execute("SELECT * FROM checksums"))


def test_a_damaged_run_offers_what_is_sound(visitor, run):
    with closing(sqlite3.connect(run.path)) as database, database:
        database.execute("UPDATE tests SET until = 11 WHERE pen = 'u-30'")
    saved = visitor.follow(visitor.get("run", file="run.db"), "Export what is sound").text
    assert "u-29" in saved
    assert "u-30" not in saved
