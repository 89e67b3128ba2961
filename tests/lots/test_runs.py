"""A table of readouts at the bench."""

import json
import re
from pathlib import Path

import pytest
from lot_lines import line, lot_with

import penpick
from penpick.runs import live

LOTS = [lot_with(0.01) | {"weight": 8}, lot_with(0.1) | {"weight": 2}]
GOAL = {"mission": 8760, "max_ppm": 4000, "confidence": 0.9}


def problem(**testing):
    return line(
        {"family": "lots", "parts": LOTS}, 200, GOAL, readouts=[12, 80], pda=0.12, **testing
    )


@pytest.fixture
def command(penpick_command):
    Path("lots.json").write_text(json.dumps(problem().to_dict()))
    penpick_command("start", "lots.json", "--run", "run.db", "--lot-name", "L41")
    return penpick_command


def words(text):
    return " ".join(text.split())


def test_the_table_of_these_tests():
    assert penpick.plan(problem()).readouts == [(12, 4, 24), (80, 24, 24)]


def test_a_good_lot_ships_at_the_first_readout(command):
    assert "ship with 4 or fewer; hold with 25 or more" in words(command("status", "run.db"))
    said = command("record", "run.db", "--failed", "unit-7,unit-9", "--rest-passed")
    assert "The table says ship: 2 rejects by 12 h" in words(said)
    state = command.json("status", "run.db")
    assert (state["done"], state["held"], len(state["selection"])) == (True, False, 198)
    assert "unit-7" not in state["selection"]


def test_a_worse_lot_goes_on_and_its_record_has_its_own_figure(command):
    state = command.json("record", "run.db", "--rejects", 13)
    assert (state["done"], state["held"], len(state["tests"])) == (False, False, 187)
    assert {(each["until"], each["duration"]) for each in state["tests"]} == {(80, 68)}
    state = command.json("record", "run.db", "--rejects", 6)
    assert (state["done"], state["held"], len(state["selection"])) == (True, False, 181)
    penpick.open_run("run.db").report("record.html")
    bad = penpick.plan(line(lot_with(0.1), 200, GOAL, burn_in=80)).burn_in.ppm_after
    record = Path("record.html").read_text()
    assert f"{bad:,.0f} ppm" in record and "The lot meets its target" in record


@pytest.mark.parametrize("rejects", [[25], [14, 11]])
def test_a_held_lot_has_no_selection_until_it_is_released(command, rejects):
    for count in rejects:
        state = command.json("record", "run.db", "--rejects", count)
    assert (state["done"], state["held"], state["selection"]) == (True, True, [])
    assert state["alarms"][0].startswith("The table holds this lot: 25 rejects")
    assert penpick.open_run("run.db").selection == []
    assert "held" in command.error("export", "run.db", "--ship", "--csv", "ship.csv")
    state = command.json("release", "run.db", "--reason", "Waiver 12")
    assert (state["held"], len(state["selection"])) == (False, 175)
    assert command.json("undo", "run.db")["selection"] == []


def test_a_lot_is_held_as_soon_as_its_count_is_past_saving(command):
    failed = [f"unit-{number}" for number in range(1, 26)]
    assert not command.json("record", "run.db", "--failed", ",".join(failed[:-1]))["held"]
    assert command.json("record", "run.db", "--failed", failed[-1])["held"]


def test_a_lot_whose_rejects_come_late_or_stop_is_held_at_the_printed_limits(tmp_path):
    made = penpick.plan(line(readouts=[8, 24, 96]))

    def after(*counts):
        run = made.start(path=tmp_path / f"{counts}.db")
        for count in counts:
            run.record(rejects=count)
        return run

    (limits,) = live.glance(after(90).path).limits[1:]
    few = int(re.search(r"(\d+) or fewer", limits)[1])
    assert [after(90, count).held for count in (few, few + 1)] == [True, False]
    (limits,) = live.glance(after(5).path).limits[1:]
    many = int(re.search(r"(\d+) or more", limits)[1])
    assert not after(5, many - 1).held
    assert after(5, many).alarms[0].startswith("Failures come too late: after 5 rejects")


