"""The bench's entries, as the server takes them."""

import io
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from penpick.runs import live
from penpick.runs.store import checksums

GOAL = {"file": "boards.toml"}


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


def test_an_entry_sent_again_acts_once_even_after_an_undo_and_a_restart(
    visitor, folder, run, bench
):
    entry = {"unit": "u-2", "result": "failed", "key": "first"}
    for _ in range(2):
        assert visitor.enter(bench, "result", **entry)["text"] == "u-2 failed."
    run.undo()
    restarted = type(visitor)(folder)
    assert "taken back" in restarted.enter(bench, "result", **entry)["text"]
    assert run.status()["recorded"] == 0


def test_a_unit_scanned_twice_is_acknowledged_by_name(visitor, bench):
    outcomes = [visitor.enter(bench, "result", unit="u-2", result="failed") for _ in range(2)]
    assert all(each["kind"] == "recorded" and "u-2" in each["text"] for each in outcomes)
    assert "Nothing new" in outcomes[1]["text"]


def test_a_scan_with_caps_lock_on_is_told_so(visitor, bench):
    assert (
        "It has u-2: is Caps" in visitor.enter(bench, "result", unit="U-2", result="failed")["text"]
    )


def test_closing_a_round_asks_first_and_no_repeat_lands_in_the_next(visitor, loads):
    bench = visitor.get("run", file="run.db")
    visitor.enter(bench, "result", unit="u-1", result="failed")
    asked = visitor.enter(bench, "rest")
    assert asked["kind"] == "asked"
    assert "Close round 1 with 29 passed, 1 failed, 0 lost?" in asked["text"]
    assert loads.status()["recorded"] == 1
    assert visitor.enter(bench, "rest", sure=1, seen="round-stamp")["kind"] == "recorded"
    for action, fields in [("rest", {}), ("result", {"unit": "u-31", "result": "failed"})]:
        late = visitor.enter(bench, action, sure=1, **fields)
        assert (late["kind"], late["text"]) == (
            "refused",
            "It was meant for round 1, which is closed.",
        )
    assert loads.status()["recorded"] == 30


def test_the_last_unit_and_a_full_sheet_ask_too(visitor, run, bench):
    sheet = "pen,result\n" + "".join(f"u-{number},pass\n" for number in range(1, 31))
    assert (
        visitor.enter(bench, "sheet", sheet=(io.BytesIO(sheet.encode()), "s.csv"))["kind"]
        == "asked"
    )
    run.record(passed=[f"u-{number}" for number in range(1, 30)])
    assert (
        "29 passed, 1 failed"
        in visitor.enter(bench, "result", unit="u-30", result="failed")["text"]
    )
    assert run.status()["recorded"] == 29


def test_a_yes_holds_only_for_the_counts_that_were_asked_about(visitor, run, bench):
    asked = visitor.enter(bench, "rest")
    run.record(failed="u-1")
    yes = {"action": "rest", "round": 1, "sure": 1, "seen": asked["stamp"], "key": "k"}
    assert visitor.post("run/entry", yes, file="run.db").json["kind"] == "refused"
    assert run.status()["recorded"] == 1


def test_undo_names_its_entry_and_takes_back_no_other(visitor, run):
    run.record(failed="u-1")
    page = visitor.get("run", file="run.db")
    number = live.glance(run.path).undo.number
    assert f"Takes back entry {number}: u-1 failed." in page.text
    run.record(failed="u-2")
    assert visitor.enter(page, "undo", number=number)["kind"] == "refused"
    assert run.status()["recorded"] == 2


def test_one_result_is_corrected_alone_and_the_history_shows_it(visitor, run, bench):
    for unit in ("u-1", "u-2"):
        visitor.enter(bench, "result", unit=unit, result="failed")
    refusal = visitor.enter(bench, "result", unit="u-1", result="passed")
    assert (refusal["kind"], refusal["to_correct"]) == ("refused", "u-1")
    done = visitor.enter(bench, "correct", unit="u-1", result="passed")
    assert [row.result for row in live.window(run.path).rows[:3]] == ["passed", "failed", ""]
    offered = visitor.get("run", file="run.db").text
    assert [n for n in (1, 2, 3) if f"Correct entry {n}" in offered] == [2, 3]
    assert done["text"] in visitor.words(visitor.follow(bench, "The whole history"))


