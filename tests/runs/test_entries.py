"""Keys, corrections, the oven's time, and entries that read only a part of the file."""

import csv
import json
import random
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from instances import WEIBULL, identical
from playing import plan

import penpick
from penpick.runs import live
from penpick.runs.entry import Entry
from penpick.runs.glancing import look_over
from penpick.runs.store import file
from penpick.runs.store.log import StoredLog
from penpick.support.errors import notice_of

RUN = Path("run.db")
WEAK = {"family": "weibull", "shape": 0.5, "scale": 1e4}


def burn_in(count=12, **testing):
    return {
        "unit": "h",
        "pens": [{"name": "u", "count": count, "prior": WEAK}],
        "constraint": {"kind": "all"},
        "testing": {"burn_in": 19, **testing},
        "objective": {"mission": 1000},
    }


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda data=None: plan(data or burn_in()).start(path=RUN)


def refusal(change, *arguments, **options):
    before = RUN.read_bytes()
    with pytest.raises(penpick.InputError) as raised:
        change(RUN, *arguments, **options)
    assert RUN.read_bytes() == before
    return notice_of(raised.value)


def ages(run):
    """By unit: the last time passed, and the time by which it failed."""
    run.export("out.csv")
    rows = csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines()[1:])
    return {row[1]: (float(row[-2]), float(row[-1]) if row[-1] else None) for row in rows}


def test_a_repeat_never_lands_in_another_round(start):
    run = start(burn_in(chamber=4))
    seen = live.glance(RUN).round_stamp
    first = live.record(RUN, Entry(rest_passed=True), seen, key="tap")
    assert live.record(RUN, Entry(rest_passed=True), seen, key="tap").number == first.number
    assert refusal(live.record, Entry(rest_passed=True), seen, key="tap 2").code == "moved-on"
    assert run.status()["recorded"] == 4


def test_a_key_is_known_after_its_entry_is_taken_back(start):
    run = start()
    scan = live.record(RUN, Entry(failed=["u-3"]), key="scan")
    live.record(RUN, Entry(failed=["u-4"]))
    assert refusal(live.undo, scan.number).code == "moved-on"
    assert "u-4 failed" in live.glance(RUN).undo.text
    for _ in range(2):
        live.undo(RUN, key="undo")
    assert run.status()["recorded"] == 1
    run.undo()
    again = live.record(RUN, Entry(failed=["u-3"]), key="scan")
    assert (again.resent, again.glance.recorded) == (True, 0)
    assert [(each["kind"], each["taken_back"]) for each in run.history()[1:]] == [
        *[("results", True)] * 2,
        *[("undo", False)] * 2,
    ]


def test_closing_a_round_asks_first_with_the_counts(start):
    start().record(failed="u-1", lost="u-2")
    asked = refusal(live.record, Entry(failed=["u-3"], rest_passed=True), sure=False)
    assert asked.values == {"round": 1, "passed": 9, "failed": 2, "lost": 1, "news": 10}


LOTS = {
    "loads": burn_in(chamber=5),
    "rounds": identical(WEIBULL, 8, 2, step=24, max_rounds=3),
    "online": identical(WEIBULL, 6, 2, step=24, order="fixed"),
}


@pytest.mark.parametrize("name", LOTS)
@pytest.mark.parametrize(("wrong", "right"), [("passed", "failed"), ("lost", "passed")])
def test_a_corrected_run_is_the_run_that_was_right_at_first(start, name, wrong, right):
    run = start(LOTS[name])
    shutil.copy(RUN, "right.db")
    unit = run.ask()[0].pen
    run.record(**{wrong: unit}, rest_passed=True)
    before = run.status()
    run.correct(unit, right)
    truth = penpick.open_run("right.db")
    truth.record(**{right: unit}, rest_passed=True)
    assert (run.status(), ages(run)) == (truth.status(), ages(truth))
    run.undo()
    assert run.status() == before


def test_a_correction_leaves_later_rounds_as_they_were_run(start, penpick_command):
    run = start(burn_in(chamber=5))
    run.record(failed="u-1", rest_passed=True)
    run.record(failed="u-6")
    before = run.status()
    assert refusal(live.correct, "u-2", "open").code == "rests-on"
    assert "u-1 was failed, and is now passed" in penpick_command("correct", RUN, "u-1", "passed")
    penpick_command("correct", RUN, "u-2", "failed", "--failed-at", "90min")
    assert run.status() == before
    while not run.done:
        run.record(rest_passed=True, round=run.status()["round"])
    assert set(run.selection) == {f"u-{n}" for n in range(1, 13)} - {"u-2", "u-6"}
    assert ages(run)["u-2"] == (1.5, 1.5)


