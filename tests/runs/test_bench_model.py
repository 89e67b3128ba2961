"""Seeded days at the bench: records, mishaps, resends and undos, against a plain model."""

import copy
import random
from collections import defaultdict
from dataclasses import dataclass, field

import pytest

import penpick

WEAK = {"family": "weibull", "shape": 0.5, "scale": 100}
RARELY_WEAK = {"family": "weibull", "shape": 0.5, "scale": 1e6}
THREE = {"kind": "select", "k": 3}
COSTS = {"value": 500, "field_failure": 5000, "test": 5, "test_time": 0.01}


def lot(constraint=THREE, prior=WEAK, more=None, **testing):
    pens = [{"name": "u", "count": 8, "prior": prior}]
    return {"pens": pens, "constraint": constraint, "testing": testing, **(more or {})}


def in_steps(constraint=THREE, **testing):
    return lot(constraint, step=10, max_time=60, **testing)


SIZES = {f"u-{n}": 1 + n % 3 for n in range(1, 9)}
TARGET = {"objective": {"mission": 2000, "max_ppm": 30000}}
PROFIT = {"objective": {"mission": 2000}, "costs": COSTS}
LOTS = {
    "select": in_steps(),
    "knapsack": lot({"kind": "knapsack", "capacity": 5, "sizes": SIZES}, step=30, max_time=30),
    "rounds": in_steps(max_rounds=3),
    "burn-in": lot({"kind": "all"}, RARELY_WEAK, TARGET, chamber=3),
    "burn-in of three": lot(THREE, RARELY_WEAK, TARGET, chamber=3),
    "profit": lot(THREE, RARELY_WEAK, PROFIT, chamber=4, acceleration=50),
    "sequential": in_steps(order="sequential"),
    "fixed": in_steps(order="fixed"),
    "oblivious": in_steps(order="oblivious"),
}


@dataclass
class Model:
    """All that a technician would write down. `tests` has each open test's start and end."""

    age: dict = field(default_factory=lambda: defaultdict(float))
    failed: set = field(default_factory=set)
    lost: set = field(default_factory=set)
    tests: dict = field(default_factory=dict)
    round: int = 0
    stopped: bool = False
    sent: list = field(default_factory=list)


