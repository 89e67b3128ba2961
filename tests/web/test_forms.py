import html
import io
import re
import shlex
import threading

import openpyxl
import pytest

import penpick
from penpick.support.progress import tracked
from penpick.web import order, work
from penpick.web.folder import Folder
from penpick.web.preview import corrected

TARGET = {"file": "lives.csv", "model": "weibull", "lot": 20, "mission": "30d", "max_ppm": 200000}
KNOWN = {"prior": "weibull", "prior_shape": 0.4, "prior_scale": "5,000 y", "unit": "h"}
KNOWN |= {"lot": "1,000", "mission": "1y"}
LAW = {"law": "arrhenius", "coefficient": "0.7 eV"}


def roles(page):
    selects = re.findall('<select name="role".*?</select>', page.text, re.S)
    return ["".join(re.findall(r'value="([^"]*)" selected', each)) for each in selects]


def error_beside(page, field):
    return html.unescape(re.search(f'class="error" id="{field}-note"[^>]*>(.*?)<', page.text)[1])


@pytest.mark.parametrize(
    "goal",
    [
        TARGET | {"law": "arrhenius", "coefficient": 0.7, "use": -5, "test_at": 40, "step": 1},
        {"file": "boards.toml", "field_failure": 2000, "acceleration": 4, "at_test": "on"},
        {"prior": "unknown", "lot": 12, "keep": 2, "step": 5, "acceleration": 8, "seed": 3},
        KNOWN
        | {"field_failure": "$1,500", "test_time": "0.5", "use": "55 C", "test_at": "85 C"}
        | LAW,
    ],
)
def test_the_command_and_the_problem_file_repeat_the_plan(
    visitor, folder, goal, penpick_command, monkeypatch
):
    monkeypatch.chdir(folder)
    page = visitor.get("plan", **goal)
    verdict = html.unescape(re.search('class="banner verdict.*?>(.*?)<', page.text)[1])
    command = shlex.split(html.unescape(re.search('id="command">(.*?)<', page.text)[1]))[1:]
    (folder / "again.toml").write_bytes(visitor.follow(page, "Download the problem").data)
    assert str(folder) not in (folder / "again.toml").read_text()
    for words in (command, ["plan", "again.toml"]):
        assert verdict.partition("“")[0] in " ".join(penpick_command(*words).split())


@pytest.mark.parametrize(
    ("change", "field", "reason"),
    [
        ({"lot": ""}, "lot", "number of units"),
        ({"lot": "a few"}, "lot", "whole number"),
        ({"lot": 10**11}, "lot", "past the limit"),
        ({"lot": 0}, "lot", "greater than or equal to 1"),
        ({"keep": "some"}, "keep", "whole number"),
        ({"mission": ""}, "mission", "“Target in ppm” needs this"),
        ({"mission": "soon"}, "mission", "soon"),
        ({"max_ppm": -1}, "max_ppm", "greater than"),
        ({"test_time": -1}, "test_time", "greater than"),
        ({"step": 0}, "step", "greater than"),
        ({"test_at": 125}, "law", "“Level on the bench” needs this"),
    ],
)
def test_bad_input_is_shown_beside_its_field(visitor, change, field, reason):
    page = visitor.get("plan", **TARGET | change | {"chamber": 7})
    assert page.status_code == 422
    assert reason in error_beside(page, field)
    assert "--" not in error_beside(page, field)
    assert re.search('id="chamber"[^>]*value="7"', page.text)


def test_a_refused_file_is_corrected_on_the_page(visitor, folder):
    (folder / "c.csv").write_text("Hours,Censor\n10,0\n25,1\n31,0\n77,0\n90,1\n120,0\n300,0\n")
    page = visitor.get("data", file="c.csv")
    assert re.search("<h2>[^<]*Censor", page.text)
    assert "Answer the question" in error_beside(page, "failed")
    page = visitor.submit(page, "Read again", role=roles(page), failed="0")
    assert roles(page) == ["time", "status"]
    assert "7 units, 5 failures" in page.text
    page = visitor.submit(page, "Read again", role=["time", "ignore"], failed="0")
    assert roles(page) == ["time", "ignore"]
    assert "7 units, 7 failures" in page.text