def test_a_unit_that_had_failed_leaves_the_round_that_it_is_in(start):
    run = start(identical(WEIBULL, 12, 2, step=24, max_rounds=3))
    run.record(rest_passed=True)
    *_, one, other = (test.pen for test in run.ask())
    run.record(passed=other)
    before = run.status()
    run.correct(one, "failed")
    assert one not in [test.pen for test in run.ask()]
    assert one not in [row.unit for row in live.window(RUN).rows]
    run.undo()
    assert sorted(map(str, run.status()["tests"])) == sorted(map(str, before["tests"]))


def test_the_ovens_time_is_a_total_after_any_number_of_stops(start):
    run = start()
    for failed, total, left in (("u-1", 5, 14), ("u-2", 11, 8), ("u-3", 14, 5)):
        run.record(failed=failed)
        assert live.oven_time(RUN, total, rest_passed=True).glance.durations == [left]
    assert "already run 14 h" in str(refusal(live.oven_time, 6))
    live.oven_time(RUN, 19, rest_passed=True)
    assert list(ages(run).values())[:4] == [(0, 5), (5, 11), (11, 14), (19, None)]


def test_ran_is_the_total_even_where_it_would_fit_as_the_rest(start):
    run = start()
    run.record(failed="u-1")
    run.record(failed="u-2", rest_passed=True, ran=5)
    run.record(rest_passed=True, ran=14)
    assert {test.duration for test in run.ask()} == {5}
    assert list(ages(run).values())[:3] == [(0, 5), (0, 5), (14, None)]


def test_an_overrun_holds_for_results_before_it_and_after_it(start):
    run = start()
    run.record(failed="u-1", passed="u-2")
    assert refusal(live.oven_time, 190).code == refusal(live.oven_time, 1.9).code == "far-from-plan"
    live.oven_time(RUN, 30, sure=True)
    run.record(failed="u-3", failed_at={"u-4": 25}, passed="u-5")
    assert list(ages(run).values())[:5] == [(0, 30), (30, None), (0, 30), (25, 25), (30, None)]


def test_a_short_oven_reopens_a_round_that_was_closed_as_passed(start):
    run = start()
    run.record(failed="u-1", rest_passed=True)
    before = run.status()
    live.oven_time(RUN, 12, 1)
    assert (run.done, run.selection, [test.duration for test in run.ask()]) == (False, [], [7] * 11)
    run.undo()
    assert run.status() == before


def test_the_command_and_the_prompt_question_a_time_far_from_the_plan(start, penpick_command):
    run = start()
    said = penpick_command("run", RUN, typed="oven 190\nno\noven\n5\nquit\n")
    assert "190 h is far from the 19 h" in said
    assert {test.duration for test in run.ask()} == {14}
    state = penpick_command.json("record", RUN, "--rest-passed", "--ran", 190)
    assert "far from" in state["warnings"][0]


@pytest.fixture
def large(monkeypatch):
    """A small file then takes the way of a large one."""
    monkeypatch.setattr(file, "_SMALL_BYTES", 0)


def test_entries_in_part_give_what_the_whole_log_gives(start, large, monkeypatch):
    run = start(burn_in(40) | {"constraint": {"kind": "select", "k": 30}})
    run.record(rest_passed=True, ran=4)
    rng = random.Random(0)
    units = [test.pen for test in run.ask()]
    for unit in rng.sample(units, len(units) - 1):
        entries = [Entry([unit]), Entry(failed=[unit]), Entry(lost=[unit])]
        entry = rng.choice([*entries, Entry(failed_at=[(unit, rng.uniform(4, 19))])])
        with monkeypatch.context() as patch:
            patch.delattr(StoredLog, "read")
            done = live.record(RUN, entry)
            listed, window = live.standing_after(RUN, done), live.window(RUN, 0, 100)
        with file.opened(RUN) as database:
            log = live.read(database)
            assert replace(look_over(log, None), undo=done.glance.undo) == done.glance
        assert listed.to_dict() == live.standing(log).to_dict()
        assert [row.result for row in window.rows] == [e.result for e in log.rounds[0].values()]
    assert done.glance.held


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE tests SET passed = 1 WHERE pen = 'u-1'",
        "DELETE FROM mishaps",
        "UPDATE entries SET text = 'u-9 failed.' WHERE number = 1",
        "UPDATE records SET done = 1 WHERE record = 1",
    ],
)
def test_damage_that_an_entry_did_not_see_is_still_noticed(start, large, damage):
    run = start()
    run.record(failed_at={"u-1": 9})
    with closing(sqlite3.connect(RUN)) as database, database:
        database.execute(damage)
    assert run.record(passed="u-2") == 1
    for write in (run.report, run.export, lambda path: run.export(path, ship=True)):
        with pytest.raises(penpick.InputError, match="damaged"):
            write("out")
    assert refusal(live.record, Entry(rest_passed=True)).code == "damaged"


