"""Synthetic tables in each format, from bytes to cells."""

import gzip
import json
import random
import subprocess
import sys
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import penpick
from penpick import InputError
from penpick.problem.draft import Draft
from penpick.tables import delimited, files, table, workbook
from penpick.tables.files import read_list, read_table

CSV = "Hours,Status\n12,F\n40.5,F\n1000,S\n"
CELLS = {"Hours": ["12", "40.5", "1000"], "Status": ["F", "F", "S"]}
FRAME = pd.DataFrame({"Hours": [12, 40.5, 1000], "Status": ["F", "F", "S"]})


def opened(path, sheet=None, encoding=None):
    return read_table(path, lambda name: name in CELLS, sheet, None, encoding)


def cells(read):
    return {c.name: [c.labels[0][code] for code in c.labels[1]] for c in read.columns}


@pytest.fixture
def save(tmp_path):
    def save(content, name="lives.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "text",
    [
        *(FRAME.to_json(orient=how) for how in ("records", "columns", "index", "split")),
        FRAME.to_json(orient="records", lines=True),
        FRAME.to_json(orient="table", index=False),
        json.dumps(FRAME.to_dict("list") | {"site": "A"}),
        CSV,
    ],
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_json_and_gzip(save, text, pack):
    assert cells(opened(save(pack(text.encode())))) == CELLS


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ('[{"a": 1, "b": {"c": 2}}]', "row 1, column 'b' is nested"),
        ('{"a": {"b": {"c": [1, 2]}}}', "is nested JSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"a": [1, 2], "b": [1]}', "not all of one length"),
        ('{"a": 1}\n{"a": ', "not valid JSON.*line 2"),
        (gzip.compress(CSV.encode())[:-9], "not a readable gzip"),
        (b"PAR1\0\0", "not a readable Parquet"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a readable workbook"),
    ],
    ids=range(8),
)
def test_a_file_that_is_no_table_gets_a_true_reason(save, content, fault):
    with pytest.raises(InputError, match=fault):
        opened(save(content))


def test_a_json_file_with_a_comment_is_not_taken_for_csv(save):
    with pytest.raises(InputError, match="not valid JSON"):
        opened(save('// Lives\n[{"Hours": 12}]', "lives.json"))


def test_a_header_below_a_title_is_not_taken_for_its_units(save):
    read = opened(save("# Exported\nUnit,Hours\nA,12\nB,40\n"))
    assert cells(read) == {"Unit": ["A", "B"], "Hours": ["12", "40"]}


def test_json_with_a_lot_is_data_unless_it_is_a_problem(save):
    data = save(json.dumps({"hours": [3, 12, 40, 95, 310, 700]}), "data.json")
    assert Draft([data], {"lot": 7}).problem().groups[0].count == 7
    pens = {"count": 4, "prior": {"family": "weibull", "shape": 0.6, "scale": 10}}
    problem = save(json.dumps({"pens": [pens], "constraint": {"kind": "select", "k": 1}}), "p.json")
    assert Draft([problem], {}).problem().groups[0].count == 4
    with pytest.raises(InputError, match="states its own"):
        Draft([problem], {"lot": 7}).problem()


def test_parquet(tmp_path, monkeypatch):
    path = tmp_path / "lives.parquet"
    FRAME.assign(Run=pd.to_timedelta([1.5, 50, None], "h")).set_axis([5, 2, 9]).to_parquet(path)
    assert cells(opened(path)) == CELLS | {"Run": ["1:30:00", "50:00:00", ""]}
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"penpick\[parquet\]"):
        opened(path)


@pytest.mark.parametrize(
    ("encoding", "time", "status", "failed"),
    [("cp932", "時間", "状態", "故障"), ("cp949", "시간", "상태", "고장")],
)
def test_a_code_page_is_told_from_its_neighbours(save, encoding, time, status, failed):
    text = f"{time};{status}\n" + "".join(f"{hours}.0;{failed}\n" for hours in range(40))
    assert list(cells(opened(save(text.encode(encoding))))) == [time, status]


def test_a_stated_encoding(save):
    path = save("Durée\n1\n2\n".encode("mac_roman"))
    assert list(cells(opened(path, encoding="mac_roman"))) == ["Durée"]
    for encoding, fault in [("utf-8", "not valid utf-8"), ("hex", "not a known encoding")]:
        with pytest.raises(InputError, match=fault):
            opened(path, encoding=encoding)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (" Hours Status\n    12      F\n  40.5      F\n  1000      S", CELLS),
        ("Life test\n\nHours  Status\n-----  ------\n12     F\n40.5   F\n1000   S\n", CELLS),
        (
            "Time to failure   Unit state\n12    failed\n1000   still running\n",
            {"Time to failure": ["12", "1000"], "Unit state": ["failed", "still running"]},
        ),
        (
            "Unit id  Run time  Mode\nA1       12        leak\nA2                 wear\nA3       7",
            {
                "Unit id": ["A1", "A2", "A3"],
                "Run time": ["12", "", "7"],
                "Mode": ["leak", "wear", ""],
            },
        ),
        (
            "Run time Unit state\n      12          F\n    1000          S\n",
            {"Run time": ["12", "1000"], "Unit state": ["F", "S"]},
        ),
        ("Life\n 12  h\n120  h\n", {"Life": ["12  h", "120  h"]}),
        ("Time to failure\n12 h\n1 200 h\n", {"Time to failure": ["12 h", "1 200 h"]}),
        (
            "Hours Mode\n12 a\n40 b\n95 c\n99 d,e\n",
            {"Hours": ["12", "40", "95", "99"], "Mode": ["a", "b", "c", "d,e"]},
        ),
    ],
)
def test_text_lined_up_with_spaces(save, text, expected):
    assert cells(opened(save(text))) == expected