def test_either_answer_settles_a_doubt(visitor, folder):
    lives = [12, 30, 45, 80, 130, 200, 500, 500, 500, 500]
    (folder / "d.csv").write_text("\n".join(map(str, ["hours", *lives])))
    page = visitor.get("data", file="d.csv")
    assert "Which reading is right?" in page.text
    for answer, failures in (("Keep this reading", 10), ("Take the other reading", 6)):
        settled = visitor.follow(page, answer)
        assert "Which reading is right?" not in settled.text
        assert f"10 units, {failures} failures" in settled.text


@pytest.mark.parametrize(
    ("after", "options"),
    [
        (["time", "ignore", "count"], {}),
        (["time", "time", "count"], {"time": "b"}),
        (["start", "end", "count"], {"time": "a,b"}),
        (["ignore", "ignore", "time"], {"time": "c", "count": "none", "ignore": "a"}),
        (["time", "count", "count"], {"count": "b"}),
        (["time", "stress", "stress"], {"stress": "b; c", "count": "none"}),
    ],
)
def test_a_moved_role_becomes_an_option(after, options):
    assert corrected({}, "abc", ["time", "ignore", "count"], after) == options


def test_a_column_that_is_not_used_stays_so(visitor, folder):
    (folder / "t.csv").write_text("hours,other\n10,200\n25,700\n31,410\n")
    page = visitor.get("data", file="t.csv", model="exponential")
    assert roles(page) == ["time", "ignore"]
    page = visitor.submit(page, "Read again", role=["ignore", "ignore"])
    assert roles(page)[0] == "ignore"


def test_the_sheet_is_picked_and_its_header_row_is_clicked(visitor, folder):
    book = openpyxl.Workbook()
    for name, lives in (("Line 1", [5, 9]), ("Line 2 ", [12, 30, 45])):
        sheet = book.create_sheet(name)
        for row in [["Pump", "Site"], ["hours", "state"], *([life, "failed"] for life in lives)]:
            sheet.append([None, *row])
    book.save(folder / "b.xlsx")
    page = visitor.get("data", file="b.xlsx", model="exponential")
    assert '<option value="Line 2 ">' in page.text
    page = visitor.submit(page, "Read again", sheet="Line 2 ", role=roles(page))
    assert "Units 3 Failed 3 Still working 0" in visitor.words(page)
    assert "Pump Site" in visitor.words(page)
    page = visitor.submit(page, "Read again", sheet="Line 2 ", role=roles(page), header_row=3)
    assert re.findall(r'value="(\d+)"[^>]*aria-pressed="true"', page.text) == ["3"]


def test_every_fault_of_a_form_shows_at_once(visitor):
    typed = {"prior_scale": "", "lot": "", "mission": "soon", "max_ppm": "few", "test_at": 125}
    page = visitor.get("plan", **KNOWN | typed | {"confidence": 90, "step": "3 cycles"})
    beside = set(re.findall(r'class="error" id="(\w+)-note"', page.text))
    assert beside == {*typed, "confidence", "step", "law", "coefficient", "use"} - {"test_at"}
    assert "such as 90%" in error_beside(page, "confidence")
    assert "--" not in visitor.words(page)


def test_a_second_stress_has_fields_of_its_own_and_multiplies(visitor, folder):
    goal = KNOWN | LAW | {"use": 55, "test_at": 125, "max_ppm": 30_000}
    assert 'name="law@2"' not in visitor.get("goal", **goal).text
    assert 'name="law@2"' in visitor.get("goal", **goal, add_stress=1).text
    volts = {"law@2": "power", "coefficient@2": 3, "use@2": 3.3, "test_at@2": 6.6}
    visitor.get("plan", **goal | volts)
    (saved,) = (path for path in folder.glob("*.toml") if path.name != "boards.toml")
    assert penpick.load(saved).testing.factor == pytest.approx(77.645 * 8, 1e-4)
    again = visitor.get("goal", file=saved.name).text
    assert re.search(r'name="test_at@2"[^>]* value="6.6"', again)


def test_a_problem_file_opens_with_its_values_and_a_blank_takes_one_away(visitor, folder):
    form = visitor.form(visitor.get("goal", file="boards.toml"))
    assert form.items() >= {"lot": "600", "mission": "2y", "chamber": "200", "test": "1.5"}.items()
    before = (folder / "boards.toml").read_bytes()
    visitor.get("plan", **form | {"lot": "50", "chamber": "", "round": ""})
    saved = penpick.load(folder / "boards-plan.toml").to_dict()
    expected = penpick.load(folder / "boards.toml").to_dict()
    expected["pens"][0]["count"] = 50
    del expected["testing"]["chamber"], expected["costs"]["round"]
    assert saved == expected
    assert (folder / "boards.toml").read_bytes() == before
    assert "number of units" in error_beside(visitor.get("plan", **form | {"lot": ""}), "lot")


