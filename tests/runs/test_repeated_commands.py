"""The same command twice, and mishaps told at the prompt."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

from penpick.runs import live

LOT = "--prior weibull,shape=0.5,scale=100 --lot 12 --keep 2 --step 10 --max-time 60"
RECORD = "record", "run.db", "--rest-passed"


@pytest.fixture(autouse=True)
def started(penpick_command):
    return penpick_command.json("start", "--run", "run.db", "--max-rounds", 3, *LOT.split())


@pytest.mark.parametrize(("answer", "is_recorded"), [("y", True), ("", False)])
def test_at_a_terminal_a_repeat_asks_first(penpick_command, answer, is_recorded):
    before = penpick_command.json(*RECORD)["recorded"]
    ours, theirs = pty.openpty()
    os.write(ours, f"{answer}\n".encode())
    command = [sys.executable, "-m", "penpick", *RECORD]
    result = subprocess.run(command, stdin=theirs, stdout=theirs, stderr=subprocess.PIPE)
    os.close(ours)
    os.close(theirs)
    assert result.returncode == 0
    assert b"Record it for round 2 too?" in result.stderr
    assert (penpick_command.json("status", "run.db")["recorded"] > before) == is_recorded


def test_a_script_that_passes_each_round_ends_and_is_warned(penpick_command):
    states = [penpick_command.json(*RECORD)]
    while not states[-1]["done"]:
        states.append(penpick_command.json(*RECORD))
    assert not states[0]["warnings"]
    assert "recorded for round 2 too" in states[1]["warnings"][0]
    assert "Nothing new" in penpick_command(*RECORD)


def test_with_its_round_a_repeat_is_harmless(penpick_command):
    first = penpick_command.json(*RECORD, "--round", 1)
    assert penpick_command.json(*RECORD, "--round", 1) == first


def test_the_prompt_takes_a_loss_and_a_stop(penpick_command):
    said = penpick_command("run", "run.db", typed="lost\nlost unit-1, unit-2\nnone\nfinish\n")
    assert "--ran TIME" in " ".join(said.split())
    assert "name the pens that are lost" in said
    state = penpick_command.json("status", "run.db")
    assert (state["lost"], state["stopped"]) == (["unit-1", "unit-2"], True)


def test_a_failure_found_after_an_overrun_is_not_put_earlier(penpick_command, started):
    ran = 3 * started["tests"][0]["duration"]
    flags = "--failed", "unit-1", "--ran", ran, "--round", 1
    penpick_command(*RECORD, *flags)
    assert live.status(Path("run.db")).rounds[0]["unit-1"].end == ran
    assert "Nothing new" in penpick_command(*RECORD, *flags)