@pytest.mark.parametrize("header", ["serial,note\n", ""])
def test_the_last_row_of_a_list_does_not_choose_the_separator(save, header):
    listed = read_list(save(header + "A1,ok\nA2,ok\nA|3,bent; scrap\n"), ["serial"])
    assert listed.texts(["serial"], 0) == ["A1", "A2", "A|3"]


@pytest.mark.parametrize(
    ("ids", "foot", "rows"),
    [
        ("A B C D E", "Average,231.4\nStd dev,286.9", 5),
        ("S1 S2 S3 S4 S5", "Keskiarvo,231\nHajonta,287\nMTBF,99", 5),
        ("1 2 3 4 5", "Största,700", 5),
        ("S1 S2 S3 S4 S5", ",1157", 5),
        ("ash elm oak fir yew", "Yhteensä,1157", 5),
        ("S1 S2 S3 S4 S5", "S6,231.4", 6),
        ("S1 S2 S3 S4 S5", "Spare,500", 6),
        ("S1 S2 S3 S4 S5", "Spare,500\nMoyenne,276.2", 6),
        ("ash elm oak fir yew", "pine,700", 6),
        ("F F F F F", "suspended,700", 6),
        ("F F F F F", "S,1157", 6),
    ],
)
def test_summaries_are_known_by_their_numbers(save, ids, foot, rows):
    body = "".join(f"{a},{b}\n" for a, b in zip(ids.split(), [12, 40, 95, 310, 700], strict=True))
    assert len(opened(save(f"Unit,Hours\n{body}{foot}\n")).rows) == rows


@pytest.mark.parametrize("title", ["", "Warranty returns\n"])
@pytest.mark.parametrize(
    "periods", ["Feb,Mar,Apr", "1,2,3", "2024-02-01,2024-03-01,2024-04-01", "202402,202403,202404"]
)
def test_a_nevada_chart_keeps_its_header_and_blanks(save, title, periods):
    text = f"{title}Month,Shipped,{periods}\nJan,200,4,2,3\nFeb,250,,3,4\nMar,300,,,5\n"
    read = cells(opened(save(text)))
    assert list(read) == ["Month", "Shipped", *periods.split(",")]
    assert list(read.values())[2] == ["4", "", ""]


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [FRAME.columns, *FRAME.values]:
        book.active.append(list(row))
    return book


@pytest.fixture
def reopen(book, tmp_path):
    def reopen(sheet=None):
        book.save(tmp_path / "lives.xlsx")
        return opened(tmp_path / "lives.xlsx", sheet)

    return reopen


def test_stray_cells_and_hidden_sheets_are_named_and_skipped(book, reopen):
    book.active["BE1048576"] = "x"
    book.create_sheet("notes")["XFD1"] = "x"
    lookup = book.create_sheet("lookup")
    lookup.sheet_state = "hidden"
    for number in range(30):
        lookup.append([number])
        lookup[f"XFD{number + 1}"] = "x"
    read = reopen()
    assert cells(read) == CELLS
    assert "BE1048576" in str(read.notes)
    assert "lookup" in str(read.notes)
    with pytest.raises(InputError, match=r"'lookup'.*XFD.*past the limit"):
        reopen("lookup")


def test_a_formula_with_no_value_is_never_a_blank(book, reopen):
    book.active["A5"] = "=SUM(A2:A4)"
    book.active["C1"] = "Helper"
    book.active["C2"] = "=A2/24"
    assert cells(reopen()) == CELLS
    book.active["A3"] = "=A2+30"
    with pytest.raises(InputError, match="row 3, column 'Hours': a formula has no stored value"):
        reopen()


def test_a_workbook_duration(book, reopen):
    book.active["A2"] = timedelta(hours=1000, minutes=30)
    assert cells(reopen())["Hours"][0] == "1000:30:00"


def test_ods(tmp_path):
    def write(repeats):
        rows = "".join(
            f'<table:table-row table:number-rows-repeated="{count}"><table:table-cell '
            f'office:value-type="float" office:value="{value}"/>'
            '<table:table-cell table:number-columns-repeated="16000"/></table:table-row>'
            for value, count in [(12, 1), (40, repeats)]
        )
        with zipfile.ZipFile(tmp_path / "lives.ods", "w") as packed:
            packed.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            packed.writestr("META-INF/manifest.xml", "<manifest/>")
            packed.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')
        return tmp_path / "lives.ods"

    assert cells(opened(write(2))) == {"1": ["12", "40", "40"]}
    with pytest.raises(InputError, match="rows is past the limit"):
        opened(write(10**9))