class Bench:
    def __init__(self, data, plan, path, seed):
        self.testing = data["testing"]
        self.online = "order" in self.testing
        self.problem = penpick.Problem.from_dict(data)
        self.pens = list(self.problem.ids)
        has_target = data.get("objective") == TARGET["objective"]
        self.burn_in = plan.to_dict()["burn_in"]["time"] if has_target else None
        self.run = penpick.open_run(path)
        self.random = random.Random(seed)
        self.model = Model()
        self.past = []
        self.status = self.run.status()
        self.check()

    def play(self, steps):
        actions = [self.passes] * 4 + [self.fails, self.runs_short, self.resends, self.undoes] * 2
        actions += [self.runs_long, self.runs_the_rest, self.loses, self.runs_short]
        for _ in range(steps):
            self.random.choice(actions)()
        if self.random.random() < 0.4:
            self.finishes()
        for _ in range(100):
            self.passes()
        assert self.status["done"]
        for action in (self.resends, self.loses, self.resends, self.undoes, self.finishes):
            action()

    def remember(self):
        self.past.append((copy.deepcopy(self.model), self.status))

    def record(self, **report):
        report["round"] = self.model.round or None
        assert self.run.record(**report) > 0
        self.model.sent.append(report)
        self.check()

    def pick(self):
        self.remember()
        pen = self.random.choice(sorted(self.model.tests))
        return pen, *self.model.tests[pen]

    def passes(self):
        if tests := self.model.tests:
            self.remember()
            pens = self.random.sample(sorted(tests), self.random.randint(1, len(tests)))
            for pen in pens:
                self.model.age[pen] = tests.pop(pen)[1]
            self.record(**({"passed": pens} if tests else {"rest_passed": True}))

    def fails(self):
        if self.model.tests:
            pen, start, end = self.pick()
            del self.model.tests[pen]
            self.model.failed.add(pen)
            when = self.random.uniform(self.model.age[pen], end) - start
            self.record(**self.random.choice([{"failed": pen}, {"failed_at": {pen: when}}]))

    def runs_short(self):
        if self.model.tests:
            pen, start, end = self.pick()
            self.model.age[pen] += self.random.uniform(0.1, 0.9) * (end - self.model.age[pen])
            self.record(passed=pen, ran=self.model.age[pen] - start)

    def runs_the_rest(self):
        if self.model.tests:
            pen, start, end = self.pick()
            self.model.age[pen] = self.model.tests.pop(pen)[1]
            self.record(passed=pen, ran=end - start)

    def runs_long(self):
        if self.model.tests:
            pen, start, end = self.pick()
            del self.model.tests[pen]
            ran = (end - start) * self.random.choice([1.02, 1.5, 4])
            self.model.age[pen] = start + ran
            self.record(passed=pen, ran=ran)

    def loses(self):
        if living := self.living():
            self.remember()
            pen = self.random.choice(living + self.status["selection"])
            self.model.lost.add(pen)
            self.model.tests.pop(pen, None)
            self.record(lost=pen)

    def resends(self):
        if self.model.sent:
            assert self.run.record(**self.random.choice(self.model.sent)) == 0
            assert self.run.status() == self.status

    def undoes(self):
        if self.past:
            self.model, self.status = self.past.pop()
            self.run.undo()
            assert self.run.status() == self.status

    def finishes(self):
        if not self.status["done"]:
            self.remember()
            self.model.stopped = True
            self.model.tests.clear()
            self.run.finish()
            self.check()
            assert self.status["done"]

    def living(self):
        return [pen for pen in self.pens if pen not in self.model.failed | self.model.lost]

    def check(self):
        before, self.status = self.status, self.run.status()
        assert set(self.status["lost"]) == self.model.lost
        assert self.status["stopped"] == self.model.stopped
        self.check_tests()
        self.check_kept()
        if self.online:
            assert set(before["selection"]) - self.model.lost <= set(self.status["selection"])

    def check_tests(self):
        model, asked = self.model, self.status["tests"]
        if asked and not model.tests:
            model.round += 1
            model.tests = {test["pen"]: (model.age[test["pen"]], test["until"]) for test in asked}
            assert not (self.online and any(start for start, _ in model.tests.values()))
        assert self.status["round"] == model.round <= self.testing.get("max_rounds", 100)
        assert self.status["done"] == (not asked)
        assert {test["pen"] for test in asked} == set(model.tests) <= set(self.living())
        assert len(asked) <= self.testing.get("chamber", 1 if self.online else 8)
        for test in asked:
            assert 0 < test["duration"] == pytest.approx(test["until"] - model.age[test["pen"]])
            assert test["until"] <= self.testing.get("max_time", test["until"])

    def check_kept(self):
        kept, age = self.status["selection"], self.model.age
        assert set(kept) <= set(self.living())
        assert self.problem.constraint.feasible([self.pens.index(pen) for pen in kept])
        if not self.status["done"] or self.online:
            return
        places = self.problem.to_dict()["constraint"].get("k")
        fit = self.living()
        if self.burn_in and not self.model.stopped:
            fit = [pen for pen in fit if age[pen] >= self.burn_in * (1 - 1e-9)]
            assert set(kept) <= set(fit)
            assert places or fit == self.living()
        if self.problem.to_dict()["constraint"]["kind"] != "knapsack":
            assert len(kept) == min(places or 8, len(fit))
            assert self.status["short"] == (places or len(kept)) - len(kept)
        if self.model.stopped and places:
            # With a falling hazard, the longer a pen has passed the better it is.
            best = sorted((age[pen] for pen in self.living()), reverse=True)[: len(kept)]
            assert sorted((age[pen] for pen in kept), reverse=True) == pytest.approx(best)


@pytest.mark.parametrize("name", LOTS)
def test_a_run_agrees_with_the_model(tmp_path, name):
    plan = penpick.plan(penpick.Problem.from_dict(LOTS[name]))
    plan.start(path=tmp_path / "run.db")
    Bench(LOTS[name], plan, tmp_path / "run.db", seed=list(LOTS).index(name)).play(steps=14)