def test_a_files_switch_and_list_open_in_the_form(visitor, folder):
    (folder / "p.toml").write_text(
        'constraint = { kind = "all" }\ntesting = { acceleration = 9, readouts = [24, 168] }\n'
        'pens = [{ count = 9, prior = { family = "exponential", scale = 5, at_test = true } }]'
    )
    page = visitor.get("goal", file="p.toml")
    assert re.search('id="at_test"[^>]* checked', page.text)
    data = order.Order(visitor.form(page), Folder(folder)).draft.data
    assert list(data["testing"]["readouts"]) == [24, 168]
    assert "at_test" not in data["pens"][0]["prior"]


def test_the_data_have_a_report_of_their_own(visitor):
    page = visitor.get("data", file="lives.csv", model="exponential")
    assert "200 units" in visitor.follow(page, "As a report").text


def test_a_plan_is_kept_once_and_listed_with_its_report_and_run(visitor, folder):
    goal = KNOWN | {"lot": 20, "max_ppm": "30,000"}
    page = [visitor.get("plan", **goal) for _ in range(2)][-1]
    report = visitor.get("report", **goal, part="X9")
    visitor.submit(page, "Start the run", name="monday")
    visitor.submit(page, "Rename", plan_name="pumps")
    assert [path.name for path in folder.glob("*.toml") if path.name != "boards.toml"] == [
        "pumps.toml"
    ]

    restarted = type(visitor)(folder)
    start = restarted.get("")
    (listed,) = re.findall('<ul class="plans">.*?</ul>', start.text, re.S)
    assert "monday.db" in listed
    assert restarted.follow(start, "lot-plan-report.html").text == report.text
    assert restarted.form(restarted.follow(start, "Change")) == {k: str(v) for k, v in goal.items()}
    reopened = restarted.follow(start, "pumps.toml")
    assert re.search(r"Fingerprint \w+", page.text)[0] in reopened.text
    assert "pumps.toml" not in restarted.submit(reopened, "Delete pumps.toml").text


def test_a_damaged_notebook_stops_nothing(visitor, folder):
    for text in ("{", "[]", '{"forms": {"lives.csv": 3}, "plans": {"boards.toml": {"a": 1}}}'):
        (folder / ".penpick-page.json").write_text(text)
        assert "lives.csv" in visitor.get("").text


def test_the_practical_plan_is_the_one_that_is_shown_saved_and_run(visitor, folder):
    goal = {"prior": "weibull", "prior_shape": 0.5, "prior_scale": 1000, "lot": 40, "keep": 5}
    page = visitor.get("plan", **goal)
    rounds = int(re.search(r"“Most batches” = (\d+)", page.text)[1])
    assert penpick.load(folder / "lot-plan.toml").testing.max_rounds == rounds
    assert f"--max-rounds {rounds}" in page.text
    bench = visitor.submit(page, "Start the run", name="a")
    assert "file=lot-plan.toml" in bench.text
    visitor.follow(page, "Take the best plan")
    assert penpick.load(folder / "lot-plan-2.toml").testing.max_rounds is None
    assert "This is the practical plan" not in visitor.get("plan", file="lot-plan-2.toml").text


def test_a_problem_file_gives_one_plan_as_it_is_and_through_the_form(visitor, folder):
    (folder / "few.toml").write_text(
        'constraint = { kind = "select", k = 5 }\n'
        'pens = [{ count = 40, prior = { family = "weibull", shape = 0.5, scale = 1000 } }]'
    )
    assert "This is the practical plan" in visitor.get("plan", file="few.toml").text
    visitor.get("plan", **visitor.form(visitor.get("goal", file="few.toml")))
    assert [path.name for path in folder.glob("few-*")] == ["few-plan.toml"]


def test_every_dropped_file_is_kept_and_they_are_fitted_together(visitor):
    files = [(io.BytesIO(b"hours\n1\n5\n9\n"), "a.csv"), (io.BytesIO(b"hours\n2\n7\n"), "b.csv")]
    assert "Units 5 Failed 5" in visitor.words(visitor.post("upload", {"upload": files}))


