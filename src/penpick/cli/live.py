"""A live run, step by step: from `start` and `record` to `export` and `report`."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from penpick.cli.command import Json, print_json
from penpick.cli.flags import LotName, Part, PlanSeed, Policy, Source
from penpick.support.errors import InputError
from penpick.support.text import plural, printable

if TYPE_CHECKING:
    from penpick.runs.live import Recorded
    from penpick.runs.standing import RunGlance
    from penpick.runs.store.log import StoredLog

RunFile = Annotated[Path, typer.Argument(help="A run file made by `penpick start`.")]
Names = list[str] | None


def start(
    source: Source,
    run: Annotated[Path, typer.Option(help="The run file to make.")],
    policy: Policy = None,
    serials: Annotated[
        Path | None, typer.Option(help="A table of the pens' serial numbers.")
    ] = None,
    arrival: Annotated[
        str | None, typer.Option(help="Oblivious order: ID,ID,... as they come.")
    ] = None,
    as_they_arrive: Annotated[
        bool, typer.Option("--as-they-arrive", help="Oblivious order: name each pen when it comes.")
    ] = False,
    part: Part = None,
    lot_name: LotName = None,
    seed: PlanSeed = None,
    json: Json = False,
) -> None:
    """Plan, and begin a live run that is stored in one file."""
    from penpick.api.plan import plan
    from penpick.runs.sheets.serials import read_serials
    from penpick.runs.start import known_arrivals, label_pens, start
    from penpick.runs.store.file import refuse_existing
    from penpick.wording.documents.summary import identity, other_warnings, verdict_in_brief

    refuse_existing(run)
    problem = source.load()
    seed = problem.origin.saved.seed if seed is None else seed
    labels = label_pens(problem.ids, read_serials(serials) if serials else None)
    named = [name.strip() for name in arrival.split(",")] if arrival else []
    arrivals = known_arrivals(problem, labels, named if named or as_they_arrive else None, seed)
    made = plan(problem, policy, seed)
    log = start(run, made.analysis, seed, made.to_dict(), labels, arrivals, part, lot_name)
    doubts = [doubt.text for doubt in made.doubts]
    warnings = [f"Warning: {warning}" for warning in other_warnings(made.analysis)]
    _show(
        log,
        run,
        json,
        *doubts,
        *verdict_in_brief(made.analysis),
        *warnings,
        identity(made.analysis),
    )


def next_(
    run: RunFile,
    csv: Annotated[
        Path | None, typer.Option(help="Also write the batch to this CSV, to fill in.")
    ] = None,
    json: Json = False,
) -> None:
    """Show the tests that are open."""
    from penpick.runs import live
    from penpick.support.output import check_output

    log = live.status(run)
    if csv:
        from penpick.runs.sheets.results import write_sheet

        check_output(csv, inputs=[run])
        write_sheet(csv, log)
    _show(log, run, json, sheet=csv)


def record(
    run: RunFile,
    passed: Annotated[Names, typer.Option(help="The pens that passed.", metavar="ID,ID")] = None,
    failed: Annotated[Names, typer.Option(help="The pens that failed.", metavar="ID,ID")] = None,
    lost: Annotated[
        Names, typer.Option(help="Pens lost for a cause that is not their life.", metavar="ID,ID")
    ] = None,
    failed_at: Annotated[
        Names, typer.Option(help="A pen failed this long into the round.", metavar="ID=TIME")
    ] = None,
    ran: Annotated[
        str | None,
        typer.Option(help="All the time that these pens ran in this round.", metavar="TIME"),
    ] = None,
    rest_passed: Annotated[
        bool, typer.Option("--rest-passed", help="Every other open test passed.")
    ] = False,
    rejects: Annotated[
        int | None,
        typer.Option(help="So many failed, unnamed, and the rest passed.", min=0, metavar="N"),
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(help="A sheet with the columns pen and result.")
    ] = None,
    round: Annotated[
        int | None, typer.Option(help="The round meant; makes a resend safe.", min=1, metavar="N")
    ] = None,
    arrived: Annotated[str | None, typer.Option(help="The pen that has just arrived.")] = None,
    json: Json = False,
) -> None:
    """Record results, for part of a batch or all of it."""
    from penpick.runs import live
    from penpick.runs.entry import Entry, bench_time, split_times

    has_results = passed or failed or lost or failed_at
    rest_passed = rest_passed or rejects is not None
    if arrived is not None:
        if has_results or csv or rest_passed or ran:
            raise InputError("--arrived goes alone, before that pen's result")
        return _show(live.arrive(run, arrived), run, json)
    before = live.glance(run)
    sheet = []
    if csv:
        from penpick.runs.sheets.results import read_results

        sheet = read_results(csv, live.status(run))
    if csv and not (sheet or has_results):
        raise InputError(f"{csv} holds no results; write pass or fail in the column 'result'")
    if ran is not None and not (passed or failed or rest_passed or sheet or failed_at):
        raise InputError("--ran is for results; give --passed, --failed or --rest-passed")
    unit = before.times.unit
    typed = split_times(failed_at or (), partial(live.knows, run))
    times = [(pen, bench_time(time, unit, "failed_at")) for pen, time in typed]
    really_ran = None if ran is None else bench_time(ran, unit, "ran")
    entry = Entry(
        passed or (),
        failed or (),
        sheet,
        rest_passed,
        round,
        lost or (),
        times,
        really_ran,
        rejects,
    )
    doubt = None if really_ran is None else before.far_from_plan(really_ran, round)
    questions = []
    if _at_a_terminal():
        if live.repeats_last_command(run, entry):
            same = "This is the same command as the last."
            questions.append(f"{same} Record it for round {before.round} too?")
        if doubt:
            questions.append(f"{doubt}. Is it right?")
    if not all(typer.confirm(question, err=True) for question in questions):
        return _show(live.Recorded(before), run, json, "Nothing is recorded.")
    done = live.record(run, entry)
    warnings = [done.repeat_warning] if done.repeats else []
    if doubt and done.pens:
        warnings.append(f"{doubt}. If it is a slip, undo it.")
    note = done.text
    if done.pens:
        where = f" in round {done.round}" if done.round else ""
        note = f"Recorded {done.pens:,} new{where}. {done.text}"
    return _show(done, run, json, note, warnings=() if questions else warnings)


def correct(
    run: RunFile,
    unit: Annotated[str, typer.Argument(help="The unit whose latest result is wrong.")],
    result: Annotated[str, typer.Argument(help="passed, failed, lost, or open for none yet.")],
    failed_at: Annotated[
        str | None, typer.Option(help="It failed this long into its round.", metavar="TIME")
    ] = None,
    json: Json = False,
) -> None:
    """Change one unit's result, and leave the other entries as they are."""
    from penpick.runs import live
    from penpick.runs.entry import bench_time

    times = live.glance(run).times
    time = None if failed_at is None else bench_time(failed_at, times.unit, "failed_at")
    done = live.correct(run, unit, result.lower(), time)
    where = f" in round {done.round}" if done.round else ""
    _show(done, run, json, f"Corrected{where}: {done.text}" if done.number else done.text)


