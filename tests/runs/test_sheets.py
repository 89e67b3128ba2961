"""Sheets and serials, as a bench and a spreadsheet hand them back. All data are synthetic."""

import csv
from pathlib import Path

import openpyxl
import pytest

import penpick
from penpick.runs import live
from penpick.runs.sheets.results import read_results
from penpick.runs.sheets.serials import read_serials
from penpick.support.errors import InputError


@pytest.fixture(scope="module")
def plan():
    pens = [{"name": "u", "count": 3, "prior": {"family": "weibull", "shape": 0.5, "scale": 1e3}}]
    lot = {"pens": pens, "constraint": {"kind": "select", "k": 1}, "unit": "h"}
    return penpick.plan(penpick.Problem.from_dict(lot | {"testing": {"step": 48, "max_time": 48}}))


@pytest.fixture
def start(plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda serials=None, path="run.db": plan.start(path=path, serials=serials)


def saved(text):
    Path("in.csv").write_text(text, encoding="utf-8")
    return Path("in.csv")


def read(text):
    return read_results(saved(text), live.status(Path("run.db")))


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.create_sheet("empty")
    book.save("in.xlsx")
    return Path("in.xlsx")


def test_a_sheet_is_for_its_own_run_and_comes_back_as_a_workbook(start):
    run, other = start(["é1", "é2", "é3"]), start(["é1", "é2", "é3"], "other.db")
    run.sheet("sheet.csv")
    assert Path("sheet.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    header, *rows = csv.reader(Path("sheet.csv").read_text("utf-8-sig").splitlines())
    assert header == ["pen", "round", "until", "duration", "time_unit", "run", "ran", "result"]
    filled = workbook([header, [*rows[0][:-2], "1d", "good"]])
    with pytest.raises(InputError, match="row 2: the sheet is of another run"):
        other.record(csv=filled)
    run.record(csv=filled)
    assert (rows[0][0], 48, 24) in run.ask()


@pytest.mark.parametrize(
    ("columns", "cells", "said"),
    [
        ("round,until", "1,60", "not of this round"),
        ("round,until,duration", "1,48,12", "not of this round"),
        ("round", "2", "in round 2"),
        ("round", "1.5", "whole number"),
        ("time_unit", "d", "in 'd'"),
        ("ran", "soon", "not a length of time"),
        ("ran,ran", "2,3", "different times"),
        ("failed_at", "2", "failed_at"),
        ("hours", "2", "rename the column 'ran'"),
        ("minutes", "48", "rename the column 'ran'"),
        ("duration", "2", "rename the column 'ran'"),
        ("elapsed", "2:00:00", "rename the column 'ran'"),
        ("ore", "2 h", "rename the column 'ran'"),
    ],
)
def test_a_row_that_does_not_match_is_refused_by_number(start, columns, cells, said):
    start()
    with pytest.raises(InputError, match=f"row 2.*{said}"):
        read(f"pen,result,{columns}\nu-2,pass,{cells}\n")


def test_hours_are_noticed_by_their_values(start):
    start()
    with pytest.raises(InputError, match=r"row 3.*rename"):
        read("pen,result,xyz\nu-2,pass,48\nu-3,pass,2\n")


@pytest.mark.parametrize(
    "text",
    [
        "pen,round,result\nu-2,1.0,OK\nu-3,1.0,NG\n",
        "Results\n\nAsset tag;Verdict\nu-2;good;\nu-3;reject;\n",
        "u-2,pass\nu-3,NOK,smoke; replaced fuse\n",
        "pen,result,hours,days,temp,slot\nu-2,pass,48,2,125,1\nu-3,fail,48,2,125,2\n",
        "pen,result,time,notes,run\nu-2,pass,14:30,2 h,1\nu-3,fail,2026-01-02 14:31,3 h,1\n",
    ],
)
def test_other_words_and_harmless_columns(start, text):
    start()
    assert [(r.name, r.passed, r.ran) for r in read(text)] == [
        ("u-2", True, None),
        ("u-3", False, None),
    ]


def test_a_short_failure_is_timed_unless_the_passes_stopped_then_too(start):
    start()
    rows = read("pen,result,ran (min),ran\nu-2,pass,600,\nu-3,fail,600,\n")
    assert [(r.ran, r.failed_at) for r in rows] == [(10, None), (10, None)]
    rows = read("pen;result;ran\nu-1;lost;\nu-2;pass;10\nu-3;fail;2,5\n")
    assert [(r.lost, r.failed_at) for r in rows] == [(True, None), (False, None), (False, 2.5)]


@pytest.mark.parametrize(
    ("serial", "returned"),
    [
        ("007", "7"),
        ("1E5", "1.00E+05"),
        ("1E5", "100000"),
        ("1234567890123456", "1.23E+15"),
        ("1234567890123456", "1234567890123450"),
        ("1-2", "02-Jan"),
        ("1-2", "2026-01-02"),
        ("MAR1", "3/1/2026"),
        ("007", "'007"),
        ("'a", "a"),
    ],
)
def test_a_serial_that_a_spreadsheet_changed(start, serial, returned):
    start(["08", serial, "3-4"])
    assert [r.name for r in read(f"pen,result\n{returned},fail\n")] == [serial]


@pytest.mark.parametrize(
    ("serials", "returned"),
    [(["7", "007"], "7"), (["1-2", "2-1"], "2-Jan"), (["123401", "123402"], "1.23E+05")],
)
def test_a_changed_serial_that_fits_two_pens_is_refused(start, serials, returned):
    start(["x", *serials])
    with pytest.raises(InputError, match=r"could be any of.*format the column as text"):
        read(f"pen,result\n{returned},fail\n")


@pytest.mark.parametrize("header", ["", "serial\n", "Asset tag\n", "Serial #\n", "Lot 7\n\nNr\n"])
def test_the_number_of_pens_tells_a_header(start, header):
    serials = ["A|1", "A|2", "A|3"]
    assert read_serials(saved(header + "\n".join(serials))).for_pens(3) == serials
    rows = [[cell] for cell in [*header.splitlines(), *serials]]
    assert read_serials(workbook(rows)).for_pens(3) == serials


def test_too_few_serials_are_not_taken_in_silence(start, caplog):
    with pytest.raises(InputError, match="leaves 2 serial numbers for 3 pens"):
        read_serials(saved("Asset tag\n017\n020\n")).for_pens(3)
    assert read_serials(saved("Pen,Serial #\nu-2,017\n")).for_pens(3) == {"u-2": "017"}
    assert "Only 1 of the 3" in caplog.text
