"""A live run, step by step: from `start` and `record` to `export` and `report`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from penpick.cli.command import Json, Seed, print_json
from penpick.cli.flags import Policy, Source
from penpick.support.errors import InputError
from penpick.support.text import plural, printable

if TYPE_CHECKING:
    from penpick.runs.store.log import StoredLog

RunFile = Annotated[Path, typer.Argument(help="A run file made by `penpick start`.")]
Names = list[str] | None


def start(
    source: Source,
    run: Annotated[Path, typer.Option(help="The run file to make.")],
    policy: Policy = "best",
    serials: Annotated[
        Path | None, typer.Option(help="A table of the pens' serial numbers.")
    ] = None,
    arrival: Annotated[
        str | None, typer.Option(help="Oblivious order: ID,ID,... as they come.")
    ] = None,
    as_they_arrive: Annotated[
        bool, typer.Option("--as-they-arrive", help="Oblivious order: name each pen when it comes.")
    ] = False,
    seed: Seed = 0,
    json: Json = False,
) -> None:
    """Plan, and begin a live run that is stored in one file."""
    from penpick.api.plan import plan
    from penpick.runs.sheets.serials import read_serials
    from penpick.runs.start import known_arrivals, label_pens, start
    from penpick.runs.store.file import refuse_existing
    from penpick.wording.documents.summary import other_warnings, verdict_sentence

    refuse_existing(run)
    problem = source.load()
    labels = label_pens(problem.ids, read_serials(serials) if serials else None)
    named = [name.strip() for name in arrival.split(",")] if arrival else []
    arrivals = known_arrivals(problem, labels, named if named or as_they_arrive else None, seed)
    made = plan(problem, policy, seed)
    log = start(run, made.analysis, seed, made.to_dict(), labels, arrivals)
    doubts = [doubt.text for doubt in made.doubts]
    warnings = [f"Warning: {warning}" for warning in other_warnings(made.analysis)]
    _show(log, run, json, *doubts, verdict_sentence(made.analysis), *warnings)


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
    _show(log, run, json)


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
        typer.Option(help="How long these passes really ran in this round.", metavar="TIME"),
    ] = None,
    rest_passed: Annotated[
        bool, typer.Option("--rest-passed", help="Every other open test passed.")
    ] = False,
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
    from penpick.wording.documents import runs as say

    has_results = passed or failed or lost or failed_at
    if arrived is not None:
        if has_results or csv or rest_passed or ran:
            raise InputError("--arrived goes alone, before that pen's result")
        return _show(live.arrive(run, arrived), run, json)
    log = live.status(run)
    sheet = []
    if csv:
        from penpick.runs.sheets.results import read_results

        sheet = read_results(csv, log)
    if csv and not (sheet or has_results):
        raise InputError(f"{csv} holds no results; write pass or fail in the column 'result'")
    if ran is not None and not (passed or rest_passed or sheet or failed_at):
        raise InputError("--ran is for passes; name them with --passed or --rest-passed")
    unit = log.times.unit
    times = [
        (pen, bench_time(t, unit, "failed_at")) for pen, t in split_times(failed_at or (), log)
    ]
    really_ran = None if ran is None else bench_time(ran, unit, "ran")
    entry = Entry(
        passed or (), failed or (), sheet, rest_passed, round, lost or (), times, really_ran
    )
    is_asked = _at_a_terminal() and live.repeats_last_command(log, entry)
    question = f"This is the same command as the last. Record it for round {len(log.rounds)} too?"
    if is_asked and not typer.confirm(question, err=True):
        return _show(log, run, json, "Nothing is recorded.")
    receipt = live.record(run, entry)
    warnings = [say.repeated(receipt.round)] if receipt.repeats and not is_asked else []
    return _show(
        receipt.log, run, json, say.recorded(receipt.pens, receipt.round), warnings=warnings
    )


def finish(run: RunFile, json: Json = False) -> None:
    """Stop now, and keep the best of what lives."""
    from penpick.runs import live

    _show(live.finish(run), run, json)


def undo(run: RunFile, json: Json = False) -> None:
    """Take back the last record."""
    from penpick.runs import live
    from penpick.wording.documents import runs as say

    _show(live.undo(run), run, json, say.UNDONE)


def status(
    run: RunFile,
    whole: Annotated[bool, typer.Option("--all", help="List every pen, however many.")] = False,
    json: Json = False,
) -> None:
    """Show how far a run has come."""
    from penpick.runs import live

    log = live.status(run)
    now = live.standing(log)
    so_far = f"Results so far: {now.recorded:,}, of which {now.failed:,} failed."
    _show(log, run, json, f"The policy is {now.policy}. {so_far}", whole=whole)


def export(
    run: RunFile,
    csv: Annotated[Path, typer.Option(help="The file to write.")],
    salvage: Annotated[
        bool, typer.Option("--salvage", help="From a damaged file, write the pens that are sound.")
    ] = False,
    json: Json = False,
) -> None:
    """Write each pen's history, for `fit` and `plan` to read."""
    from penpick.runs.export import export

    done = export(run, csv, salvage)
    if json:
        print_json(done._asdict())
    else:
        written = f"Wrote {plural(done.pens, 'unit')} to {csv}."
        print(*map(printable, [written, *done.warnings]), sep="\n")


def report(
    run: RunFile,
    out: Annotated[Path, typer.Option(help="The HTML page to write.")],
    json: Json = False,
) -> None:
    """Write the record of a run, to print and sign."""
    from penpick.runs.record import write_record

    write_record(run, out)
    if json:
        print_json({"out": str(out)})
    else:
        print(printable(f"Wrote the record of the run to {out}."))


def _show(
    log: "StoredLog",
    run: Path,
    json: bool,
    *notes: str,
    whole: bool = False,
    warnings: Sequence[str] = (),
) -> None:
    from penpick.runs import live
    from penpick.support.document import to_text
    from penpick.wording.documents import runs as say

    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if json:
        return print_json(live.standing(log).to_dict() | {"warnings": list(warnings)})
    return print(to_text(say.reply(live.standing(log), run, notes, whole)))


def _at_a_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout))