def test_the_table_itself_shows_the_count_that_suggests_a_cold_oven(tmp_path):
    lots = {"family": "lots", "parts": [lot_with(share) | {"weight": 1} for share in (0.02, 0.03)]}
    made = penpick.plan(line(lots, readouts=[80]))
    fewest = made.analysis.fewest_rejects
    assert fewest > 1 and f"80 h {fewest} to " in words(str(made))
    for count in (fewest - 1, fewest):
        run = made.start(path=tmp_path / f"{count}.db")
        run.record(rejects=count)
        assert run.held == (count < fewest)


def test_a_unit_lost_after_its_readout_does_not_hold_the_lot(command):
    failed = ",".join(f"unit-{number}" for number in range(1, 5))
    command("record", "run.db", "--failed", failed, "--rest-passed")
    state = command.json("record", "run.db", "--lost", "unit-9")
    assert (state["done"], state["held"], len(state["selection"])) == (True, False, 195)


def test_a_count_is_taken_at_the_prompt(command):
    assert "9 rejects so far" in command("run", "run.db", typed="rejects 9\nquit\n")


def test_mishaps_never_release_a_lot_early(tmp_path):
    made = penpick.plan(problem())
    short, lost, stopped = (made.start(path=tmp_path / f"{name}.db") for name in "abc")
    short.record(rest_passed=True, ran=5)
    assert {test.duration for test in short.ask()} == {7}
    lost.record(failed=["unit-1", "unit-2", "unit-3"], lost=["unit-4", "unit-5"], rest_passed=True)
    assert {test.until for test in lost.ask()} == {80}
    stopped.record(rejects=9)
    stopped.finish()
    assert stopped.held and not stopped.selection
    assert "stopped short of the readout at 80 h" in stopped.alarms[0]


@pytest.mark.parametrize(("failing", "rounds", "kept"), [(4, 3, 196), (5, 6, 195), (25, 3, 0)])
def test_in_memory_a_lot_is_judged_once_all_its_loads_are_through(failing, rounds, kept):
    run, batches = penpick.plan(problem(chamber=80)).start(), 0
    weak = {f"unit-{200 - number}" for number in range(failing)}
    while tests := run.ask():
        run.tell({test.pen: test.pen not in weak for test in tests})
        batches += 1
    assert (batches, len(run.selection), run.held) == (rounds, kept, not kept)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_exports_are_lots_and_pooling_unlike_ones_is_a_doubt(penpick_command):
    made = penpick.plan(problem())
    files = []
    for number, rejects in enumerate([1, 2, 0, 1, 2, 1, 3, 1, 30]):
        run = made.start(path=f"{number}.db")
        run.record(rejects=rejects)
        run.export(f"{number}.csv")
        files.append(f"{number}.csv")
    lots = penpick_command.json("fit", *files, "--by-lot", "run")["lots"]
    assert lots["count"] == 9 and len(lots["outliers"]) == 1
    assert lots["outliers"][0] in Path(files[-1]).read_text()

    def of_runs(*arguments):
        doubts = penpick_command.json("fit", *arguments)["doubts"]
        return [each["text"] for each in doubts if each["column"] == "run"]

    assert "--by-lot run" in of_runs(*files)[0]
    assert not of_runs(*files[:-1]) and not of_runs(*files, "--by-lot", "none")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_held_lot_joins_the_history_as_a_rogue_and_not_as_a_file_that_disagrees(penpick_command):
    penpick_command("example", "lots")
    run = penpick.plan(problem()).start(path="run.db")
    run.record(rejects=30)
    run.export("L41.csv")
    files = "lots.csv", "L41.csv", "--by-lot", "lot"
    fit = penpick_command.json(
        "fit", *files, "--measured-at", "lots.csv=test", "--acceleration", 40
    )
    assert (fit["lots"]["count"], len(fit["lots"]["outliers"]), fit["doubts"]) == (41, 3, [])
    assert not any("oven times" in warning for warning in fit["warnings"])
    assert any("oven times" in each for each in penpick_command.json("fit", *files)["warnings"])
