"""Live runs under a target, costs, acceleration and a chamber, through the command."""

import csv
from pathlib import Path

import pytest

LOT = "--prior weibull,shape=0.5,scale=1e6 --unit h"
HOT = "--law arrhenius --coefficient 0.7 --use 55 --test-at 125"


def start(penpick_command, flags):
    return penpick_command("start", "--run", "run.db", *f"{LOT} {flags}".split())


def read_sheet(penpick_command):
    said = penpick_command("next", "run.db", "--csv", "sheet.csv")
    assert said.split()[-5:] == ["penpick", "record", "run.db", "--csv", "sheet.csv"]
    return list(csv.DictReader(Path("sheet.csv").read_text().splitlines()))


def test_a_run_shows_bench_time_with_its_stress_and_the_time_in_use(penpick_command):
    started = start(penpick_command, f"--lot 2 --keep 1 {HOT} --step 2d --max-time 2d")
    # exp(0.7 / k * (1 / 328.15 - 1 / 398.15)) is 77.645.
    for said in (started, penpick_command("status", "run.db")):
        assert "48 h at 125 C (3,727 h in use)" in said
    assert "Did it pass 48 h?" in penpick_command("run", "run.db", typed="quit\n")
    (row,) = read_sheet(penpick_command)
    assert (float(row["duration"]), row["time_unit"], row["stress"]) == (48, "h", "125 C")


def test_a_large_run_is_summed_up_unless_it_is_asked_for_whole(penpick_command):
    start(
        penpick_command, "--lot 2000 --keep 1000 --step 1y --max-time 1y --policy single-threshold"
    )
    tests = penpick_command.json("status", "run.db")["tests"]
    assert len(tests) > 1000
    said, _, limits_and_more = penpick_command("status", "run.db").partition("Alarm limits")
    assert len((said + limits_and_more.partition("\n\n")[2]).splitlines()) < 15
    assert penpick_command("status", "run.db", "--all").count("unit-") == len(tests)
    failed = ",".join(test["pen"] for test in tests[::11])
    done = penpick_command("record", "run.db", "--failed", failed, "--rest-passed")
    assert "Keep 1,000 units" in done
    assert len(done.splitlines()) < 10
    assert penpick_command("status", "run.db", "--all").count("unit-") == 1000


@pytest.mark.parametrize(
    "aim",
    [
        "--max-ppm 30000",
        f"--max-ppm 30000 {HOT}",
        "--cost field_failure=900 --cost test_time=0.001 --acceleration 20",
    ],
    ids=["target", "hot target", "cost"],
)
def test_a_whole_lot_goes_through_a_chamber_by_sheets(penpick_command, aim):
    flags = f"--lot 7 --chamber 3 --mission 2000 {aim}"
    time = penpick_command.json("plan", *f"{LOT} {flags}".split())["burn_in"]["time"]
    assert time > 0
    start(penpick_command, flags)
    loads, state = [], penpick_command.json("status", "run.db")
    while not state["done"]:
        rows = read_sheet(penpick_command)
        loads.append([(row["pen"], float(row["duration"])) for row in rows])
        with Path("sheet.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(
                r | {"result": "fail" if r["pen"] == "unit-5" else "pass"} for r in rows
            )
        after = penpick_command.json("record", "run.db", "--csv", "sheet.csv")
        assert penpick_command.json("undo", "run.db") == state
        state = penpick_command.json("record", "run.db", "--csv", "sheet.csv")
        assert state == after
    assert [len(load) for load in loads] == [3, 3, 1]
    assert [test for load in loads for test in load] == [(f"unit-{n}", time) for n in range(1, 8)]
    assert state["selection"] == [f"unit-{n}" for n in (1, 2, 3, 4, 6, 7)]


def test_a_large_lot_kept_whole_is_told_by_its_failures(penpick_command):
    start(penpick_command, "--lot 500 --mission 2000 --max-ppm 30000")
    done = penpick_command("record", "run.db", "--failed", "unit-7,unit-9", "--rest-passed")
    assert "Keep 498 units: all but the 2 that failed." in done


def test_a_run_for_profit_loads_few_and_tops_up_when_too_few_pass(penpick_command):
    costs = "--cost value=500 --cost field_failure=5000 --cost test=5 --cost test_time=0.01"
    start(penpick_command, f"--lot 30 --keep 4 --chamber 5 --mission 2000 {costs} {HOT}")
    first = penpick_command.json("status", "run.db")
    loaded = [test["pen"] for test in first["tests"]]
    assert 0 < len(loaded) <= 5
    state = penpick_command.json("record", "run.db", "--failed", ",".join(loaded))
    assert penpick_command.json("undo", "run.db") == first
    assert penpick_command.json("record", "run.db", "--failed", ",".join(loaded)) == state
    passed = set()
    while not state["done"]:
        assert len(state["tests"]) <= 5
        passed |= {row["pen"] for row in read_sheet(penpick_command)}
        state = penpick_command.json("record", "run.db", "--rest-passed")
    assert len(state["selection"]) == 4
    assert set(state["selection"]) <= passed - set(loaded)