def test_lock_files_and_unreadable_ones_are_not_offered(visitor, folder):
    for name in ("~$lives.xlsx", "broken.xlsx", "broken.toml", "other.db"):
        (folder / name).write_bytes(b"PK\x03\x04 nothing")
    page = visitor.get("")
    assert set(re.findall(r'/(?:data|run)\?file=([^"]*)', page.text)) == {
        "lives.csv",
        "boards.toml",
    }
    assert "3 files cannot be read" in page.text
    assert "~$" not in page.text


def test_the_report_names_the_part_and_the_lot(visitor):
    page = visitor.get(
        "report", prior="unknown", lot=9, keep=2, step=5, part="<X9>", lot_name="L77"
    )
    assert "&lt;X9&gt;" in page.text
    assert "L77" in page.text
    assert "script-src" not in page.headers["Content-Security-Policy"]


def test_a_changed_file_is_read_afresh(visitor, folder):
    file = folder / "boards.toml"
    assert "all 600 " in visitor.get("plan", file=file.name).text
    file.write_text(file.read_text().replace("600", "1200"))
    assert "all 1,200 " in visitor.get("plan", file=file.name).text


def test_long_work_shows_its_progress_and_is_done_once(visitor, monkeypatch):
    begun, may_end, calls = threading.Event(), threading.Event(), []

    def slow(problem, plan=order.plan):
        calls.append(problem)
        for _ in tracked([1], "simulating", 4):
            begun.set()
            may_end.wait(60)
        return plan(problem)

    monkeypatch.setattr(order, "plan", slow)
    monkeypatch.setattr(work, "PATIENCE_SECONDS", 0)
    visitor.get("plan", file="boards.toml")
    assert begun.wait(60)
    assert 'value="1" max="4"' in visitor.get("plan", file="boards.toml").text
    may_end.set()
    monkeypatch.setattr(work, "PATIENCE_SECONDS", 600)
    assert "Start the run" in visitor.get("plan", file="boards.toml").text
    assert len(calls) == 1


def test_the_rate_screen_gives_the_commands_bound_and_names_its_own_fields(visitor):
    test = {"units": "2,400", "failures": 0, "time": "2d", "acceleration": 77, "bound": ""}
    page = visitor.get("rate", **test, mission="1y", max_ppm=100, confidence="60%")
    # With no failure, the bound is 1 - 0.4 ** (mission / unit-hours in use).
    assert f"{1e6 * (1 - 0.4 ** (8760 / (2400 * 48 * 77))):.0f} ppm" in page.text
    page = visitor.get("rate", **test | {"units": "", "time": "soon"})
    assert "Look again at Units tested , Time on the bench" in visitor.words(page)
    assert "“Target in ppm” needs" in error_beside(
        visitor.get("rate", **test, max_ppm=9), "mission"
    )


def test_times_that_all_carry_units_need_no_other_and_a_bare_one_marks_the_unit(visitor):
    goal = {"prior": "exponential", "prior_scale": "1e6 hrs", "lot": 9, "mission": "1 year"}
    assert "--unit h" in visitor.get("plan", **goal).text
    page = visitor.get("plan", **goal | {"prior_scale": 5000})
    assert re.findall(r'class="error" id="(\w+)-note"', page.text) == ["unit"]


def test_files_that_disagree_are_questioned_and_each_is_given_its_level(visitor, folder):
    lives = [3, 8, 20, 35, 60, 90, 140, 200, 310, 500] * 2
    for name, factor in (("hot.csv", 1), ("cool.csv", 64)):
        (folder / name).write_text("\n".join(["hours", *(str(life * factor) for life in lives)]))
    page = visitor.get("data", file="hot.csv", more="cool.csv", model="exponential")
    page = visitor.follow(page, "Give each file")
    law = {"law": "power", "coefficient": 2, "use": 1, "together": "cool.csv"}
    page = visitor.submit(
        page, "Read again", **law, **{"measured_at@hot.csv": 8}, model="exponential"
    )
    assert (page.status_code, "Were they measured alike" in page.text) == (200, False)
    assert 'name="measured_at@hot.csv" value="8"' in page.text
    values = dict(page.request.args) | {"measured_at": "hot.csv=8; cool.csv=use", "lot": "5"}
    command = order.Order(values | {"test_at": "8"}, Folder(folder)).command(None)
    assert "--measured-at hot.csv=8 --measured-at cool.csv=use" in command
