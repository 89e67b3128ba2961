"""One synthetic sample, saved in many ways."""

import zipfile
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import penpick
from penpick.tables import table, workbook

FAILED, RUNNING = [1.5, 3.25, 8, 30, 30, 210], [50, 400, 400]
ROWS = [(time, 1) for time in FAILED] + [(time, 0) for time in RUNNING]
SHAPE = stats.weibull_min.fit(stats.CensoredData(FAILED, right=RUNNING), floc=0)[0]


def rows(header, failed, running):
    return "\n".join([header, *((failed if f else running).format(t=t) for t, f in ROWS)]) + "\n"


CLEAN = rows("hours,status", "{t},failed", "{t},running")
GERMAN = CLEAN.replace(",", ";").replace(".", ",").replace("hours", "Lebensdauer (früh)")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "lives.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return penpick.fit(path, **{"model": "weibull", **options})

    return read


def check(found):
    assert (found.units, found.failures) == (9, 6)
    assert found.parameters["shape"] == pytest.approx(SHAPE, rel=1e-3)


LAYOUTS = {
    "no header": rows("", "{t}", "{t}+"),
    "lifelines": rows("duration,event", "{t},1", "{t},0"),
    "true and false": rows("T,E", "{t},TRUE", "{t},FALSE"),
    "R": rows("time,status", "{t},2", "{t},1"),
    "SurPyval": "x,c,n\n1.5,0,1\n3.25,0,1\n8,0,1\n30,0,2\n210,0,1\n50,1,1\n400,1,2\n",
    "Minitab": rows("Time,Censor,Freq", "{t},F,1", "{t},C,1"),
    "Minitab intervals": rows("Start,End", "{t},{t}", "{t},*"),
    "Weibull++": rows("Number in State,State F or S,State End Time", "1,F,{t}", "1,S,{t}"),
    "side by side": "failures,right censored\n1.5,50\n3.25,400\n8,400\n30,\n30,\n210,\n",
    "failure modes": rows("kilocycles,mode", "{t},Surge", "{t},Suspended"),
    "row numbers": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
}
SAVES = {
    **{name: GERMAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "tabs": CLEAN.replace(",", "\t"),
    "pipes and spaces": CLEAN.replace(",", " | "),
    "Windows": CLEAN.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "capitals": CLEAN.upper(),
    "blank rows": CLEAN.replace("\n", "\n,\n\n"),
    "title": "Life test, rig 2\nExported 2024-01-31\n\n" + CLEAN,
    "declared": "sep=;\n" + GERMAN,
    "quoted": rows('"hours","status"', '"{t}","failed"', '"{t}","running"'),
    "stray byte": ("Prüfung für Öfen, Säle und Höfe\n" + CLEAN).encode().replace(b"Pr", b"P\xff"),
    "total": CLEAN + "Total,9\n",
}


@pytest.mark.parametrize("name", LAYOUTS | SAVES)
def test_every_layout_and_way_of_saving_gives_one_result(read, name):
    check(read((LAYOUTS | SAVES)[name]))


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_frames(frame):
    times, events = np.array(ROWS).T
    check(penpick.fit(frame({"time": times, "event": events == 1}), model="weibull"))


@pytest.fixture
def book(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("lives")
    for row in [["Life test"], [], ["hours", "failed"], *ROWS]:
        sheet.append(row)
    book.save(tmp_path / "lives.xlsx")
    return tmp_path / "lives.xlsx"


def test_a_workbook(book):
    check(penpick.fit(book, model="weibull"))


def test_a_workbook_past_a_limit_is_refused_before_it_is_laid_out(book, monkeypatch):
    far = openpyxl.load_workbook(book)
    for row in range(1_000_000, 1_000_030):
        far["lives"][f"XFD{row}"] = 1
    far.save(book.with_name("far.xlsx"))
    with pytest.raises(penpick.InputError, match="past the limit"):
        penpick.fit(book.with_name("far.xlsx"))
    monkeypatch.setattr(workbook, "MOST_BYTES", 2**20)
    with zipfile.ZipFile(book, "a", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("padding", bytes(2**21))
    with pytest.raises(penpick.InputError, match="unpacks to more"):
        penpick.fit(book)


def test_too_many_rows(read, monkeypatch):
    monkeypatch.setattr(table, "MOST_ROWS", 5)
    with pytest.raises(penpick.InputError, match="rows is past the limit"):
        read(CLEAN)


def test_a_column_named_censor_needs_the_keyword(read):
    jmp = rows("Time,Censor", "{t},0", "{t},1")
    with pytest.raises(penpick.InputError, match=r"failed='0' gives 6 failed.*failed='1' gives 3"):
        read(jmp)
    check(read(jmp, failed=0))


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d %b %Y"])
def test_a_log_of_dates(read, spelling):
    start = date(2023, 1, 20)
    ends = [f"{start + timedelta(days):{spelling}}" for days in (3, 40, 100)]
    log = "installed,failure date\n" + "".join(f"{start:{spelling}},{e}\n" for e in [*ends, ""])
    with pytest.raises(penpick.InputError, match="as in until="):
        read(log)
    expected = penpick.fit([3, 40, 100, "345+"], model="weibull").parameters
    assert read(log, until="2023-12-31").parameters == pytest.approx(expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("installed,failed\n01/02/2023,03/04/2023\n", "dates='dmy' or dates='mdy'"),
        ("hours;status\n1.234;F\n2.500;S\n", "with decimal="),
        ("a,b\n1.5,2.5\n3.5,9.5\n7,2\n", "name one with `time`"),
        ("hours\n12\nabout 40\n7\n", "row 3"),
        ("hours\n12\nNaN\n7\n", "row 3"),
        ("hours,status\n12,F\n3,5,S\n", "row 3"),
        ('hours,note\n12,"open\n5,x\n7,y\n', "row 2 opens a quote"),
        ("", "no data"),
        (bytes(range(256)), "not text"),
    ],
)
def test_doubt_is_refused_with_its_cause(read, content, message):
    with pytest.raises(penpick.InputError, match=message):
        read(content)


def test_groups(read, penpick_command):
    lines = CLEAN.splitlines()[1:]
    content = "hours,status,vendor\n" + "".join(f"{r},{v}\n" for v in ("A", "B") for r in lines)
    assert "group='vendor'" in read(content).warnings[0]
    assert "--group vendor" in penpick_command.json("fit", "lives.csv")["warnings"][0]
    check(read(content, group="vendor=b"))
    printed = penpick_command.json("fit", "lives.csv", "--group", "vendor")
    assert [(group["name"], group["units"]) for group in printed["groups"]] == [("A", 9), ("B", 9)]
