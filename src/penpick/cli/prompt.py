"""`penpick run`: a live run at a prompt."""

from pathlib import Path
from typing import TYPE_CHECKING

from penpick.cli.live import RunFile
from penpick.support.errors import InputError, notice_of
from penpick.support.text import printable
from penpick.support.values import whole_number, whole_or_text

if TYPE_CHECKING:
    from penpick.runs.standing import RunStanding
    from penpick.runs.store.log import StoredLog


def run(run: RunFile) -> None:
    """Go through a run at a prompt. Every answer is saved at once."""
    from penpick.cli.replies import describe
    from penpick.runs import live
    from penpick.support.document import Paragraph, to_text

    if not live.status(run).done:
        more = (
            "Also: `lost ID` for a unit that is gone, `oven TIME` for all the time that a round "
            "ran if that was short or long, and `finish` to stop now. If only some units did, quit "
            f"and use: penpick record {run} --round N --passed ID,ID --ran TIME"
        )
        print(to_text([Paragraph(more)]), end="\n\n")
    while True:
        log = live.status(run)
        standing = live.standing(log)
        print(to_text(describe(standing)))
        if log.done:
            return
        try:
            answer = input(_question(standing)).strip()
        except EOFError:
            answer = "quit"
        if answer.lower() in ("quit", "q") and not log.knows(answer):
            print("Saved. Run the same command to go on.")
            return
        try:
            _act(run, log, answer)
        except (InputError, EOFError) as error:
            print(f"Not recorded: {printable(str(error))}")
        print()


def _question(run: "RunStanding") -> str:
    if run.awaiting_arrival:
        return "Which unit arrived? (ID, undo or quit) "
    if run.unnamed:
        return "How many failed in this round? (rejects N, undo or quit) "
    if run.by_table and len(run.tests) > 1:
        return "Which failed? (ID,ID,... or rejects N, none, undo, quit) "
    if len(run.tests) > 1:
        return "Which failed? (ID,ID,... or none, all, undo, quit) "
    ((_, _, duration),) = run.tests
    test = f" {run.times.exact(duration)}" if run.times.unit else ""
    return f"Did it pass{test}? (yes, no, undo or quit) "


def _act(run: Path, log: "StoredLog", answer: str) -> None:
    from penpick.runs import live
    from penpick.runs.entry import Entry
    from penpick.runs.results import Reported

    word, _, rest = ("" if log.knows(answer) else answer).partition(" ")
    if (word.lower(), rest) == ("undo", ""):
        print(printable(live.undo(run).text))
    elif (word.lower(), rest) == ("finish", ""):
        live.finish(run)
    elif word.lower() == "oven":
        _oven(run, log, rest.strip())
    elif word.lower() == "rejects":
        count = whole_number(whole_or_text(rest), "the number of rejects")
        live.record(run, Entry(rejects=count, round=len(log.rounds)))
    elif word.lower() == "lost":
        if not rest.strip(", "):
            raise InputError("name the pens that are lost, as in: lost ID,ID")
        live.record(run, Entry(lost=[rest.strip()]))
    elif log.awaiting_arrival:
        live.arrive(run, answer)
    else:
        # Every pen shown is named, so that a result from another terminal cannot hide a conflict.
        failed = _failed(log, answer)
        ids = set(map(log.id_of, failed))
        rows = [Reported(name, False) for name in failed]
        rows += [Reported(log.labels[pen], True) for pen in log.open if pen not in ids]
        live.record(run, Entry(sheet=rows, round=len(log.rounds)))


def _oven(run: Path, log: "StoredLog", typed: str) -> None:
    from penpick.runs import live
    from penpick.runs.entry import bench_time

    question = log.times.heading(f"How long has round {len(log.rounds)} been in the oven, in all?")
    total = bench_time(typed or input(f"{question} ").strip(), log.times.unit, "ran")
    try:
        done = live.oven_time(run, total, len(log.rounds))
    except InputError as error:
        if notice_of(error).code != "far-from-plan":
            raise
        if not input(f"{error}. Is it right? (yes or no) ").strip().lower().startswith("y"):
            raise
        done = live.oven_time(run, total, len(log.rounds), sure=True)
    print(done.text)


def _failed(log: "StoredLog", answer: str) -> list[str]:
    """The pens that an answer says have failed. A pen's name wins over the words none and all."""
    from penpick.runs.entry import split_names

    single = len(log.open) == 1
    word = "" if log.knows(answer) else answer.lower()
    if word == "none" or (single and answer.lower() in ("y", "yes", "pass")):
        return []
    if word == "all" or (single and answer.lower() in ("n", "no", "fail")):
        return [log.labels[pen] for pen in log.open]
    if single:
        raise InputError("answer yes or no")
    if not (names := split_names([answer], log)):
        raise InputError("name the pens that failed, or answer none")
    return names
