"""A live run, step by step: `start`, `next`, `record`, `undo` and `status`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from penpick.cli.command import Json, Seed, print_json
from penpick.cli.source import Policy, Source
from penpick.support.errors import InputError

if TYPE_CHECKING:
    from penpick.runs.stored_log import StoredLog

RunFile = Annotated[Path, typer.Argument(help="A run file made by `penpick start`.")]
Names = list[str] | None


def start(
    source: Source,
    run: Annotated[Path, typer.Option(help="The run file to make.")],
    policy: Policy = "best",
    serials: Annotated[Path | None, typer.Option(help="A CSV of the pens' serial numbers.")] = None,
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
    from penpick.cli.sheets import read_serials
    from penpick.runs.start import known_arrivals, label_pens, start
    from penpick.runs.steering import Steering
    from penpick.runs.store import refuse_existing
    from penpick.wording.documents.runs import started
    from penpick.wording.documents.summary import verdict_sentence

    refuse_existing(run)
    problem = source.load()
    labels = label_pens(problem.ids, read_serials(serials) if serials else None)
    named = [name.strip() for name in arrival.split(",")] if arrival else []
    arrivals = known_arrivals(problem, labels, named if named or as_they_arrive else None)
    made = plan(problem, policy, seed)
    steering = Steering.of(made.chosen, problem, seed)
    log = start(run, steering, made.to_dict(), labels, arrivals, problem.time_words)
    _show(log, run, json, *started(verdict_sentence(made), made.warnings))


def next_(
    run: RunFile,
    csv: Annotated[
        Path | None, typer.Option(help="Also write the batch to this CSV, to fill in.")
    ] = None,
    json: Json = False,
) -> None:
    """Show the tests that are open."""
    from penpick.runs.live import standing, status
    from penpick.support.output import check_output, write_csv
    from penpick.wording.documents.runs import sheet

    log = status(run)
    if csv:
        check_output(csv, inputs=[run])
        _refuse_to_lose_results(csv, log)
        write_csv(csv, *sheet(standing(log)))
    _show(log, run, json)


def record(
    run: RunFile,
    passed: Annotated[Names, typer.Option(help="The pens that passed.", metavar="ID,ID")] = None,
    failed: Annotated[Names, typer.Option(help="The pens that failed.", metavar="ID,ID")] = None,
    rest_passed: Annotated[
        bool, typer.Option("--rest-passed", help="Every other open test passed.")
    ] = False,
    csv: Annotated[Path | None, typer.Option(help="A CSV with the columns pen and result.")] = None,
    round: Annotated[
        int | None, typer.Option(help="The round meant; makes a resend safe.", min=1, metavar="N")
    ] = None,
    arrived: Annotated[str | None, typer.Option(help="The pen that has just arrived.")] = None,
    json: Json = False,
) -> None:
    """Record results, for part of a batch or all of it."""
    from penpick.runs import live
    from penpick.runs.reports import Report
    from penpick.wording.documents.runs import recorded

    if arrived is not None:
        if passed or failed or csv or rest_passed:
            raise InputError("--arrived goes alone, before that pen's result")
        return _show(live.arrive(run, arrived), run, json)
    sheet = []
    if csv:
        from penpick.cli.sheets import read_results  # It loads NumPy, which a tap should not.

        sheet = read_results(csv)
    if csv and not (sheet or passed or failed):
        raise InputError(f"{csv} holds no results; write pass or fail in the column 'result'")
    log, count = live.record(run, Report(passed or (), failed or (), sheet, rest_passed, round))
    return _show(log, run, json, recorded(count))


def undo(run: RunFile, json: Json = False) -> None:
    """Take back the last record."""
    from penpick.runs.live import undo
    from penpick.wording.documents.runs import UNDONE

    _show(undo(run), run, json, UNDONE)


def status(
    run: RunFile,
    whole: Annotated[bool, typer.Option("--all", help="List every pen, however many.")] = False,
    json: Json = False,
) -> None:
    """Show how far a run has come."""
    from penpick.runs.live import standing, status
    from penpick.wording.documents.runs import so_far

    log = status(run)
    _show(log, run, json, so_far(standing(log)), whole=whole)


def _show(log: "StoredLog", run: Path, json: bool, *notes: str, whole: bool = False) -> None:
    from penpick.runs.live import standing
    from penpick.support.document import to_text
    from penpick.wording.documents.runs import reply

    if json:
        return print_json(standing(log).to_dict())
    return print(to_text(reply(standing(log), run, notes, whole)))


def _refuse_to_lose_results(csv: Path, log: "StoredLog") -> None:
    """A sheet may be written over only when the run holds every result in it."""
    from penpick.cli.sheets import read_results
    from penpick.runs.live import holds_all

    if not csv.is_file() or not csv.stat().st_size:
        return
    try:
        safe = holds_all(log, read_results(csv))
    except InputError:
        safe = False
    if not safe:
        raise InputError(
            f"{csv} exists and holds what this run has not recorded; choose another name"
        )
