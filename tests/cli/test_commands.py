import json
import os
import pty
import signal
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import pytest
from instances import WEIBULL, identical

import penpick
from penpick.constraints.registry import KINDS

EXAMPLES = sorted(Path(str(files("penpick") / "examples")).glob("*.toml"))


def test_plan_from_a_file_of_lives(penpick_command):
    Path("lives.csv").write_text("hours\n1\n1\n100\n")
    job = "plan", "lives.csv", "--lot", 2, "--keep", 1, "--model", "empirical", "--step", 1
    printed = penpick_command.json(*job)
    assert printed["expected"] == {"value": pytest.approx(98 / 3 + 34 * 2 / 3), "stderr": 0}
    assert printed["benchmarks"]["no_test"]["value"] == pytest.approx(34)
    assert printed["benchmarks"]["omniscient"]["value"] == pytest.approx(4 / 9 + 500 / 9)
    assert printed["groups"][0]["ladder"][1] == pytest.approx(
        {"until": 2, "survival": 1 / 3, "remaining": 98, "index": 98}
    )
    assert (printed["policy"], printed["verdict"]) == ("clock", "test")
    assert printed["gain"].keys() == {"value", "low", "high"}
    text = penpick_command(*job)
    assert text.startswith("Test. ")
    assert "Expected life left in the units kept 55.333" in " ".join(text.split())
    assert not {"pen", "pens", "rung", "policy", "benchmark"} & set(text.lower().split())
    detailed = penpick_command(*job, "--detail")
    assert all(each in detailed for each in ("Rounds on the bench", "The policy is", "Proved:"))


def test_there_is_an_example_of_each_kind():
    assert {penpick.load(path).rule.kind for path in EXAMPLES} == KINDS.keys()


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_is_written_once_and_asks_for_tests(penpick_command, path):
    penpick_command("example", path.stem)
    assert "already exists" in penpick_command.error("example", path.stem)
    made = penpick.plan(penpick.load(path.name))
    assert made.start().ask()


def test_flags_take_the_place_of_keys(penpick_command):
    penpick_command("example")
    flags = "--step", 5, "--max-time", 12, "--objective", "survival", "--mission", 50
    printed = penpick_command.json("plan", "starter.toml", *flags)
    assert printed["groups"][1]["ladder"][-1]["until"] == 10
    assert printed["expected"]["value"] < 8


def test_an_online_table_is_written_whole(penpick_command):
    penpick_command("example", "waiting-line")
    penpick_command("plan", "waiting-line.toml", "--table", "table.csv")
    assert Path("table.csv").read_text().splitlines()[-1] == "12,afternoon-6,keep,keep,keep"


def test_auction(penpick_command):
    penpick_command("example", "channels")
    Path("bids.csv").write_text("Bidder;Value\nch1;5,5\nch2;100\nch3;7\nch4;2\n")
    job = "auction", "channels.toml", "--values", "bids.csv"
    printed = penpick_command.json(*job, "--mechanism", "vcg")
    assert (printed["prices"], printed["consumer_surplus"]) == ({"ch2": 10.5, "ch4": 0}, 91.5)
    assert "ch2" in penpick_command(*job, "--aim", "consumer-surplus")
    Path("bids.csv").write_text("ch1,-2\n")
    assert "bids.csv: values.ch1: must be" in penpick_command.error(*job)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "absent.toml"], "absent.toml"),
        (["plan", "lives.csv"], "--lot"),
        (["plan", "lives.csv", "--lot", 10**12, "--keep", 1], "limit"),
        (["plan", "starter.toml", "--step", "nan"], "step"),
        (["plan", "starter.toml", "--report", "starter.toml"], "input of this command"),
        (["plan", "starter.toml", "--report", "absent/plan.html"], "no such folder"),
        (["plan", "--prior", "shuffled,values=1", "--lot", 3], "needs a problem file"),
        (["fit", "lives.csv", "--model", "weibul"], "did you mean 'weibull'"),
        (["fit", "."], "cannot be read"),
        (["compare", "starter.toml", "--trials", 10**12], "limit"),
        (["bounds", "--n", 0], "at least 1"),
    ],
)
def test_bad_input_exits_2_with_its_cause(penpick_command, arguments, message):
    penpick_command("example")
    Path("lives.csv").write_text("1\n2\n9\n")
    assert message in penpick_command.error(*arguments)


def imported(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "penpick", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


def test_heavy_libraries_load_only_when_needed(penpick_command):
    penpick_command("example")
    assert not imported("--help") & {"numpy", "pydantic"}
    assert imported("plan", "starter.toml") & {"numpy", "numba", "matplotlib", "scipy.stats"} == {
        "numpy"
    }


def test_long_work_shows_progress_and_ctrl_c_stops_it(tmp_path):
    (path := tmp_path / "problem.json").write_text(json.dumps(identical(WEIBULL, 100, 5)))
    command = [sys.executable, "-m", "penpick", "compare", path, "--policy", "clock"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*command, "--trials", str(10**9)],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        try:
            shown = b""
            while b"Comparing policies" not in shown:
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
            assert b"Traceback" not in os.read(screen, 65536)
        finally:
            process.kill()
            os.close(screen)


def test_what_a_solver_prints_stays_out_of_the_json():
    noisy = (
        "import os, penpick.cli.research as t; from penpick.cli import main; show = t.print_json; "
        "t.print_json = lambda result: (os.write(1, b'stray'), show(result)); main()"
    )
    command = sys.executable, "-c", noisy, "bounds", "--n", "10", "--json"
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "general" in json.loads(done.stdout)
    assert done.stderr == "stray"


def test_an_unclear_burn_in_claims_no_certainty_and_bare_times_are_explained(penpick_command):
    Path("lives.csv").write_text("life\n40\n90\n150\n260\n")
    job = "plan lives.csv --lot 20 --mission 50 --cost field_failure=2000 --cost test_time=0.5"
    text = " ".join(penpick_command(*job.split()).split())
    assert text.startswith("Unclear.")
    assert "too thin to show whether a test pays" in text and "Test nothing" not in text
    assert "--unit names it" in text
    assert "--unit names it" not in " ".join(penpick_command(*job.split(), "--unit", "h").split())
