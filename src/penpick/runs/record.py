"""The record of a run, to print and sign: its plan, results, deviations, alarms and units kept."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from penpick.runs import live
from penpick.runs.log import Observation
from penpick.runs.standing import STOPPED, Standing
from penpick.runs.store.file import Damaged, opened
from penpick.runs.store.log import StoredLog
from penpick.support.document import (
    Banner,
    Block,
    Document,
    Grid,
    Heading,
    Items,
    Paragraph,
    Signatures,
)
from penpick.support.html import to_page
from penpick.support.output import check_output, replacing
from penpick.support.text import amount_text, listed, plural
from penpick.wording.phrases.times import TimeWords

_ANSWERED = """
SELECT round, max(made_at) FROM tests JOIN records ON record = answered_in GROUP BY round
"""
_ASKED = "SELECT round, min(made_at) FROM tests JOIN records ON record = asked_after GROUP BY round"
_RESULTS = ("Passed", "Failed", "Lost", "No result")
_LIFE_OBJECTIVES = {"life": "remaining life", "service": "service within the mission"}
_OTHER_OBJECTIVES = {"survival": "number that survive the mission", "profit": "profit"}


def write_record(run: Path, path: Path) -> None:
    check_output(path, inputs=[run])
    log = live.status(run)
    with opened(run) as database:
        asked = dict(database.execute(_ASKED))
        answered = dict(database.execute(_ANSWERED))
    try:
        standing = live.standing(log)
        blocks = [
            Banner(_outcome(standing)),
            Paragraph(
                f"From {run.name}. Started {_date(log.started)}, and last recorded "
                f"{live.history(run, 1)[0].when}. Dates are in UTC, and say when an entry was made."
            ),
            *_section("Alarms", standing.alarms),
            *_plan(log),
            *_results(log, asked, answered),
            *_section("Deviations", list(_deviations(log))),
            *_kept(log, standing),
            Heading("Signatures"),
            Signatures(("Run by", "Approved by")),
        ]
    except (LookupError, TypeError, ValueError):  # Format 1 has no checksums to catch this.
        raise Damaged(run, "its plan makes no sense") from None
    with replacing(path) as file:
        file.write(to_page(Document(f"Test record: {log.name}", {}, blocks)))


def _section(heading: str, lines: Sequence[str]) -> list[Block]:
    return [Heading(heading), Items(lines) if lines else Paragraph("None.")]


def _date(stamp: str | None) -> str:
    return stamp[:16].replace("T", " ") if stamp else ""


def _outcome(run: Standing) -> str:
    state = "Stopped early" if run.stopped else "Finished" if run.done else "Not finished"
    alarms = f", with {plural(len(run.alarms), 'alarm')}" if run.alarms else ""
    return (
        f"{state}{alarms}. Of {plural(run.pens, 'unit')}: {run.failed:,} failed, "
        f"{len(run.lost):,} lost, {len(run.kept):,} kept{'' if run.done else ' so far'}."
    )


def _plan(log: StoredLog) -> Iterator[Block]:
    plan, times = log.meta["plan"], log.times
    lot = listed(
        [f"{group['count']:,} of {group['name']}" for group in log.meta["problem"]["pens"]]
    )
    lines = [f"Verdict: {plan['verdict']}. Policy: {plan['policy']}.", f"The lot: {lot}."]
    if mission := log.meta["problem"].get("objective", {}).get("mission"):
        lines.append(f"Mission: {times.rough(mission)} in use.")
    lines += _test_times(plan, times)
    if plan.get("target_met") is not None:
        lines.append(f"The plan {'meets' if plan['target_met'] else 'misses'} its target.")
    yield from _section("The plan", lines)
    if rows := list(_expected(log)):
        yield Grid(("Expected before the run", ""), rows)
    doubts = [doubt["text"] for doubt in plan.get("doubts", ())]
    if warnings := list(dict.fromkeys([*doubts, *plan.get("warnings", ())])):
        yield Items([f"Warning: {warning}" for warning in warnings])


def _test_times(plan: Mapping[str, Any], times: TimeWords) -> Iterator[str]:
    if figures := plan.get("burn_in"):
        yield f"Test time: {times.test(figures['time']) if figures['time'] else 'none'}."
        return
    for group in plan.get("groups", ()):
        if stops := [times.exact(rung["until"]) for rung in group["ladder"] if rung["until"]]:
            yield f"The ladder of total test times for {group['name']}: {listed(stops)}."
    if note := times.bench_note():
        yield note


def _expected(log: StoredLog) -> Iterator[tuple[str, str]]:
    plan, times = log.meta["plan"], log.times
    kind = log.meta["problem"].get("objective", {}).get("kind", "life")
    if aim := (_LIFE_OBJECTIVES | _OTHER_OBJECTIVES).get(kind):
        name = times.heading(f"Total {aim}") if kind in _LIFE_OBJECTIVES else f"Total {aim}"
        untested = (plan.get("benchmarks") or {}).get("no_test")
        for case, each in (("with this plan", plan.get("expected")), ("with no test", untested)):
            if each:
                yield f"{name}, {case}", _figure(each["value"], each["stderr"])
    figures = plan.get("burn_in") or {}
    errors = figures.get("stderr") or {}
    for key, name, scale in (
        ("yield", "Yield (%)", 100),
        ("ppm_before", "Field failures with no test (ppm)", 1),
        ("ppm_after", "Field failures with this plan (ppm)", 1),
    ):
        if figures.get(key) is not None:
            yield name, _figure(scale * figures[key], scale * errors.get(key, 0))
    if costs := plan.get("costs"):
        yield "Total cost", _figure(costs["total"], costs.get("stderr"))


def _figure(value: float, stderr: float | None) -> str:
    return amount_text(value) + (f" (standard error {amount_text(stderr, 2)})" if stderr else "")


def _results(
    log: StoredLog, asked: Mapping[int, str], answered: Mapping[int, str]
) -> Iterator[Block]:
    exact = log.times.exact
    yield Heading("Results by round")
    if not log.rounds:
        yield Paragraph("No test was asked for.")
        return
    rows = []
    for number, tests in enumerate(log.rounds, 1):
        durations = {each.test.duration for each in tests.values()}
        planned = " to ".join(map(exact, sorted({min(durations), max(durations)})))
        results = Counter(map(_result, tests.values()))
        dates = _date(asked.get(number)), _date(answered.get(number))
        rows.append((str(number), *dates, planned, *(f"{results[each]:,}" for each in _RESULTS)))
    yield Grid(("Round", "Asked", "Last result", "Planned time", *_RESULTS), rows, 4)
    failed = defaultdict(list)
    for each in log.results():
        if each.failed:
            when = "at" if each.timed else "by"
            failed[each.round, each.end, when].append(log.labels[each.test.pen])
    if failed:
        yield Items(
            [
                f"Round {number}, failed {when} a total of {exact(time)}: {', '.join(pens)}."
                for (number, time, when), pens in sorted(failed.items())
            ]
        )


def _result(seen: Observation) -> str:
    if seen.lost:
        return "Lost"
    return {True: "Passed", False: "Failed", None: "No result"}[seen.passed]


def _deviations(log: StoredLog) -> Iterator[str]:
    alike = defaultdict(list)
    for kind, number, pen, time in log.mishaps:
        alike[kind, number, time].append(log.labels.get(pen, ""))
    for (kind, number, time), pens in alike.items():
        if kind == "stopped":
            yield STOPPED
            continue
        what: str = kind
        if time is not None:
            verb = "still working after" if kind == "ran" else kind
            what = f"{verb} {log.times.exact(time)} of the round"
        yield f"{f'Round {number}' if number else 'Between tests'}, {what}: {', '.join(pens)}."


def _kept(log: StoredLog, run: Standing) -> Iterator[Block]:
    yield Heading(f"Units kept{'' if run.done else ' so far'}: {len(run.kept):,}")
    by_time = defaultdict(list)
    passed = log.survived()
    for pen in log.kept:
        by_time[passed.get(pen, 0.0)].append(log.labels[pen])
    for time, pens in sorted(by_time.items(), reverse=True):
        history = f"Passed {run.times.test(time)}" if time else "Untested"
        yield Paragraph(f"{history}, {plural(len(pens), 'unit')}: {', '.join(pens)}.")
