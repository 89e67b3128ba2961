"""The record of a run: its plan, results, deviations, alarms and the pens kept."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from penpick.support.document import Block, Grid, Heading, Items, Paragraph
from penpick.support.text import amount_text, listed, plural
from penpick.wording.documents.runs import STOPPED, Progress
from penpick.wording.phrases.times import TimeWords

SIGNING: list[Block] = [
    Heading("Signatures"),
    Grid(
        ("", "Name", "Date", "Signature"), [("Run by", "", "", ""), ("Approved by", "", "", "")], 4
    ),
]
_RESULTS = ("Passed", "Failed", "Lost", "No result")
_LIFE_OBJECTIVES = {"life": "remaining life", "service": "service within the mission"}
_OTHER_OBJECTIVES = {"survival": "number that survive the mission", "profit": "profit"}


class Round(NamedTuple):
    """`results` counts the pens that are "Passed", "Failed", "Lost" or have "No result"."""

    number: int
    asked: str | None
    answered: str | None
    durations: list[float]
    results: Counter[str]


class RunRecord(NamedTuple):
    """Pens go by their labels, and dates are ISO text in UTC.

    A failure is a pen, a round, a total time and whether that is exact. A mishap is a kind, a
    round, a pen and a time. `passed` has the total test time that each pen passed.
    """

    file: str
    problem: Mapping[str, Any]
    plan: Mapping[str, Any]
    progress: Progress
    started: str
    last_record: str
    rounds: list[Round]
    failures: list[tuple[str, int, float, bool]]
    mishaps: Sequence[tuple[str, int, str, float | None]]
    passed: Mapping[str, float]


def title(name: str) -> str:
    return f"Test record: {name}"


def written(path: object) -> str:
    return f"Wrote the record of the run to {path}."


def record_blocks(record: RunRecord) -> Iterator[Block]:
    run = record.progress
    yield Paragraph(_outcome(run))
    yield Paragraph(
        f"From {record.file}. Started {_date(record.started)}, and last recorded "
        f"{_date(record.last_record)}. Dates are in UTC, and say when an entry was made."
    )
    yield from _section("Alarms", run.alarms)
    yield from _plan(record)
    yield from _results(record)
    yield from _section("Deviations", list(_deviations(record)))
    yield from _kept(record)


def _section(heading: str, lines: Sequence[str]) -> list[Block]:
    return [Heading(heading), Items(lines) if lines else Paragraph("None.")]


def _date(stamp: str | None) -> str:
    return stamp[:16].replace("T", " ") if stamp else ""


def _outcome(run: Progress) -> str:
    state = "Stopped early" if run.stopped else "Finished" if run.done else "Not finished"
    alarms = f", with {plural(len(run.alarms), 'alarm')}" if run.alarms else ""
    return (
        f"{state}{alarms}. Of {plural(run.pens, 'unit')}: {run.failed:,} failed, "
        f"{len(run.lost):,} lost, {len(run.kept):,} kept{'' if run.done else ' so far'}."
    )


def _plan(record: RunRecord) -> Iterator[Block]:
    plan, times = record.plan, record.progress.times
    lot = listed([f"{group['count']:,} of {group['name']}" for group in record.problem["pens"]])
    lines = [f"Verdict: {plan['verdict']}. Policy: {plan['policy']}.", f"The lot: {lot}."]
    if mission := record.problem.get("objective", {}).get("mission"):
        lines.append(f"Mission: {times.rough(mission)} in use.")
    lines += _test_times(plan, times)
    if plan.get("target_met") is not None:
        lines.append(f"The plan {'meets' if plan['target_met'] else 'misses'} its target.")
    yield from _section("The plan", lines)
    if rows := list(_expected(record)):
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


def _expected(record: RunRecord) -> Iterator[tuple[str, str]]:
    plan, times = record.plan, record.progress.times
    kind = record.problem.get("objective", {}).get("kind", "life")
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


def _results(record: RunRecord) -> Iterator[Block]:
    times = record.progress.times
    yield Heading("Results by round")
    if not record.rounds:
        yield Paragraph("No test was asked for.")
        return
    rows = [
        (
            str(each.number),
            _date(each.asked),
            _date(each.answered),
            " to ".join(map(times.exact, sorted({each.durations[0], each.durations[-1]}))),
            *(f"{each.results[result]:,}" for result in _RESULTS),
        )
        for each in record.rounds
    ]
    yield Grid(("Round", "Asked", "Last result", "Planned time", *_RESULTS), rows, 4)
    failed = defaultdict(list)
    for pen, number, time, is_exact in record.failures:
        failed[number, time, "at" if is_exact else "by"].append(pen)
    if failed:
        yield Items(
            [
                f"Round {number}, failed {when} a total of {times.exact(time)}: {', '.join(pens)}."
                for (number, time, when), pens in sorted(failed.items())
            ]
        )


def _deviations(record: RunRecord) -> Iterator[str]:
    alike = defaultdict(list)
    for kind, number, pen, time in record.mishaps:
        alike[kind, number, time].append(pen)
    for (kind, number, time), pens in alike.items():
        if kind == "stopped":
            yield STOPPED
            continue
        what = kind
        if time is not None:
            verb = "still working after" if kind == "ran" else kind
            what = f"{verb} {record.progress.times.exact(time)} of the round"
        yield f"{f'Round {number}' if number else 'Between tests'}, {what}: {', '.join(pens)}."


def _kept(record: RunRecord) -> Iterator[Block]:
    run = record.progress
    yield Heading(f"Units kept{'' if run.done else ' so far'}: {len(run.kept):,}")
    by_time = defaultdict(list)
    for pen in run.kept:
        by_time[record.passed.get(pen, 0.0)].append(pen)
    for time, pens in sorted(by_time.items(), reverse=True):
        history = f"Passed {run.times.test(time)}" if time else "Untested"
        yield Paragraph(f"{history}, {plural(len(pens), 'unit')}: {', '.join(pens)}.")
