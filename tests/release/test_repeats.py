"""The two released sets of rules for a result that is sent again. Programs rely on both."""

import json
from pathlib import Path

import pytest

import penpick

# Synthetic.
LOT = {
    "pens": [
        {"name": "unit", "count": 5, "prior": {"family": "weibull", "shape": 0.5, "scale": 500}}
    ],
    "constraint": {"kind": "select", "k": 1},
}


def first_pen_in_every_batch(market):
    """Tests bidders 0, 1 and 2, then 0 and 3, then 0 and 4, then 0 alone."""
    prices = market.prior(0).values
    for stage, bidders in enumerate([(0, 1, 2), (0, 3), (0, 4), (0,)], start=1):
        if 0 not in (yield dict.fromkeys(bidders, prices[stage])):
            return []
    return [0]


FIRST = {"unit-1": True, "unit-2": False, "unit-3": True}
SECOND = {"unit-1": True, "unit-4": False}


@pytest.fixture(scope="module")
def plan():
    return penpick.plan(
        penpick.Problem.from_dict(LOT), penpick.virtual_pricing(first_pen_in_every_batch)
    )


@pytest.fixture
def run(plan):
    run = plan.start()
    run.tell(FIRST)
    return run


def open_pens(run):
    return [test.pen for test in run.ask()]


def test_tell_ignores_the_last_batch_sent_again_whole_or_in_part(run):
    run.tell(FIRST)
    run.tell({"unit-1": True, "unit-2": False})
    assert open_pens(run) == ["unit-1", "unit-4"]


def test_tell_takes_a_result_as_new_if_it_names_open_tests_only(run):
    run.tell({"unit-1": True})
    assert open_pens(run) == ["unit-4"]


def test_tell_looks_no_further_back_than_the_last_batch(run):
    run.tell(SECOND)
    run.tell(FIRST)
    assert open_pens(run) == ["unit-5"]


def test_tell_accepts_a_growing_report_and_refuses_a_contradiction(run):
    run.tell({"unit-4": False})
    with pytest.raises(penpick.InputError, match="'unit-2' failed its last test"):
        run.tell({"unit-1": True, "unit-2": True})
    run.tell(SECOND)
    assert open_pens(run) == ["unit-1", "unit-5"]


def test_tell_ignores_the_last_batch_even_if_a_pen_has_been_answered_since(run):
    run.tell({"unit-1": True})
    run.tell(FIRST)
    assert open_pens(run) == ["unit-4"]


def test_tell_refuses_the_last_batch_if_a_pen_has_failed_since(run):
    run.tell({"unit-1": False})
    with pytest.raises(penpick.InputError, match="contradicts"):
        run.tell(FIRST)


class Stored:
    """A stored run in its third round, where a pen that passed the first is being tested again."""

    def __init__(self, command):
        self.command = command
        Path("lot.json").write_text(json.dumps(LOT))
        self.state = command.json("start", "lot.json", "--run", "run.db")
        failed, *passed = self.open_pens()
        self.first = ("--failed", failed, "--passed", ",".join(passed))
        self.record(*self.first)
        self.record("--rest-passed")
        self.failed = failed
        self.again = next(pen for pen in passed if pen in self.open_pens())

    def open_pens(self):
        return [test["pen"] for test in self.state["tests"]]

    def record(self, *flags):
        """How many results were taken as new."""
        before = self.state["recorded"]
        self.state = self.command.json("record", "run.db", *flags)
        return self.state["recorded"] - before


@pytest.fixture
def stored(penpick_command):
    return Stored(penpick_command)


def test_record_ignores_any_earlier_round_sent_again(stored):
    assert stored.state["round"] == 3
    assert stored.record(*stored.first) == 0
    assert stored.record("--failed", stored.failed, "--passed", stored.again) == 0


def test_record_ignores_an_earlier_round_even_if_a_pen_has_failed_since(stored):
    assert stored.record("--failed", stored.again) == 1
    assert stored.record(*stored.first) == 0


def test_record_takes_a_result_as_new_unless_it_names_an_earlier_round(stored):
    assert stored.record("--passed", stored.again, "--round", 1) == 0
    assert stored.record("--rest-passed", "--round", 2) == 0
    assert stored.record("--passed", stored.again) == 1


def test_record_refuses_a_contradiction(stored, penpick_command):
    said = penpick_command.error("record", "run.db", "--passed", stored.failed)
    assert "recorded as failed in round 1" in said
    both = ("--passed", stored.again, "--failed", stored.again)
    assert "both passed and failed" in penpick_command.error("record", "run.db", *both)
