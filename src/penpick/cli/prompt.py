"""`penpick run`: a live run at a prompt."""

from pathlib import Path
from typing import TYPE_CHECKING

from penpick.cli.live import RunFile
from penpick.support.errors import InputError
from penpick.support.text import printable

if TYPE_CHECKING:
    from penpick.runs.history import History


def run(run: RunFile) -> None:
    """Go through a run at a prompt. Every answer is saved at once."""
    from penpick.runs import live
    from penpick.support.document import to_text
    from penpick.wording.documents.runs import describe

    while True:
        history = live.status(run)
        print(to_text(describe(history)))
        if history.done:
            return
        try:
            answer = input(_question(history)).strip()
        except EOFError:
            answer = "quit"
        if answer.lower() in ("quit", "q") and not history.knows(answer):
            print("Saved. Run the same command to go on.")
            return
        try:
            _act(run, history, answer)
        except InputError as error:
            print(f"Not recorded: {printable(str(error))}")
        print()


def _question(history: "History") -> str:
    if history.awaiting_arrival:
        return "Which pen arrived? (ID, undo or quit) "
    if len(history.open) == 1:
        return "Did it pass? (yes, no, undo or quit) "
    return "Which failed? (ID,ID,... or none, all, undo, quit) "


def _act(run: Path, history: "History", answer: str) -> None:
    from penpick.runs import live
    from penpick.runs.results import Reported, split_names, with_the_rest_passed

    word, single = "" if history.knows(answer) else answer.lower(), len(history.open) == 1
    if word == "undo":
        live.undo(run)
    elif history.awaiting_arrival:
        live.arrive(run, answer)
    else:
        if single and answer.lower() in ("y", "yes", "pass", "n", "no", "fail"):
            word = "none" if answer.lower() in ("y", "yes", "pass") else "all"
        elif single and word not in ("none", "all"):
            raise InputError("answer yes or no")
        failed = {"none": [], "all": [history.labels[test.pen] for test in history.open]}.get(word)
        if failed is None and not (failed := split_names([answer], history)):
            raise InputError("name the pens that failed, or answer none")
        live.record(
            run, with_the_rest_passed([Reported(name, False) for name in failed], history, None)
        )
