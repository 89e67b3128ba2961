"""`penpick run`: a live run at a prompt."""

from pathlib import Path
from typing import TYPE_CHECKING

from penpick.cli.live import RunFile
from penpick.support.errors import InputError

if TYPE_CHECKING:
    from penpick.runs.log import Log


def run(run: RunFile) -> None:
    """Go through a run at a prompt. Every answer is saved at once."""
    from penpick.runs import live
    from penpick.support.document import Paragraph, to_text
    from penpick.wording.documents.runs import SAVED, describe, not_recorded, prompt_help, question

    if not live.status(run).done:
        print(to_text([Paragraph(prompt_help(run))]), end="\n\n")
    while True:
        log = live.status(run)
        standing = live.standing(log)
        print(to_text(describe(standing)))
        if log.done:
            return
        try:
            answer = input(question(standing)).strip()
        except EOFError:
            answer = "quit"
        if answer.lower() in ("quit", "q") and not log.knows(answer):
            print(SAVED)
            return
        try:
            _act(run, log, answer)
        except InputError as error:
            print(not_recorded(str(error)))
        print()


def _act(run: Path, log: "Log", answer: str) -> None:
    from penpick.runs import live
    from penpick.runs.reports import Report
    from penpick.runs.results import Reported

    word, _, rest = ("" if log.knows(answer) else answer).partition(" ")
    if (word.lower(), rest) == ("undo", ""):
        live.undo(run)
    elif (word.lower(), rest) == ("finish", ""):
        live.finish(run)
    elif word.lower() == "lost":
        if not rest.strip(", "):
            raise InputError("name the pens that are lost, as in: lost ID,ID")
        live.record(run, Report(lost=[rest.strip()]))
    elif log.awaiting_arrival:
        live.arrive(run, answer)
    else:
        # Every pen shown is named, so that a result from another terminal cannot hide a conflict.
        failed = _failed(log, answer)
        ids = set(map(log.id_of, failed))
        rows = [Reported(name, False) for name in failed]
        rows += [Reported(log.labels[pen], True) for pen in log.open if pen not in ids]
        live.record(run, Report(sheet=rows, round=len(log.rounds)))


def _failed(log: "Log", answer: str) -> list[str]:
    """The pens that an answer says have failed. A pen's name wins over the words none and all."""
    from penpick.runs.reports import split_names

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
