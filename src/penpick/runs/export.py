"""Writes a run as a row a pen, which `fit` reads."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from penpick.problem.model import Problem, read_problem
from penpick.runs import store
from penpick.runs.histories import History, histories
from penpick.runs.salvage import remains_of
from penpick.runs.stored_log import StoredLog
from penpick.support.errors import InputError
from penpick.support.output import check_output, write_csv
from penpick.tables.run_export import ExportClock
from penpick.wording.phrases import exports as say

_BAD_VALUE = (LookupError, TypeError, ValueError, InputError)


class Exported(NamedTuple):
    pens: int
    left_out: int
    warnings: list[str]


class _Origin(NamedTuple):
    """A pen's group, its `age` at the start, and what a unit of bench time adds to that."""

    group: str = ""
    age: float = 0.0
    factor: float = 1.0

    def age_after(self, time: float) -> float:
        return float(f"{self.age + self.factor * time:.14g}")


def export(run: Path, path: Path, salvage: bool = False) -> Exported:
    """With `salvage`, a damaged file gives its sound pens. A sound file gives all in any case."""
    check_output(path, inputs=[run])
    try:
        with store.opened(run) as database:
            log = StoredLog.read(database)
            if (problem := _problem_in(log.meta)) is None:
                raise store.Unreadable
    except InputError:
        if salvage and run.is_file():
            return _salvage(run, path)
        raise
    warnings = _write(path, log.name, histories(log), *_origins(problem))
    return Exported(len(log.labels), 0, warnings)


def _salvage(run: Path, path: Path) -> Exported:
    meta, sound, traces, verified = remains_of(run)
    problem = _problem_in(meta)
    if problem:
        clock, origins = _origins(problem)
        sound = [each for each in sound if each.pen in origins]
    else:
        clock = ExportClock(meta.get("times", {}).get("unit"), on_bench=True)
        origins = {each.pen: _Origin() for each in sound}
    if not sound:
        raise InputError(
            f"{run}: no pen could be read and found sound, so nothing is written. "
            "If this is a run file, restore it from a copy"
        )
    left_out = (len(origins) if problem else traces) - len(sound)
    warnings = [say.left_out(left_out, is_whole_count=problem is not None), say.KEPT_UNKNOWN]
    if not verified:
        warnings.append(say.UNVERIFIED)
    if not problem:
        warnings.append(say.PROBLEM_LOST)
    warnings += _write(path, meta.get("name", f"run-{run.stem}"), sound, clock, origins)
    return Exported(len(sound), left_out, warnings)


def _problem_in(meta: Mapping[str, Any]) -> Problem | None:
    with suppress(*_BAD_VALUE):
        return read_problem(meta["problem"])
    return None


def _origins(problem: Problem) -> tuple[ExportClock, dict[str, _Origin]]:
    bench = problem.testing
    factors = [{each.factor or 1.0 for each in bench.strands(g.prior)} for g in problem.groups]
    on_bench = any(len(each) > 1 for each in factors)
    origins = [
        _Origin(group.name) if on_bench else _Origin(group.name, group.age, *own)
        for group, own in zip(problem.groups, factors, strict=True)
    ]
    by_pen = {pen: origins[problem.ids.group_of(at)] for at, pen in enumerate(problem.ids)}
    return ExportClock(bench.unit, on_bench), by_pen


def _write(
    path: Path,
    name: str,
    pens: Iterable[History],
    clock: ExportClock,
    origins: Mapping[str, _Origin],
) -> list[str]:
    """Returns the warnings that go with the file."""

    def row(history: History) -> list[object]:
        pen, label, outcome, kept, passed, failed_by = history
        origin = origins[pen]
        end = "" if failed_by is None else origin.age_after(failed_by)
        ages = origin.age_after(0), origin.age_after(passed), end
        return [name, pen, label, origin.group, outcome, kept, *ages]

    write_csv(path, clock.header(), map(row, pens))
    return [say.BENCH_TIME] if clock.on_bench else []
