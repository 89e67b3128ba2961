"""A plan asks nothing of the bench that does not pay, and says when it asks much."""

import re
from pathlib import Path

import pytest
from instances import WEIBULL, identical
from playing import drawn_lives, plan, play

FILES = Path(__file__).parents[1] / "data" / "plans"


def two_lives(short, long, short_share):
    weights = [short_share, 1 - short_share]
    return {"family": "discrete", "values": [short, long], "weights": weights}


@pytest.mark.parametrize("policy", ["best", "clock", "challenger"])
@pytest.mark.parametrize(("short_share", "tests"), [(5e-5, False), (5e-3, True)])
def test_no_test_is_asked_for_next_to_nothing(policy, short_share, tests):
    made = plan(identical(two_lives(0, 1e7, short_share), 4, 1, step=1), policy)
    assert bool(made.start().ask()) == tests


def test_with_a_mission_a_rare_failure_is_worth_a_test():
    data = identical(two_lives(1, 1e7, 5e-5), 4, 1, step=1)
    made = plan(data | {"objective": {"kind": "survival", "mission": 100}})
    assert made.verdict == "test"
    assert 1 - made.expected.value < 1e-8


def test_a_large_lot_tests_only_as_many_pens_as_pay():
    made = plan(identical(two_lives(1, 100, 0.5), 100, 2, step=1))
    _, batches = play(made, drawn_lives(made.problem, 1)[0])
    assert len(batches) == 1
    assert len(batches[0]) < 30
    assert made.expected.value == pytest.approx(2 * 98, rel=1e-4)
    assert made.guarantee.standard == pytest.approx(2 * 98 / made.expected.value)


def test_a_stored_run_follows_a_plan_for_fewer_rounds_than_allowed(penpick_command):
    Path("lot.toml").write_text(
        'constraint = { kind = "select", k = 2 }\ntesting = { step = 1 }\n'
        '[[pens]]\ncount = 100\nprior = { family = "discrete", values = [1, 100] }'
    )
    opened = penpick_command.json("start", "lot.toml", "--run", "lot.db")["tests"]
    failed = ",".join(test["pen"] for test in opened)
    assert penpick_command.json("record", "lot.db", "--failed", failed)["done"]


def test_the_text_offers_a_plan_that_its_flags_select(penpick_command):
    text = " ".join(
        penpick_command("plan", FILES / "ssd.toml", "--detail", "--no-trade-off").split()
    )
    share, expected, flags = re.search(
        r"rounds\. A simpler plan has (\d+)% .* expects (\S+)(?: h)?: select it with (.*?)\. ", text
    ).groups()
    assert (flags, int(share) >= 90) == ("--max-rounds 1", True)
    selected = penpick_command.json("plan", FILES / "ssd.toml", *flags.split())
    assert f"{selected['expected']['value']:,.0f}" == expected
    assert text.index("What to do") < text.index("Other plans") < text.index("select it with")


def test_a_long_test_is_pointed_out(penpick_command):
    text = " ".join(penpick_command("plan", FILES / "laser.toml", "--no-trade-off").split())
    assert "longer than a tenth of the mean life" in text.split("Other plans")[1]
    assert "--max-time 61000" in text


def test_a_test_longer_than_the_mission_is_pointed_out():
    data = identical(WEIBULL, 40, 5, max_rounds=1)
    text = " ".join(str(plan(data | {"objective": {"kind": "survival", "mission": 50}})).split())
    assert "longer than the mission" in text


def test_a_plan_that_asks_little_has_no_such_remark():
    assert "Other plans" not in str(plan(identical(two_lives(1, 1000, 0.5), 6, 1, step=1)))
