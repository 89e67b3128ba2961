"""Exports, the record of a run, and fitting several files. All data are synthetic."""

import csv
import json
import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import penpick
from penpick.fitting.choice import fit_reading
from penpick.lifedata.reading import Reading
from penpick.lifedata.sample import Sample
from penpick.problem.draft import Draft
from penpick.runs.export import export
from penpick.support.errors import InputError

FORMAT_1 = sorted((Path(__file__).parents[1] / "data/runs-v1").glob("*.db"))
WEIBULL = {"family": "weibull", "shape": 0.4, "scale": 3000}
SERIALS = ["007", "1e5", "=1+1", "<b>x</b>", "# 5", "outcome", "Mean", "Total"]
EARLIER = "days,failed\n1,1\n2,1\n5,1\n9,1\n20,0\n"
INF = float("inf")


@pytest.fixture
def start(penpick_command):
    def start(name="run.db", prior=WEIBULL, unit="h", serials=SERIALS):
        problem = {
            "unit": unit,
            "pens": [{"name": "u", "count": len(serials), "age": 5, "prior": prior}],
            "constraint": {"kind": "all"},
            "testing": {"step": 10, "max_time": 10, "acceleration": 3},
            "objective": {"kind": "cost", "mission": 100},
            "costs": {"field_failure": 1000},
        }
        Path("problem.json").write_text(json.dumps(problem))
        Path("serials.csv").write_text("\n".join(["serial", *serials]))
        penpick_command.json("start", "problem.json", "--run", name, "--serials", "serials.csv")
        run = penpick.open_run(name)
        assert {test.until for test in run.ask()} == {10}
        return run

    return start


@pytest.fixture
def eventful(start):
    run = start()
    run.record(passed=["u-2", "u-3", "u-6"], ran=4)
    run.record(failed=["u-1", "u-2"], lost=["u-3", "u-4"], failed_at={"u-5": 7})
    run.record(passed="u-7", ran=12)
    run.record(passed="u-8")
    run.export("lot.csv")
    return run


# Worked by hand, as 5 + 3 t: entry, lower and upper. The pen lost before any pass adds nothing.
BY_HAND = [
    (5, 5, 35),
    (5, 17, 35),
    (5, 17, INF),
    (5, 26, 26),
    (5, 17, INF),
    (5, 41, INF),
    (5, 35, INF),
]


def ages(fit):
    sample = fit.reading.sample
    return sorted(zip(sample.entry, sample.lower, sample.upper, strict=True))


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_an_export_is_read_as_the_histories_worked_by_hand(eventful):
    fit = penpick.fit("lot.csv", model="exponential", strict=True)
    assert (ages(fit), fit.unit, fit.reading.warnings) == (sorted(BY_HAND), "h", [])
    entry, lower, upper = np.array(BY_HAND).T
    by_hand = Reading(Sample(lower, upper, entry, np.ones(7)), [], [])
    assert fit.parameters == pytest.approx(fit_reading(by_hand, "exponential", None).parameters)
    assert [row["label"] for row in rows("lot.csv")] == [s.replace("=", "'=") for s in SERIALS]
    outcomes = "failed,failed,lost,lost,failed,under test,passed,passed"
    assert [row["outcome"] for row in rows("lot.csv")] == outcomes.split(",")


def test_a_run_with_no_failure_keeps_a_last_serial_that_reads_like_a_total(start):
    run = start(serials=["SN-1", "SN-2", "SN-3", "SN-4", "Total"])
    run.export("lot.csv")
    with pytest.raises(InputError, match="no pen of this run has a result"):
        penpick.fit("lot.csv")
    run.record(rest_passed=True)
    run.export("lot.csv")
    assert ages(penpick.fit("lot.csv")) == [(5, 35, INF)] * 5
    assert {row["kept"] for row in rows("lot.csv")} == {"yes"}


def test_parts_with_their_own_factors_are_exported_in_bench_time(start):
    parts = [WEIBULL | {"weight": 0.5}, WEIBULL | {"weight": 0.5, "acceleration": 9}]
    run = start(prior={"family": "mixture", "parts": parts})
    run.record(failed="u-1")
    with pytest.warns(UserWarning, match="bench time"):
        run.export("lot.csv")
    fit = penpick.fit("lot.csv")
    assert ages(fit) == [(0, 0, 10)] and "bench time" in fit.warnings[0]


def test_files_are_fitted_together_in_one_unit(eventful, penpick_command):
    Path("earlier.csv").write_text(EARLIER)
    earlier = [(0, 24, 24), (0, 48, 48), (0, 120, 120), (0, 216, 216), (0, 480, INF)]
    fit = penpick.fit(["lot.csv", "earlier.csv"], time="days", model="exponential")
    assert (ages(fit), fit.reading.warnings) == (sorted(BY_HAND + earlier), [])
    hot = penpick.fit(["lot.csv", "earlier.csv"], time="days", measured_at="test", acceleration=2)
    stretched = hot.reading.sample.lower.tolist()
    assert stretched == [lower for _, lower, _ in BY_HAND] + [48, 96, 240, 432, 960]
    shown = penpick_command.json("fit", "earlier.csv", "lot.csv", "--model", "exponential")
    assert (shown["units"], shown["failures"], shown["unit"]) == (12, 7, "d")
    draft = Draft([Path("earlier.csv"), Path("lot.csv")], {"lot": 3})
    assert draft.problem().groups[0].fit.units == 12
    pens = [{"prior": {"data": ["earlier.csv", "lot.csv"]}}]
    problem = penpick.Problem.from_dict({"pens": pens, "constraint": {"kind": "all"}})
    assert problem.groups[0].fit.units == 12
    assert [file.name for file in problem.files] == ["earlier.csv", "lot.csv"]


