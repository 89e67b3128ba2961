import html
import re
import shlex
import threading

import pytest

from penpick.support.progress import tracked
from penpick.web import work
from penpick.web.preview import corrected
from penpick.web.views import plan as view

TARGET = {"file": "lives.csv", "model": "weibull", "lot": 20, "mission": "30d", "max_ppm": 200000}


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
        {"prior": "unknown", "lot": 12, "keep": 2, "step": 5},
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
        ({"mission": ""}, "mission", "needs a mission"),
        ({"mission": "soon"}, "mission", "soon"),
        ({"max_ppm": -1}, "max_ppm", "greater than"),
        ({"test_time": -1}, "test_time", "greater than"),
        ({"step": 0}, "step", "greater than"),
        ({"test_at": 125}, "law", "also needs"),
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
    assert "Censor" in error_beside(page, "failed")
    page = visitor.submit(page, "Read again", role=roles(page), failed="0")
    assert roles(page) == ["time", "status"]
    assert "7 units, 5 failures" in page.text
    page = visitor.submit(page, "Read again", role=["time", ""], failed="0")
    assert roles(page) == ["time", ""]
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
        (["time", "", "count"], {}),
        (["time", "time", "count"], {"time": "b"}),
        (["start", "end", "count"], {"time": "a,b"}),
        (["", "", "time"], {"time": "c", "count": "none"}),
        (["time", "count", "count"], {"count": "b"}),
    ],
)
def test_a_moved_role_becomes_an_option(after, options):
    assert corrected({}, "abc", ["time", "", "count"], after) == options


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

    def slow(problem, plan=view.plan):
        calls.append(problem)
        for _ in tracked([1], "simulating", 4):
            begun.set()
            may_end.wait(60)
        return plan(problem)

    monkeypatch.setattr(view, "plan", slow)
    monkeypatch.setattr(work, "PATIENCE_SECONDS", 0)
    visitor.get("plan", file="boards.toml")
    assert begun.wait(60)
    assert 'value="1" max="4"' in visitor.get("plan", file="boards.toml").text
    may_end.set()
    monkeypatch.setattr(work, "PATIENCE_SECONDS", 600)
    assert "Start the run" in visitor.get("plan", file="boards.toml").text
    assert len(calls) == 1