def finish(run: RunFile, json: Json = False) -> None:
    """Stop now, and keep the best of what lives."""
    from penpick.runs import live

    _show(live.finish(run), run, json)


def undo(run: RunFile, json: Json = False) -> None:
    """Take back the last entry. `status` says which that is."""
    from penpick.runs import live

    done = live.undo(run)
    _show(done, run, json, done.text)


def release(
    run: RunFile,
    reason: Annotated[str, typer.Option(help="Why it may ship, for the record.", metavar="TEXT")],
    json: Json = False,
) -> None:
    """Ship a lot that an alarm holds, all the same."""
    from penpick.runs import live

    _show(live.release(run, reason), run, json)


def status(
    run: RunFile,
    whole: Annotated[bool, typer.Option("--all", help="List every pen, however many.")] = False,
    json: Json = False,
) -> None:
    """Show how far a run has come."""
    from penpick.cli.replies import next_undo
    from penpick.runs import live

    log = live.status(run)
    now = live.glance_of(log)
    plan = f"The plan's fingerprint is {now.fingerprint}. " if now.fingerprint else ""
    so_far = f"{plan}Results so far: {now.recorded:,}, of which {now.failed:,} failed."
    notes = [so_far, next_undo(now)] if now.undo and not whole else [so_far]
    _show(log, run, json, *notes, whole=whole)


def history(run: RunFile, json: Json = False) -> None:
    """List every entry, with those that were corrected or taken back."""
    from penpick.cli import replies
    from penpick.runs import live
    from penpick.support.document import Paragraph, to_text

    now = live.glance_of(live.status(run))
    events = live.history(run, -1)[::-1]
    if json:
        return print_json({"entries": [event.to_dict() for event in events]})
    return print(to_text([*replies.history(events), Paragraph(replies.next_undo(now))]))


def export(
    run: RunFile,
    csv: Annotated[Path, typer.Option(help="The file to write.")],
    salvage: Annotated[
        bool, typer.Option("--salvage", help="From a damaged file, write the pens that are sound.")
    ] = False,
    ship: Annotated[bool, typer.Option("--ship", help="List only the units to ship.")] = False,
    json: Json = False,
) -> None:
    """Write each pen's history, for `fit` and `plan` to read."""
    from penpick.runs.export import export

    done = export(run, csv, salvage, ship)
    if json:
        print_json(done._asdict())
    else:
        written = f"Wrote {plural(done.pens, 'unit')} to {csv}."
        print(*map(printable, [written, *done.warnings]), sep="\n")


def report(
    run: RunFile,
    out: Annotated[Path, typer.Option(help="The HTML page to write.")],
    part: Part = None,
    lot_name: LotName = None,
    json: Json = False,
) -> None:
    """Write the record of a run, to print and sign."""
    from penpick.runs.record import write_record

    write_record(run, out, part, lot_name)
    if json:
        print_json({"out": str(out)})
    else:
        print(printable(f"Wrote the record of the run to {out}."))


def _show(
    state: "StoredLog | Recorded",
    run: Path,
    json: bool,
    *notes: str,
    whole: bool = False,
    warnings: Sequence[str] = (),
    sheet: Path | None = None,
) -> None:
    from penpick.cli.replies import MOST_UNITS, reply
    from penpick.runs import live
    from penpick.support.document import to_text

    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if not isinstance(state, live.Recorded):
        state = live.Recorded(live.glance_of(state), log=state)
    if json:
        return print_json(live.standing_after(run, state).to_dict() | {"warnings": list(warnings)})
    # To name the open tests of a large run would take longer than the entry did.
    is_brief = state.log is None and state.glance.open > MOST_UNITS
    now: RunGlance = state.glance if is_brief else live.standing_after(run, state)
    return print(to_text(reply(now, run, notes, whole, sheet)))


def _at_a_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