def test_an_entry_is_refused_if_its_own_unit_is_damaged(start, large):
    start()
    with closing(sqlite3.connect(RUN)) as database, database:
        database.execute("UPDATE tests SET until = 20 WHERE pen = 'u-1'")
    assert refusal(live.record, Entry(["u-1"])).code == "damaged"


def test_the_ovens_time_brings_back_no_unit_that_is_gone(start):
    run = start(identical(WEIBULL, 6, 3, step=24, order="fixed"))
    while not run.selection or not run.status()["round"] > 2:
        run.record(rest_passed=True, round=run.status()["round"])
    first = run.selection[0]
    run.correct(first, "failed")
    live.oven_time(RUN, 5, sure=True)
    assert first not in run.selection
    RUN.unlink()
    run = start()
    run.record(passed="u-1")
    run.record(lost="u-1")
    live.oven_time(RUN, 5)
    assert "u-1" not in [test.pen for test in run.ask()]


def test_rejects_are_counted_once_and_never_named(start, penpick_command):
    run = start()
    run.record(failed="u-1")
    assert "more than the 11" in penpick_command.error("record", RUN, "--rejects", 12)
    said = penpick_command("record", RUN, "--rejects", 2, "--round", 1)
    assert "Keep 9 units" in said
    assert run.record(rejects=2, round=1) == 0
    assert "with 2 unnamed rejects" in str(refusal(live.record, Entry(rejects=1, round=1)))
    assert refusal(live.correct, "u-12", "passed").code == "unnamed"
    assert refusal(live.record, Entry(lost=["u-5"])).code == "unnamed"
    run.report("record.html")
    penpick_command("export", RUN, "--csv", "ship.csv", "--ship")
    shown = [said, penpick_command("history", RUN), penpick_command("status", RUN, "--all")]
    shown += [Path(name).read_text() for name in ("record.html", "ship.csv")]
    assert set(re.findall(r"\bu-\d+", " ".join(shown))) == {"u-1"}
    penpick_command("export", RUN, "--csv", "out.csv")
    assert penpick.fit("out.csv", model="exponential").failures == 3


def test_a_file_of_format_3_opens_as_it_was_written_and_goes_on(penpick_command):
    """It is synthetic, with an oven stop, a correction, an undo, an alarm and its release."""
    stored = Path(__file__).parents[1] / "data/runs-v3/corrected.db"
    written = json.loads(stored.with_suffix(".json").read_text())
    shutil.copy(stored, RUN)
    assert penpick_command.json("status", RUN).items() >= written["status"].items()
    assert penpick_command.json("history", RUN)["entries"] == written["entries"]
    penpick_command("report", RUN, "--out", "record.html")
    assert "Reason: Waiver 12" in Path("record.html").read_text()
    assert RUN.read_bytes() == stored.read_bytes()
    assert live.record(RUN, Entry(failed=["SN2"]), key="scan-1").resent
    assert penpick_command.json("undo", RUN)["held"]
    while live.glance(RUN).undo:
        state = penpick_command.json("undo", RUN)
    assert (state["recorded"], len(state["tests"])) == (0, 12)


def test_an_older_file_gets_its_history_from_its_records(penpick_command):
    shutil.copy(Path(__file__).parents[1] / "data/runs-v2/mishaps.db", RUN)
    before = penpick_command.json("history", RUN)["entries"]
    assert any("still working after 35 h" in each["text"] for each in before)
    assert before[-1]["text"] in " ".join(penpick_command("undo", RUN).split())
    assert penpick_command.json("history", RUN)["entries"][:-2] == before[:-1]


def test_units_short_of_their_burn_in_do_not_ship_without_a_reason(start):
    run = start()
    run.record(failed="u-1", passed="u-2")
    run.finish()
    assert run.alarms == ["The run was stopped with 10 units short of the burn-in of 19 h."]
    assert refusal(live.release, "u-5").code == "no-reason"
    assert run.held


def test_the_record_tells_a_stop_of_the_oven_from_a_correction(start):
    run = start()
    run.record(failed="u-1")
    live.oven_time(RUN, 5)
    run.record(passed="u-2")
    live.oven_time(RUN, 11)
    assert "already run 11 h" in str(refusal(live.oven_time, 1))
    run.record(rest_passed=True)
    run.report("record.html")
    deviations, _, corrections = Path("record.html").read_text().partition("Corrections")
    assert "11 h in all, of 19 h planned. The round then went on" in deviations
    assert re.findall(r"Entry (\d).*?left: (\S+)\.", corrections) == [("4", "u-2")]
