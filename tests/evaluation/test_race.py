"""The choice among policies, on heats whose results are set by hand."""

import numpy as np
import pytest
from instances import random_problem, random_weibull_prior

from penpick.evaluation.contest import Contest
from penpick.evaluation.race import race
from penpick.planning.catalog import build
from penpick.planning.planner import Planner
from penpick.problem.model import Problem
from penpick.support import budget


@pytest.fixture
def run_race(monkeypatch):
    """Gives the winner's name and the heats run, when the second policy leads by these means."""
    planner = Planner(Problem.from_dict(random_problem("knapsack", 12, 0, random_weibull_prior)))
    field = [build(planner, name) for name in ("bang-per-buck", "water-filling")]
    monkeypatch.setattr(budget, "HEAT", budget.Allowance(0, 12, 12))
    monkeypatch.setattr(budget, "CHUNK", budget.Allowance(1e9, 1, 2**18))

    def run(leads, seconds):
        waiting = list(leads)

        def heat(contest, draws, rng, rows):
            totals = np.zeros(12), waiting.pop(0) + np.tile([-10.0, 10.0], 6)
            running = enumerate(contest.policies)
            return {(number, "index"): totals[field.index(each)] for number, each in running}

        monkeypatch.setattr(Contest, "_measure", heat)
        return race(field, planner.fine, 0, seconds).name, len(leads) - len(waiting)

    return run


def test_every_heat_counts(run_race):
    assert run_race([2, 2, -1], seconds=100) == ("water-filling", 3)
    assert run_race([-2, -2, 1], seconds=100) == ("bang-per-buck", 3)


def test_a_race_ends_when_one_policy_is_clearly_ahead(run_race):
    assert run_race([7, 7, -100], seconds=100) == ("water-filling", 2)


def test_a_race_ends_when_its_time_is_spent(run_race):
    assert run_race([2, -100, -100], seconds=1e-6) == ("water-filling", 1)
