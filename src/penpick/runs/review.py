"""Holds a run against its plan after each record: the alarms, and the places left empty."""

import json
from collections import Counter, defaultdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from penpick.constraints.matroid import Matroid
from penpick.priors.base import Prior
from penpick.problem.data_priors import DataPriors
from penpick.problem.model import Problem, read_problem
from penpick.problem.priors import PriorReader
from penpick.runs import surprise
from penpick.runs.log import Log
from penpick.runs.store.log import Review, StoredLog
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError
from penpick.support.text import as_shown
from penpick.wording.phrases import alarms as say

_TRUTHS = 100


def review(log: StoredLog) -> Review:
    watch = _stored_watch(json.dumps([log.meta["problem"], log.meta.get("truths", {})]))
    return watch.review(log)


def truths_to_store(problem: Problem, seed: int) -> dict[str, Any]:
    """Priors that the data leave plausible. A run file has no data, so it keeps these instead."""
    from penpick.evaluation.true_gain import truth_generator

    rng = truth_generator(seed)
    unsure = [group for group in problem.groups if not group.posterior.is_certain]
    sources = list(dict.fromkeys(group.posterior for group in unsure))
    return {
        "draws": [[each.to_dict() for each in known.draws(_TRUTHS, rng)] for known in sources],
        "groups": {group.name: sources.index(group.posterior) for group in unsure},
    }


def _spares(log: Log) -> int:
    if not log.done or log.order != "offline":
        return 0
    return len(log.labels) - len({*log.latest, *log.lost, *log.kept})


@lru_cache(maxsize=4)
def _stored_watch(stored: str) -> "Watch":
    problem, truths = json.loads(stored)
    return Watch(read_problem(problem), truths)


class Watch:
    def __init__(self, problem: Problem, truths: dict[str, Any]) -> None:
        self._problem = problem
        self._truths = truths
        self._width = _TRUTHS if truths.get("draws") else 1
        self._reader = PriorReader(DataPriors(Path(), {}, None), problem.testing)
        self._groups = {pen: problem.ids.group_of(at) for at, pen in enumerate(problem.ids)}
        self._lives: dict[int, list[Prior]] = {}
        self._survival: dict[tuple[int, float], Floats] = {}

    def review(self, log: Log) -> Review:
        alarms = []
        if log.rounds and not self._problem.has_no_prior:
            planned, longest = self._cells(log)
            failed = int(planned.failed.sum())
            tests = int((planned.passed + planned.failed + planned.open).sum())
            if tests and surprise.too_many(longest):
                alarms.append(say.too_many(failed, tests, longest.expected_failures))
            if tests and surprise.too_few(planned):
                alarms.append(say.too_few(failed, tests, planned.expected_failures))
        if short := self._short(log):
            alarms.append(say.places_empty(short, log.done, _spares(log)))
        return Review(alarms, short)

    def _cells(self, log: Log) -> tuple[surprise.Cells, surprise.Cells]:
        """With the times as planned, and as long as any pen of the batch is known to have run."""
        counts: dict[tuple[int, int, float, float], Counter[bool | None]] = defaultdict(Counter)
        overrun: dict[tuple[int, float], float] = {}
        for number, tests in enumerate(log.rounds):
            alike = Counter(
                (self._groups[pen], duration, until, passed, ran)
                for _, (pen, until, duration), passed, ran, _, lost in tests.values()
                if not lost
            )
            for (group, duration, until, passed, ran), pens in alike.items():
                counts[number, group, duration, until][passed] += pens
                if ran is not None:
                    batch = number, duration
                    overrun[batch] = max(overrun.get(batch, 0.0), ran - duration)
        planned, longest = [], []
        for number, group, duration, until in counts:
            start = self._survivals(group, as_shown(until - duration))
            extra = overrun.get((number, duration), 0.0)
            planned.append(surprise.hazards(start, self._survivals(group, until)))
            longest.append(surprise.hazards(start, self._survivals(group, until + extra)))
        results = [
            floats([each[result] for each in counts.values()]) for result in (True, False, None)
        ]
        rounds = np.array([key[0] for key in counts])
        cells = surprise.Cells(rounds, results[0], results[1], results[2], floats(planned))
        return cells, cells._replace(hazard=floats(longest))

    def _survivals(self, group: int, time: float) -> Floats:
        if (group, time) not in self._survival:
            chances = [float(prior.survival(time)) for prior in self._bench_lives(group)]
            self._survival[group, time] = np.resize(chances, self._width)
        return self._survival[group, time]

    def _bench_lives(self, number: int) -> list[Prior]:
        if number not in self._lives:
            group = self._problem.groups[number]
            source = self._truths.get("groups", {}).get(group.name)
            priors = []
            for table in [] if source is None else self._truths["draws"][source]:
                try:
                    priors.append(self._reader.read(table, "truths").prior.aged(group.age))
                except InputError:  # In this draw no pen lives to its age.
                    continue
            self._lives[number] = list(map(self._problem.testing.lives, priors or [group.prior]))
        return self._lives[number]

    def _short(self, log: Log) -> int:
        """Only a matroid has a set number of places. A lot that is kept whole has none to fill."""
        constraint, gone = self._problem.constraint, log.gone()
        if self._problem.keeps_all or not gone or not isinstance(constraint, Matroid):
            return 0
        if constraint.places is not None:
            at_most = len(list(log.kept)) if log.done else len(log.labels) - len(gone)
            return max(constraint.places - at_most, 0)
        alive = floats([-1.0 if pen in gone else 1.0 for pen in log.labels])
        filled = len(list(log.kept)) if log.done else constraint.best(alive).sum()
        return int(constraint.best(np.abs(alive)).sum() - filled)
