"""No output replaces an input, a run file or another output. The lives are synthetic."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import penpick
from penpick.report import write_report
from penpick.support.errors import InputError
from penpick.support.output import check_output, write_csv
from penpick.support.text import shell_word

LOT = """constraint = { kind = "select", k = 1 }
testing = { step = 2, max_time = 2 }
pens = [{ count = 2, prior = { data = "lives.csv", model = "empirical" } }]
"""


@pytest.fixture
def plan(penpick_command):
    Path("lives.csv").write_text("life\n1\n1\n9\n30\n")
    Path("lot.toml").write_text(LOT)
    plan = penpick.plan(penpick.load("lot.toml"))
    plan.start(path="run.db")
    return plan


@pytest.mark.parametrize("name", ["lot.toml", "lives.csv", "run.db", "run.db-journal"])
def test_inputs_and_runs_are_safe_under_any_name(penpick_command, plan, name):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    Path("sub").mkdir()
    spellings = [name, f"sub/../{name}"]
    if Path(name).exists():
        os.link(name, "linked")
        spellings.append("linked")
    for spelling in spellings:
        assert "cannot write" in penpick_command.error("plan", "lot.toml", "--report", spelling)
        with pytest.raises(InputError, match="cannot write"):
            write_report(plan, spelling)
    assert before == {path: path.read_bytes() for path in before}


def test_a_fit_remembers_its_file(plan):
    pens = [{"count": 2, "prior": penpick.fit("lives.csv", model="empirical")}]
    problem = penpick.Problem.from_dict({"pens": pens, "constraint": {"kind": "select", "k": 1}})
    assert problem.files == (Path("lives.csv").absolute(),)


def test_a_damaged_run_is_safe_and_an_earlier_report_is_not(plan):
    whole = Path("run.db").read_bytes()
    for damaged in (whole[:50], b"X" + whole[1:], bytes(4096) + whole[4096:]):
        Path("old.html").write_bytes(damaged)
        with pytest.raises(InputError, match="run file"):
            check_output(Path("old.html"))
    Path("old.html").write_text("<html>earlier</html>")
    write_report(plan, "old.html")
    assert "earlier</html>" not in Path("old.html").read_text("utf-8")


@pytest.mark.parametrize("table", ["out", "./OUT"])
def test_two_outputs_are_two_files(penpick_command, plan, table):
    said = penpick_command.error("plan", "lot.toml", "--report", "out", "--table", table)
    assert "another output" in said


@pytest.mark.parametrize(
    ("command", "name"), [("reproduce", "table.png"), ("conjecture", "ratios.csv")]
)
def test_a_folder_of_outputs_is_checked_first(penpick_command, plan, command, name):
    Path("run.db").rename(name)
    assert "run file" in penpick_command.error(command, "--out", ".")
    assert "cannot make the folder" in penpick_command.error(command, "--out", name)


def test_an_example_that_does_not_fit_on_the_disk_leaves_nothing(tmp_path):
    resource = pytest.importorskip("resource")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "penpick", "example", "--out", tmp_path / "lot.toml"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10)),
        capture_output=True,
        check=False,
    )
    assert b"cannot write" in done.stderr
    assert not list(tmp_path.iterdir())


def test_a_link_is_followed_and_a_private_file_stays_private(tmp_path):
    target, link = tmp_path / "kept.csv", tmp_path / "link.csv"
    target.write_text("old")
    target.chmod(0o600)
    link.symlink_to(target)
    write_csv(link, ["new"], [])
    assert link.is_symlink()
    assert target.read_text().strip() == "new"
    assert target.stat().st_mode & 0o777 == 0o600
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("word", "for_cmd"),
    [
        ("lives.csv", "lives.csv"),
        ("R&D.csv", '"R&D.csv"'),
        ("a,b", '"a,b"'),
        ("", '""'),
        ("5% bad.csv", '"5% bad.csv"'),
        ("%TEMP%.csv", '""^%"TEMP"^%".csv"'),
        ('5" wafer', '"5"" wafer"'),
        ("my lots\\", '"my lots\\\\"'),
    ],
)
def test_a_word_is_quoted_for_the_terminal_of_windows(monkeypatch, word, for_cmd):
    monkeypatch.setattr(sys, "platform", "win32")
    assert shell_word(word) == for_cmd
