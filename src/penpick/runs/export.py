"""Writes a run as a row a pen, which `fit` reads."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from penpick.problem.bench import Bench
from penpick.problem.model import Group, Problem, read_problem
from penpick.runs import live
from penpick.runs.log import Log
from penpick.runs.standing import NOT_NAMED
from penpick.runs.store.file import Unreadable, opened
from penpick.runs.store.log import StoredLog
from penpick.runs.store.salvage import remains_of
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.support.output import check_output, write_csv
from penpick.support.text import plural
from penpick.tables.run_export import BENCH_TIME, CONDITIONS, FAILED, ExportClock, tested_at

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
    conditions: tuple[object, ...] = ()

    def age_after(self, time: float) -> float:
        return float(f"{self.age + self.factor * time:.14g}")


def export(run: Path, path: Path, salvage: bool = False, ship: bool = False) -> Exported:
    """With `salvage`, a damaged file gives its sound pens. A sound file gives all in any case."""
    if ship and salvage:
        sentence = "a damaged file gives no list to ship; leave out {--salvage} or {--ship}"
        raise InputError(Notice("ship-or-salvage", sentence))
    if ship:
        return write_shipping_list(run, path)
    check_output(path, inputs=[run])
    try:
        with opened(run) as database:
            log = live.read(database)
            if (problem := _problem_in(log.meta)) is None:
                raise Unreadable
    except InputError:
        if salvage and run.is_file():
            return _salvage(run, path)
        raise
    clock, origins = _origins(problem)
    is_held = live.glance_of(log).held
    rows = _rows(_named(log), log, origins, "held" if is_held else "yes")
    write_csv(path, _header(clock, origins), rows)
    warnings = [BENCH_TIME] if clock.on_bench else []
    if log.stand_ins:
        warnings.append(f"{NOT_NAMED} The rows with no label only stand for units.")
    if is_held:
        warnings.append("The lot is held by an alarm, so the column 'kept' says held, not yes.")
    return Exported(len(log.labels), 0, warnings)


def write_shipping_list(run: Path, path: Path) -> Exported:
    """A row for each unit to ship, once the run is done and while its lot is not held."""
    check_output(path, inputs=[run])
    log = live.status(run)
    found = live.glance_of(log)
    if found.held:
        sentence = "the lot is held by an alarm, so nothing may ship until it is released"
        raise InputError(Notice("held", sentence))
    if not found.done:
        raise InputError(Notice("not-done", "the run is not done, so there is no list to ship yet"))
    passed = log.survived()
    header = ["unit", log.times.heading("passed"), "part", "lot", "run", "plan"]
    same = found.part, found.lot, found.name, found.fingerprint or ""
    rows: list[list[Any]] = [[log.labels[pen], passed.get(pen, 0.0), *same] for pen in log.kept]
    if found.unnamed:
        survivors = f"{plural(len(rows), 'survivor')}; the rejects were not named"
        rows = [[survivors, min((row[1] for row in rows), default=0.0), *same]]
    write_csv(path, header, rows)
    return Exported(found.kept_count, 0, [NOT_NAMED] if found.unnamed else [])


def _named(log: StoredLog) -> str:
    """In a history of lots, the run's name is its lot's."""
    lot = log.meta.get("lot") if log.meta["plan"].get("readouts") else None
    return f"{lot} ({log.name})" if lot else log.name


def _salvage(run: Path, path: Path) -> Exported:
    meta, logs, traces, verified = remains_of(run)
    problem = _problem_in(meta)
    if problem:
        clock, origins = _origins(problem)
    else:
        clock = ExportClock(meta.get("times", {}).get("unit"), on_bench=True)
        origins = dict.fromkeys(logs, _Origin())
    name = meta.get("name", f"run-{run.stem}")
    sound = (log for pen, log in logs.items() if pen in origins)
    rows = [row for log in sound for row in _rows(name, log, origins, "unknown", "unknown")]
    if not rows:
        raise InputError(
            f"{run}: no pen could be read and found sound, so nothing is written. "
            "If this is a run file, restore it from a copy"
        )
    write_csv(path, _header(clock, origins), rows)
    left_out = (len(origins) if problem else traces) - len(rows)
    untraced = "" if problem else ", and any of which no trace remains"
    warnings = [
        f"The file is damaged. Left out: {plural(left_out, 'unit')}{untraced}.",
        "Which pens were kept cannot be verified, so that column says unknown.",
    ]
    if not verified:
        warnings.append(
            "This file is of format 1, which has no checksums, so the rows are unverified: a value "
            "may have changed, or a test be missing."
        )
    if not problem:
        warnings.append(
            "The stored problem is damaged, so the pens' groups and earlier ages are unknown."
        )
    if clock.on_bench:
        warnings.append(BENCH_TIME)
    return Exported(len(rows), left_out, warnings)


def _problem_in(meta: Mapping[str, Any]) -> Problem | None:
    with suppress(*_BAD_VALUE):
        return read_problem(meta["problem"])
    return None


def _origins(problem: Problem) -> tuple[ExportClock, dict[str, _Origin]]:
    bench = problem.testing
    factors = [bench.factors(group.prior) for group in problem.groups]
    on_bench = any(len(each) > 1 for each in factors)
    origins = [
        _Origin(group.name) if on_bench else _Origin(group.name, group.age, min(own))
        for group, own in zip(problem.groups, factors, strict=True)
    ]
    if problem.time_words.accelerated:
        levels = tested_at([(each.law, each.test) for each in bench.stresses])
        origins = [
            each._replace(conditions=(_by_cause(bench, group) if on_bench else each.factor, levels))
            for each, group in zip(origins, problem.groups, strict=True)
        ]
    by_pen = {pen: origins[problem.ids.group_of(at)] for at, pen in enumerate(problem.ids)}
    return ExportClock(bench.unit, on_bench), by_pen


def _by_cause(bench: Bench, group: Group) -> str:
    """Each cause's factor, as a JSON object; or nothing, if that does not tell all."""
    factors = {name: bench.factors(each.prior) for name, each in group.posterior.causes.items()}
    if not factors or any(len(each) > 1 for each in factors.values()):
        return ""
    return json.dumps({name: min(each) for name, each in factors.items()}, ensure_ascii=False)


def _header(clock: ExportClock, origins: Mapping[str, _Origin]) -> list[str]:
    is_stressed = any(each.conditions for each in origins.values())
    return [*clock.header(), *(CONDITIONS if is_stressed else ())]


def _rows(
    name: str, log: Log, origins: Mapping[str, _Origin], if_kept: str, if_not: str = ""
) -> Iterator[list[object]]:
    """A pen that failed did so after it last passed and by the last time, or at both if equal."""
    survived = log.survived()
    kept = set(log.kept)
    gone = log.gone()
    untold = log.untold()
    for pen, label in log.labels.items():
        origin = origins[pen]
        last = log.latest.get(pen)
        passed = survived.get(pen, 0.0)
        failed_by: float | str = ""
        if last and last.failed:
            outcome = FAILED
            failed_by = origin.age_after(last.end)
            passed = last.end if last.timed else passed
        elif pen in log.lost:
            outcome = "lost"
        elif pen in log.open:
            outcome = "under test"
        else:
            outcome = "passed" if passed else "untested"
        is_decided = log.done or pen in gone
        fate = if_kept if pen in kept else if_not or ("no" if is_decided else "undecided")
        ages = origin.age_after(0), origin.age_after(passed), failed_by
        shown = "" if pen in untold else label
        yield [name, pen, shown, origin.group, outcome, fate, *ages, *origin.conditions]
