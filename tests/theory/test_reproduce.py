import csv
import itertools
import math
from pathlib import Path

import numpy as np
import pytest

import penpick
from penpick.support import budget
from penpick.theory import conjecture, no_prior, table

PUBLISHED = Path(__file__).parents[2] / "docs/conjecture"
RATIOS = list(csv.DictReader((PUBLISHED / "ratios.csv").read_text().splitlines()))


@pytest.fixture(autouse=True)
def small_table(monkeypatch):
    monkeypatch.setattr(table, "SIZES", (4,))
    monkeypatch.setattr(budget, "PAPER_TABLE", budget.PAPER_TABLE._replace(seconds=0.05))
    monkeypatch.setattr(no_prior, "TRIALS", 100)
    monkeypatch.setattr(no_prior, "SCOUTING_RUNS", 3)


def test_reproduce_writes_every_row_and_plot(penpick_command):
    printed = penpick_command.json("reproduce", "--out", "out")
    assert (len(printed["table"]), printed["broken"]) == (17, [])
    assert len({tuple(row) for row in printed["table"]}) == 1
    assert len(printed["standard"]) == 10
    without_standard = [row["policy"] for row in printed["table"] if row["standard_ratio"] is None]
    assert without_standard == ["gap"]
    assert Path("out/table.csv").read_text().splitlines()[-1].endswith(",,,")
    scouts = {row["prior"]: row for row in printed["scouts"]}
    assert scouts["exponential"]["share"] == pytest.approx(1, abs=1e-3)
    assert scouts["weibull 0.6"]["share"] > scouts["weibull 0.6"]["no_test"]
    for name in ("table", "figure", "appendix"):
        assert Path(f"out/{name}.png").read_bytes().startswith(b"\x89PNG")
        assert len(Path(f"out/{name}.csv").read_text().splitlines()) > 10


def test_reproduce_fails_when_a_bound_is_broken(penpick_command, monkeypatch):
    monkeypatch.setattr(table, "ROWS", [table.ROWS[7]._replace(standard=1.0)])
    assert "Broken bounds" in penpick_command("reproduce", status=1)


@pytest.mark.parametrize("row", table.ROWS, ids=lambda row: row.environment)
def test_each_rows_ratio_passes_its_policy_and_flags_no_test(row):
    priors = table.hard_priors(16)["one in n lives"]
    assert not table.measure(row, "", priors, seed=0).broken
    idle = table.measure(row._replace(policy="no-test"), "", priors, seed=0)
    assert idle._replace(bound=math.inf).broken


def test_reproduce_names_the_row_that_does_not_test(penpick_command, monkeypatch):
    monkeypatch.setattr(table, "SIZES", (16,))
    monkeypatch.setattr(table, "ROWS", [table.ROWS[4]._replace(policy="no-test")])
    printed = penpick_command("reproduce", status=1)
    assert "General downward-closed, n = 16, one in n lives" in printed


@pytest.mark.parametrize("row", RATIOS)
def test_a_published_instance_gives_its_published_ratio(row):
    made = penpick.plan(penpick.load(PUBLISHED / row["file"]), "online-optimal")
    ratio = made.benchmarks.omniscient.value / made.expected.value
    assert len(made.problem.ids) == int(row["n"])
    assert ratio == pytest.approx(float(row["ratio"]), rel=1e-4)


def test_the_oblivious_search_values_its_tests_in_the_worst_of_all_orders():
    found = conjecture.search(4, seed=1, steps=10, order="oblivious")
    survival, worth = found.curves
    value, tests = conjecture.best_fixed_tests(found.counts, survival, worth)
    pens = [(survival[b, tests[b]], worth[b, tests[b]]) for b in np.repeat(range(4), found.counts)]

    def in_order(order):
        passing, worths = np.array(order).T
        return np.cumprod(np.append(1, 1 - passing[:-1])) @ worths

    assert value == pytest.approx(min(map(in_order, itertools.permutations(pens))))


def test_the_oblivious_ratio_is_no_less_than_with_the_order_known(penpick_command, monkeypatch):
    monkeypatch.setitem(conjecture._STEPS, "oblivious", 5)
    (row,) = penpick_command.json("conjecture", "--n", "3", "--order", "oblivious")["rows"]
    assert row["ratio"] >= row["known_order"] * (1 - 1e-3) > 2.4
    assert penpick.load(f"conjecture/{row['file']}").testing.order == "oblivious"


def test_the_search_is_seeded_and_steers_by_the_true_ratio():
    one, other = (conjecture.search(3, seed=1, steps=60) for _ in range(2))
    assert one.to_dict() == other.to_dict()
    made = penpick.plan(penpick.Problem.from_dict(one.to_dict()))
    ratio = made.benchmarks.omniscient.value / made.expected.value
    assert one.quick_ratio() == pytest.approx(ratio, rel=3e-3)
    assert ratio > 1 + 1 / 2 + 1 / 3
