"""Priors drawn from each group's posterior. A run file has no data, so it keeps these instead."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from penpick.priors.base import Prior
from penpick.problem.data_priors import DataPriors
from penpick.problem.model import Problem
from penpick.problem.priors import PriorReader
from penpick.support.arrays import Floats, floats
from penpick.support.errors import InputError

_DRAWS = 100


def truths_to_store(problem: Problem, seed: int) -> dict[str, Any]:
    from penpick.evaluation.true_gain import truth_generator

    rng = truth_generator(seed)
    unsure = [group for group in problem.groups if not group.posterior.is_certain]
    sources = list(dict.fromkeys(group.posterior for group in unsure))
    return {
        "draws": [[each.to_dict() for each in known.draws(_DRAWS, rng)] for known in sources],
        "groups": {group.name: sources.index(group.posterior) for group in unsure},
    }


class Truths:
    """`stored` is from `truths_to_store`. Groups go by their names."""

    def __init__(self, problem: Problem, stored: Mapping[str, Any]) -> None:
        self.count = max(map(len, stored.get("draws", ())), default=1)
        self.groups = {group.name: group for group in problem.groups}
        self._bench = problem.testing
        self._stored = stored
        self._priors: dict[str, list[Prior]] = {}
        self._survival: dict[tuple[str, float], Floats] = {}

    def of(self, name: str) -> list[Prior]:
        """At the group's age. A stated prior is its own only draw."""
        if name not in self._priors:
            group = self.groups[name]
            reader = PriorReader(DataPriors(Path(), {}, None), self._bench)
            source = self._stored.get("groups", {}).get(name)
            priors = []
            for table in [] if source is None else self._stored["draws"][source]:
                try:
                    priors.append(reader.read(table, "truths").prior.aged(group.age))
                except InputError:  # In this draw no pen lives to its age.
                    continue
            self._priors[name] = priors or [group.prior]
        return self._priors[name]

    def bench_survival(self, points: Sequence[tuple[str, float]]) -> Floats:
        """A row for each group and bench time, and a column for each draw."""
        unknown = defaultdict(list)
        for name, time in set(points) - self._survival.keys():
            unknown[name].append(time)
        for name, times in unknown.items():
            lives = map(self._bench.lives, self.of(name))
            by_draw = floats([each.survival(floats(times)) for each in lives])
            for time, chances in zip(times, by_draw.T, strict=True):
                self._survival[name, time] = np.resize(chances, self.count)
        return floats([self._survival[point] for point in points])
