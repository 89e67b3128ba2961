"""A live run, step by step: `start`, `next`, `record`, `undo` and `status`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from penpick.cli.command import Json, Seed, print_json
from penpick.cli.source import Policy, Source
from penpick.support.errors import InputError

if TYPE_CHECKING:
    from penpick.runs.history import History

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
    from penpick.api.plan import analysis_of, plan
    from penpick.cli.sheets import read_serials
    from penpick.runs.start import label_pens, start
    from penpick.runs.store import refuse_existing
    from penpick.support import limits
    from penpick.wording.documents.summary import verdict_sentence

    refuse_existing(run)
    problem = source.load()
    limits.require_within(len(problem.ids), limits.LIVE_PENS, "pens in a live run")
    labels = label_pens(problem.ids, read_serials(serials) if serials else None)
    made = plan(problem, policy, seed)
    order = (
        [name.strip() for name in arrival.split(",")] if arrival else [] if as_they_arrive else None
    )
    history = start(run, made, seed, labels, order)
    warnings = [f"Warning: {warning}" for warning in made.warnings]
    show(history, run, json, verdict_sentence(analysis_of(made)), *warnings)


def next_(
    run: RunFile,
    csv: Annotated[
        Path | None, typer.Option(help="Also write the batch to this CSV, to fill in.")
    ] = None,
    json: Json = False,
) -> None:
    """Show the tests that are open."""
    from penpick.runs.live import status
    from penpick.support.output import check_output, write_csv

    history = status(run)
    if csv:
        check_output(csv, inputs=[run])
        _refuse_to_lose_results(csv, history)
        rows = [(history.labels[t.pen], t.round, t.until, t.duration, "") for t in history.open]
        write_csv(csv, ("pen", "round", "until", "duration", "result"), rows)
    show(history, run, json)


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
    from penpick.cli.sheets import read_results
    from penpick.runs import live
    from penpick.runs.results import Reported, from_sheet, split_names, with_the_rest_passed

    if arrived is not None:
        if passed or failed or csv or rest_passed:
            raise InputError("--arrived goes alone, before that pen's result")
        return show(live.arrive(run, arrived), run, json)
    before = live.status(run)
    reported = [Reported(name, True, round) for name in split_names(passed, before)]
    reported += [Reported(name, False, round) for name in split_names(failed, before)]
    reported += from_sheet(read_results(csv), before, round) if csv else []
    if csv and not reported:
        raise InputError(f"{csv} holds no results; write pass or fail in the column 'result'")
    if rest_passed:
        reported = with_the_rest_passed(reported, before, round)
    if not reported and not rest_passed:
        raise InputError("give results with --passed, --failed, --rest-passed or --csv")
    history, count = live.record(run, reported)
    return show(
        history,
        run,
        json,
        f"Recorded {count:,} new." if count else "Nothing new: already recorded.",
    )


def undo(run: RunFile, json: Json = False) -> None:
    """Take back the last record."""
    from penpick.runs.live import undo

    show(undo(run), run, json, "The last record is taken back.")


def status(run: RunFile, json: Json = False) -> None:
    """Show how far a run has come."""
    from penpick.runs.live import status

    history = status(run)
    failures = sum(test.passed is False for test in history.tests)
    so_far = f"Results so far: {history.recorded:,}, of which {failures:,} failed."
    show(history, run, json, f"The policy is {history.meta['plan']['policy']}. {so_far}")


def show(history: "History", run: Path, json: bool, *notes: str) -> None:
    from penpick.support.document import Paragraph, to_text
    from penpick.wording.documents.runs import describe

    if json:
        return print_json(history.to_dict())
    blocks = [*map(Paragraph, notes), *describe(history)]
    if history.open:
        blocks.append(Paragraph(f"Then: penpick record {run} --passed ID,ID --failed ID,ID"))
    elif history.awaiting_arrival:
        blocks.append(Paragraph(f"Then: penpick record {run} --arrived ID"))
    return print(to_text(blocks))


def _refuse_to_lose_results(csv: Path, history: "History") -> None:
    """A sheet may be written over only when the run holds every result in it."""
    from penpick.cli.sheets import read_results
    from penpick.runs.results import from_sheet, new_results

    if not csv.is_file() or not csv.stat().st_size:
        return
    try:
        safe = not new_results(history, from_sheet(read_results(csv), history))
    except InputError:
        safe = False
    if not safe:
        raise InputError(
            f"{csv} exists and holds what this run has not recorded; choose another name"
        )