def test_limits_are_checked_before_the_text_is_decoded(save, monkeypatch):
    monkeypatch.setattr(table, "MOST_ROWS", 3)
    assert cells(opened(save(CSV))) == CELLS
    monkeypatch.setattr(delimited, "decode", None)
    with pytest.raises(InputError, match="4 rows is past the limit of 3"):
        opened(save(CSV + "5,F\n"))
    with pytest.raises(InputError, match="line 2 is past the limit"):
        opened(save("Hours\n" + "1," * 2**22))
    monkeypatch.setattr(files, "MOST_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more"):
        opened(save(gzip.compress(bytes(2**21))))


@pytest.mark.parametrize("part", [".a", ' . "a"'])
def test_a_long_dotted_key(save, part):
    with pytest.raises(InputError, match="line 2 is past the limit"):
        penpick.load(save(f"\na{part * 200} = 1", "long.toml"))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_text_with_no_quotes_is_split_as_quoted_text_is(save, monkeypatch, ending):
    monkeypatch.setattr(delimited, "_BLOCK", 40)
    draw = random.Random(0)
    forms = ["{},F", " {} , S", "{},", "{}", ""]
    lines = [form.format(draw.random()) for form in draw.choices(forms, [9, 9, 1, 1, 1], k=300)]
    fast = opened(save(ending.join(["Hours,Status", *lines])))
    slow = opened(save(ending.join(['"Hours",Status', *lines])))
    assert cells(fast) == cells(slow)
    assert fast.rows.tolist() == [at for at, line in enumerate(lines, 2) if line]


@pytest.mark.parametrize("serial", ["a;b", "a\tb"])
def test_a_mark_in_one_cell_is_no_separator(save, serial):
    read = opened(save(f"label,Hours\nS1,12\n{serial},40\nS3,95\n"))
    assert cells(read)["label"] == ["S1", serial, "S3"]


def test_an_encrypted_workbook_is_called_so(save):
    raw = b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le")
    with pytest.raises(InputError, match="password-protected"):
        opened(save(raw))


def test_a_panic_in_calamine_is_a_refusal(book, reopen, monkeypatch):
    monkeypatch.setattr(workbook, "mended_xlsx", lambda sheet: (sheet, []))
    book.active["C2"] = -1e15
    book.active["C2"].number_format = "[h]:mm:ss"
    with pytest.raises(InputError, match="not a readable workbook"):
        reopen()


def test_parquet_with_nanoseconds_needs_no_pandas(tmp_path):
    stamps = pd.to_datetime(["2024-01-01 10:00:00.123456789"] * 3)
    FRAME.assign(Seen=stamps, Run=stamps - stamps.normalize()).to_parquet(tmp_path / "ns.parquet")
    code = (
        "import sys, pathlib; from penpick.tables.files import read_table\n"
        "class Absent:\n"
        "    def find_spec(name, *_):\n"
        "        if name == 'pandas': raise ImportError\n"
        "sys.meta_path.insert(0, Absent)\n"
        "print(read_table(pathlib.Path(sys.argv[1]), bool, None, None).columns[3].cells[0])"
    )
    run = [sys.executable, "-c", code, tmp_path / "ns.parquet"]
    assert subprocess.check_output(run, text=True).strip() == "10:00:00.123456"


@pytest.mark.parametrize(("name", "unit", "longest"), [("hours", "h", 1032), ("life", "d", 43)])
def test_durations_follow_their_header(name, unit, longest):
    found = penpick.fit(
        pd.DataFrame({name: pd.to_timedelta([24, 300, 1032], "h")}), model="weibull"
    )
    assert (found.unit, found.longest) == (unit, longest)


def test_a_masked_cell_is_a_blank():
    ends = np.ma.array([5.0, 9.0, 1.0], mask=[False, False, True])
    found = penpick.fit({"lower": [1, 5, 9], "upper": ends}, model="exponential")
    assert (found.units, found.failures) == (3, 2)
    with pytest.raises(InputError, match=r"row 2.*empty cell"):
        penpick.fit(ends)


def test_a_glance_shows_a_sheet_as_it_stands(book, tmp_path):
    book.active.insert_cols(1)
    book.copy_worksheet(book.active).title = "Lot B "
    book.save(path := tmp_path / "lives.xlsx")
    seen = files.glance(path, "lot b", None, None)
    assert (seen.sheets, seen.sheet, seen.rows[1]) == (
        ["Sheet", "Lot B "],
        "Lot B ",
        ["", "12", "F"],
    )
    assert (opened(path, "Lot B").positions, opened(path, "Lot B").header_row) == ([1, 2], 1)
