"""The record of a run, to print and sign: what became of this lot, and all that led to it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from penpick.burn_in.claim import TargetClaim
from penpick.priors.lots import Lots
from penpick.problem.model import Problem
from penpick.problem.objectives import Target
from penpick.runs import live
from penpick.runs.readouts import table_in
from penpick.runs.review import watch_of
from penpick.runs.shipped import Figure, Shipped, claim_in
from penpick.runs.standing import NOT_NAMED, STOPPED, RunStanding
from penpick.runs.store import history
from penpick.runs.store.file import opened, sensible
from penpick.runs.store.history import Event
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
from penpick.wording.documents.inputs import input_blocks, stated_inputs
from penpick.wording.documents.lots import readout_grid
from penpick.wording.documents.report import bench_stress
from penpick.wording.phrases.burn_in import ppm_text
from penpick.wording.phrases.times import TimeWords

_DATES = "SELECT round, {}(made_at) FROM tests JOIN records ON record = {} GROUP BY round"
_FINDINGS = {
    None: "",
    "met": " The lot meets its target.",
    "missed": " The lot misses its target.",
    "not shown": " The target is not shown for this lot.",
}
_MOST_NAMED = 12
_RESULTS = {"passed": "Passed", "failed": "Failed", "lost": "Lost", "": "Not finished"}
_VERDICTS = {"test": "to test", "do-not-test": "not to test", "unclear": "unclear"}
_LIFE_OBJECTIVES = {"life": "remaining life", "service": "service within the mission"}
_OTHER_OBJECTIVES = {"survival": "number that survive the mission", "profit": "profit"}


def write_record(run: Path, path: Path, part: str | None = None, lot: str | None = None) -> None:
    """`part` and `lot` take the place of those that the run was started with."""
    check_output(path, inputs=[run])
    with opened(run) as database, sensible():
        document = _record(live.read(database), run.name)
    named = {name: str(text) for name, text in (("Part", part), ("Lot", lot)) if text}
    document = document._replace(facts={**document.facts, **named})
    with replacing(path) as file:
        file.write(to_page(document))


def _record(log: StoredLog, file: str) -> Document:
    run = live.standing(log)
    events = history.newest(log.database)[::-1]
    watch = watch_of(log.meta)
    problem = watch.problem
    lot = watch.shipped(log) if run.done else None
    is_unlike_plan = any(watch.surprises(run.tally))
    facts = {
        "Part": run.part,
        "Lot": run.lot,
        "Plan's fingerprint": run.fingerprint or "None stored",
        "Stress": bench_stress(problem),
        "Run file": file,
        "Started (UTC)": events[0].when,
        "Last entry (UTC)": events[-1].when,
    }
    blocks = [
        _outcome(run, lot, is_unlike_plan),
        *(Banner(text, "unclear") for text in log.meta.get("departures", ())),
        *_alarms(log, run, events),
        *_this_lot(problem, lot, is_unlike_plan),
        *_results(log),
        *_section("Deviations", list(_deviations(log))),
        *_section("Corrections", list(_corrections(events))),
        *_plan(log),
        *input_blocks(log.meta.get("inputs") or stated_inputs(problem, TargetClaim())),
        *_kept(log, run),
        Heading("Signatures"),
        Signatures(("Run by", "Approved by")),
    ]
    return Document(f"Test record: {log.name}", facts, blocks)


def _section(heading: str, lines: Sequence[str]) -> list[Block]:
    return [Heading(heading), Items(lines) if lines else Paragraph("None.")]


def _outcome(run: RunStanding, lot: Shipped | None, is_unlike_plan: bool) -> Banner:
    state = "Stopped early" if run.stopped else "Finished" if run.done else "Not finished"
    if run.alarms:
        released = ", and released" if run.released else ""
        state += f", with {plural(len(run.alarms), 'alarm')}{released}"
    counts = (
        f"Of {plural(run.pens, 'unit')}: {run.failed:,} failed, {len(run.lost):,} lost, "
        f"{len(run.kept):,} {'held' if run.held else 'kept'}{'' if run.done else ' so far'}."
    )
    finding = lot.finding if lot else None
    if finding == "met" and is_unlike_plan:
        finding = "not shown"
    text = " ".join(filter(None, [f"{state}. {counts}{_FINDINGS[finding]}", run.shipping]))
    if run.held:
        return Banner(f"Held: do not ship. {text}", "bad")
    is_clean = run.done and not (run.alarms or run.stopped) and finding in (None, "met")
    return Banner(text, "test" if is_clean else "unclear")


def _alarms(log: StoredLog, run: RunStanding, events: Sequence[Event]) -> Iterator[Block]:
    cleared = [
        f"Raised at entry {raised}, and cleared by entry {gone} ({events[gone].when}): {alarm}"
        for raised, gone, alarm in history.cleared_alarms(log.database)
    ]
    yield from _section("Alarms", [*run.alarms, *cleared])
    for event in events:
        if event.kind == "release" and not event.taken_back:
            yield Paragraph(f"{event.when}: {event.text}")
    if run.held and any(each.kind == "release" and not each.taken_back for each in events):
        yield Paragraph("The alarms have changed since, so the lot is held again.")


def _this_lot(problem: Problem, lot: Shipped | None, is_unlike_plan: bool) -> Iterator[Block]:
    if lot is None:
        return
    goal, times = problem.objective, problem.time_words
    yield Heading("This lot, at the ages really reached")
    rows: list[tuple[str, Callable[[Figure], float | None]]] = []
    if lot.has_estimate or goal.mission is None:
        rows.append(("estimate", lambda figure: figure.value))
    if lot.reached.bound is not None:
        rows.append((f"bound ({100 * lot.confidence:g}%)", lambda figure: figure.bound))
    measures: dict[str, Callable[[float], str]] = {}
    if goal.mission is None:
        measures["Mean life left in a unit"] = lambda life: times.rough(life, 4)
    else:
        within = f"Field failures within {times.rough(goal.mission)}"
        measures[within] = lambda ppm: ppm_text(ppm, as_percent=False)
    if isinstance(goal, Target) and goal.max_fit is not None:
        measures["The same as a rate"] = lambda ppm: f"{amount_text(goal.as_fit(ppm) or 0, 3)} FIT"
    targets = [] if goal.limit is None else [goal.limit]
    cells = [
        [
            f"{measure}, {kind}",
            *map(text, [*targets, of(lot.planned) or 0.0]),
            "not known" if is_unlike_plan else text(of(lot.reached) or 0.0),
        ]
        for measure, text in measures.items()
        for kind, of in rows
    ]
    yield Grid(("", *["Target"] * len(targets), "As planned", "As run"), cells)
    yield Paragraph(
        "The failures on the bench contradict the life that these figures rest on, so they do not "
        "hold for this lot."
        if is_unlike_plan
        else "These figures rest on the life that the plan assumed"
        + (
            ", and on any rejects of this lot."
            if isinstance(problem.groups[0].prior, Lots)
            else "."
        )
    )


def _results(log: StoredLog) -> Iterator[Block]:
    exact = log.times.exact
    yield Heading("Results by round")
    if not log.rounds:
        yield Paragraph("No test was asked for.")
        return
    asked = dict(log.database.execute(_DATES.format("min", "asked_after")))
    answered = dict(log.database.execute(_DATES.format("max", "answered_in")))
    rows = []
    for number, tests in enumerate(log.rounds, 1):
        durations = {each.test.duration for each in tests.values()}
        planned = " to ".join(map(exact, sorted({min(durations), max(durations)})))
        results = Counter(each.result for each in tests.values())
        dates = (history.to_the_minute(each.get(number, "")) for each in (asked, answered))
        rows.append((str(number), *dates, planned, *(f"{results[each]:,}" for each in _RESULTS)))
    yield Grid(("Round", "Asked", "Last result", "Planned time", *_RESULTS.values()), rows, 4)
    failed = defaultdict(list)
    for each in log.results():
        if each.failed:
            when = "at" if each.timed else "by"
            failed[each.round, each.end, when].append(each.test.pen)
    if failed:
        yield Items(
            [
                f"Round {number}, failed {when} a total of {exact(time)}: {_named(log, pens)}."
                for (number, time, when), pens in sorted(failed.items())
            ]
        )


def _deviations(log: StoredLog) -> Iterator[str]:
    alike = defaultdict(list)
    for kind, number, pen, time in log.mishaps:
        if kind != "unnamed":
            alike[kind, number, time].append(pen)
    for (kind, number, time), pens in alike.items():
        where = f"Round {number}" if number else "Between tests"
        when = log.times.exact(time or 0)
        if kind == "stopped":
            yield STOPPED
        elif kind == "oven":
            yield _oven_stop(log, number, time or 0.0)
        elif kind == "lost":
            yield f"{where}, lost: {_named(log, pens)}."
        elif kind == "ran":
            is_all = len(pens) > _MOST_NAMED and _covers_the_living(log, number, pens)
            units = f"all {len(pens):,} that had not failed" if is_all else _named(log, pens)
            yield f"{where}, still working after {when} of the round: {units}."
        else:
            yield f"{where}, {kind} {when} of the round: {_named(log, pens)}."


def _oven_stop(log: StoredLog, number: int, time: float) -> str:
    exact, planned = log.times.exact, log.longest_test(number)
    text = f"Round {number}, the oven had run {exact(time)} in all, of {exact(planned)} planned."
    tests = log.rounds[number - 1].values()
    went_on = time == log.oven[number] < planned and any(
        each.passed and each.test.duration == planned for each in tests
    )
    return f"{text} The round then went on to its full time." if went_on else text


def _covers_the_living(log: StoredLog, number: int, pens: Sequence[str]) -> bool:
    living = (pen for pen, each in log.rounds[number - 1].items() if each.passed is not False)
    return set(pens).issuperset(living)


def _named(log: StoredLog, pens: Sequence[str]) -> str:
    untold = log.untold()
    names = [log.labels[pen] for pen in pens if pen not in untold]
    others = len(pens) - len(names)
    return ", ".join([*names, f"{others:,} not named"] if others else names)


def _corrections(events: Sequence[Event]) -> Iterator[str]:
    for event in events:
        if event.kind in ("correction", "undo") or (event.kind == "oven" and event.units):
            where = f", round {event.round}" if event.round else ""
            yield f"Entry {event.number}, {event.when}{where}: {event.text}"


def _plan(log: StoredLog) -> Iterator[Block]:
    plan = log.meta["plan"]
    lines = [f"The verdict was {_VERDICTS[plan['verdict']]}.", *_test_times(plan, log.times)]
    if plan.get("target_met") is False:
        lines.append("The plan itself did not show that the target is met.")
    yield from _section("The plan, before the run", lines)
    if (table := table_in(plan)) and table.last:
        yield readout_grid(table, log.times, log.meta.get("fewest_rejects", 0))
    if rows := list(_expected(log)):
        yield Grid(("Expected before the run", ""), rows)
    doubts = [doubt["text"] for doubt in plan.get("doubts", ())]
    older = dict.fromkeys([*doubts, *plan.get("warnings", ())])
    if warnings := log.meta.get("warnings", older):
        yield Items([f"Warning: {warning}" for warning in warnings])


def _test_times(plan: Mapping[str, Any], times: TimeWords) -> Iterator[str]:
    if (table := table_in(plan)) and table.last:
        yield f"The lot's rejects decide, by this table. {times.bench_note()}".strip()
        return
    if figures := plan.get("burn_in"):
        yield f"Test time: {times.test(figures['time']) if figures['time'] else 'none'}."
        return
    groups = plan.get("groups", ())
    for group in groups:
        if stops := [times.exact(rung["until"]) for rung in group["ladder"] if rung["until"]]:
            whose = f" for {group['name']}" if groups[1:] else ""
            yield f"The total test times that it could ask{whose}: {listed(stops)}."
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
    has_estimates = claim_in(log.meta).has_estimate
    for key, name, scale in (
        ("yield", "Yield (%)", 100),
        ("ppm_before", "Field failures with no test (ppm)", 1),
        ("ppm_after", "Field failures with this plan (ppm)", 1),
    ):
        if figures.get(key) is not None and (key == "yield" or has_estimates):
            yield name, _figure(scale * figures[key], scale * errors.get(key, 0))
    if has_estimates and (costs := plan.get("costs")):
        yield "Total cost", _figure(costs["total"], costs.get("stderr"))


def _figure(value: float, stderr: float | None) -> str:
    return amount_text(value) + (f" (standard error {amount_text(stderr, 2)})" if stderr else "")


def _kept(log: StoredLog, run: RunStanding) -> Iterator[Block]:
    yield Heading(
        f"Units {'held' if run.held else 'kept'}{'' if run.done else ' so far'}: {len(run.kept):,}"
    )
    by_time = defaultdict(list)
    passed = log.survived()
    for pen in log.kept:
        by_time[passed.get(pen, 0.0)].append(pen)
    for time, pens in sorted(by_time.items(), reverse=True):
        tested = f"Passed {run.times.test(time)}" if time else "Untested"
        yield Paragraph(f"{tested}, {plural(len(pens), 'unit')}: {_named(log, pens)}.")
    if run.unnamed and run.kept:
        yield Paragraph(NOT_NAMED)