def test_a_doubt_carries_over_with_the_other_file_in_its_rivals(eventful):
    lines = [
        f"{t * scale},{vendor}" for vendor, scale in (("A", 1), ("B", 900)) for t in range(1, 21)
    ]
    Path("earlier.csv").write_text("\n".join(["hours,vendor", *lines]))
    doubt, of_both = penpick.fit(["earlier.csv", "lot.csv"], model="exponential").doubts
    assert of_both.code == "files-disagree"
    assert doubt.text.startswith("earlier.csv: ")
    assert [rival.sample.units for rival in doubt.rivals] == [27, 27]


def test_pasted_exports_are_read_and_no_pen_counts_twice(eventful, start):
    other = start("other.db", unit="d")
    other.record(failed="u-1")
    other.export("other.csv")
    first = Path("lot.csv").read_bytes()
    Path("both.csv").write_bytes(first + Path("other.csv").read_bytes())
    assert ages(penpick.fit("both.csv", model="exponential")) == sorted([*BY_HAND, (120, 120, 840)])
    Path("twice.csv").write_bytes(first * 2)
    for data in ("twice.csv", ["both.csv", "lot.csv"], ["lot.csv", "lot.csv"]):
        with pytest.raises(InputError, match="twice"):
            penpick.fit(data)


def test_salvage_leaves_out_the_pen_whose_result_changed(eventful, penpick_command):
    with closing(sqlite3.connect("run.db")) as database, database:
        database.execute("UPDATE tests SET passed = 1 WHERE pen = 'u-1'")
    with pytest.raises(InputError, match="damaged"):
        eventful.export("saved.csv")
    shown = penpick_command.json("export", "run.db", "--csv", "saved.csv", "--salvage")
    assert (shown["pens"], shown["left_out"]) == (7, 1)
    assert rows("saved.csv") == [row | {"kept": "unknown"} for row in rows("lot.csv")[1:]]


def test_salvage_never_writes_a_changed_history_nor_changes_the_file(eventful):
    def history(row):
        return [row["id"], row["label"], row["outcome"], *list(row.values())[-3:]]

    whole = Path("run.db").read_bytes()
    true = list(map(history, rows("lot.csv")))
    rng = random.Random(0)
    damaged = [whole[:size] for size in (0, 50, len(whole) // 2, len(whole) - 4096, len(whole) - 1)]
    for at in rng.sample([at for at, byte in enumerate(whole) if byte], 40):
        damaged.append(whole[:at] + bytes([whole[at] ^ 1 << rng.randrange(8)]) + whole[at + 1 :])
    saved = 0
    for raw in damaged:
        Path("bad.db").write_bytes(raw)
        try:
            done = export(Path("bad.db"), Path("saved.csv"), salvage=True)
        except InputError:
            continue
        finally:
            assert Path("bad.db").read_bytes() == raw
        saved += 1
        if not any("bench time" in warning for warning in done.warnings):
            assert all(history(row) in true for row in rows("saved.csv"))
            assert done.pens + done.left_out == 8
    assert saved > 30


def test_the_record_has_deviations_and_every_kept_pen_as_text(eventful):
    eventful.finish()
    eventful.report("run.html")
    page = Path("run.html").read_text()
    assert "Stopped early" in page and "Of 8 units: 3 failed, 2 lost, 3 held." in page
    assert "Round 1, lost: =1+1, &lt;b&gt;x&lt;/b&gt;." in page and "<b>" not in page
    assert "Passed 12 h (36 h in use), 1 unit: Mean." in page and "default-src 'none'" in page
    for write in (eventful.report, eventful.export):
        with pytest.raises(InputError, match="cannot write"):
            write("run.db")


@pytest.mark.parametrize("stored", FORMAT_1, ids=lambda path: path.stem)
def test_format_1_is_exported_and_reported_unchanged(stored, penpick_command):
    shutil.copy(stored, "old.db")
    penpick_command.json("export", "old.db", "--csv", "lot.csv")
    penpick_command.json("report", "old.db", "--out", "run.html")
    assert Path("old.db").read_bytes() == stored.read_bytes()
    with closing(sqlite3.connect("old.db")) as database:
        ((failed,),) = database.execute("SELECT count(*) FROM tests WHERE passed = 0")
    assert sum(row["outcome"] == "failed" for row in rows("lot.csv")) == failed
    assert f": {failed} failed" in Path("run.html").read_text()
    Path("old.db").write_bytes(b"X" + stored.read_bytes()[1:])
    done = export(Path("old.db"), Path("saved.csv"), salvage=True)
    assert done.pens == len(rows("lot.csv")) and "unverified" in " ".join(done.warnings)