def test_oven_time_is_the_total_and_one_far_from_the_plan_is_questioned(visitor, run):
    def enter(time):
        return visitor.enter(visitor.get("run", file="run.db"), "oven", time=time)

    for time in ("3", "6 h 60 min"):
        assert enter(time)["kind"] == "recorded"
    assert "Run each for 3 h." in visitor.get("run", file="run.db").text
    assert enter("100")["kind"] == "asked"
    assert enter("soon")["text"] == "Give one time, such as 12.5 or 12 h 30 min, not 'soon'."
    assert live.glance(run.path).oven == 7


@pytest.mark.filterwarnings("ignore:The lot is held")
def test_mishaps_give_the_history_that_python_gives(visitor, folder, run, bench):
    visitor.enter(bench, "timed", unit="u-1", result="failed", time="7h")
    visitor.enter(bench, "result", unit="u-2", result="lost")
    assert visitor.enter(bench, "finish")["kind"] == "asked"
    visitor.enter(visitor.get("run", file="run.db"), "finish", "stamp", sure=1)
    exported = visitor.follow(bench, "Export as CSV").data
    for _ in range(3):
        run.undo()
    run.record(failed_at={"u-1": 7}, lost="u-2")
    run.finish()
    run.export(folder / "own.csv")
    assert exported == (folder / "own.csv").read_bytes()
    assert "u-1" in visitor.follow(bench, "Record to sign").text
    assert not list(folder.glob(".*"))


def test_a_held_lot_has_no_list_to_ship_until_it_is_released(visitor, run, bench):
    header, *rows = visitor.follow(bench, "Download the open").data.decode("utf-8-sig").splitlines()
    at = header.split(",").index("result")
    cells = [row.split(",") for row in rows[:28]]
    filled = "\n".join([header, *(",".join([*c[:at], "fail", *c[at + 1 :]]) for c in cells)])
    visitor.enter(bench, "sheet", sheet=(io.BytesIO(filled.encode()), "s.csv"))
    page = visitor.get("run", file="run.db")
    assert run.alarms[0] in visitor.words(page)
    assert "Units 26 to 30 of 30" in page.text
    visitor.enter(page, "rest", sure=1)
    page = visitor.get("run", file="run.db")
    assert "Units on hold, not to be shipped: 2" in page.text
    assert visitor.get("run/ship", file="run.db").status_code == 422
    assert visitor.enter(page, "release", "stamp", reason="u-29", sure=1)["kind"] == "refused"
    assert visitor.enter(page, "release", "stamp", reason="A bad socket")["kind"] == "asked"
    assert live.glance(run.path).held
    visitor.enter(page, "release", "stamp", reason="A bad socket", sure=1)
    listed = visitor.follow(visitor.get("run", file="run.db"), "Download the list to ship").text
    assert [unit for unit in ("u-28", "u-29", "u-30") if unit in listed] == ["u-29", "u-30"]


@pytest.mark.parametrize("view", ["run", "run/export", "run/sheet", "run/record", "static/page.js"])
def test_nothing_is_cached(visitor, run, view):
    with visitor.get(view, file="run.db") as answer:
        assert (answer.status_code, answer.headers["Cache-Control"]) == (200, "no-store")


def test_an_entry_and_the_screen_after_it_read_no_whole_log(visitor, run, bench, monkeypatch):
    monkeypatch.setattr(live, "read", lambda database: pytest.fail("read the whole log"))
    assert visitor.enter(bench, "result", unit="u-2", result="failed")["kind"] == "recorded"
    assert "1 of 30 recorded" in visitor.get("run/state", file="run.db").text


def test_a_damaged_run_offers_what_is_sound(visitor, run):
    with closing(sqlite3.connect(run.path)) as database, database:
        database.execute("UPDATE tests SET until = 11 WHERE pen = 'u-30'")
    for paper in ("record", "export", "round"):
        assert visitor.get(f"run/{paper}", file="run.db").status_code == 422
    saved = visitor.follow(visitor.get("run", file="run.db"), "Export what is sound").text
    assert "u-29" in saved
    assert "u-30" not in saved


def test_each_pens_checksum_follows_records_and_undos(run):
    for change in (lambda: run.record(lost="u-4", failed="u-9"), run.finish, run.undo, run.undo):
        change()
        with closing(sqlite3.connect(run.path)) as database:
            stored = dict(database.execute("SELECT * FROM checksums"))
            checksums.seal(database)
            assert stored == dict(database.execute("SELECT * FROM checksums"))
