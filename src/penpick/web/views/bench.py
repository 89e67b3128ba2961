"""A run at the bench: its present state, the entries that change it, and its papers."""

from pathlib import Path
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from penpick.runs import live
from penpick.runs.export import export, write_shipping_list
from penpick.runs.record import write_record
from penpick.runs.sheets.results import write_sheet
from penpick.runs.standing import RunGlance
from penpick.support.errors import InputError
from penpick.web.fields import sentence
from penpick.web.folder import RUN_SUFFIX
from penpick.web.order import with_export
from penpick.web.recording import Outcome, Submission
from penpick.web.site import BAD_INPUT, SEE_OTHER, address, document, download, site

pages = Blueprint("bench", __name__)

_ROWS_A_PAGE = 25
_LATEST_ENTRIES = 6
_ENTRIES_A_PAGE = 500
# A larger run is checked whole only as a round closes, and before each paper.
_MOST_CHECKED_ON_A_VISIT = 10_000
_UNCHANGED = 204


def _run_file() -> Path:
    return site().folder.file(request.args.get("file", ""), (RUN_SUFFIX,))


def _state(path: Path, run: RunGlance) -> dict[str, Any]:
    """What the screen shows. Within a round of many units, the lot's size adds no cost."""
    window = live.window(path, request.args.get("offset", None, int), _ROWS_A_PAGE)
    return {
        "file": path.name,
        "run": run,
        "window": window,
        "rows_a_page": _ROWS_A_PAGE,
        "history": live.history(path, _LATEST_ENTRIES),
        "lists": _lists(path) if run.done else {},
        "decided": _decided(path) if run.in_round == 1 and not run.done else {},
        "plan": site().notebook.plan_with(run.fingerprint),
    }


def _decided(path: Path) -> dict[str, list[str]]:
    """Where units come one at a time, each is kept or let go before the next."""
    run = live.standing(live.status(path))
    return {"Kept so far": run.kept, "Let go": run.let_go}


def _lists(path: Path) -> dict[str, list[str]]:
    """Every unit of a finished run, under what becomes of it."""
    log = live.status(path)
    run = live.standing(log)
    if run.unnamed:
        return {}
    failed = [log.labels[pen] for pen, each in log.latest.items() if each.failed]
    shipped = live.to_ship(log)
    placed = {*run.kept, *failed, *run.lost}
    lists = {
        "Units to ship" if shipped else "Units on hold, not to be shipped": run.kept,
        "Failed, to discard": failed,
        "Lost": run.lost,
        "Not selected": [unit for unit in log.labels.values() if unit not in placed],
    }
    return {title: units for title, units in lists.items() if units}


@pages.get("/run")
def show() -> ResponseReturnValue:
    path = _run_file()
    try:
        run = live.glance(path)
        if run.pens <= _MOST_CHECKED_ON_A_VISIT:
            live.status(path)
        return render_template("bench.html", **_state(path, run))
    except InputError as error:
        text = site().folder.shortened(str(error))
        return render_template("trouble.html", text=text, damaged_run=path.name), BAD_INPUT


@pages.get("/run/state")
def state() -> ResponseReturnValue:
    """The parts of the screen that change, unless the run is still as `stamp` says."""
    path = _run_file()
    run = live.glance(path)
    if request.args.get("stamp") == run.stamp:
        return "", _UNCHANGED
    return render_template("bench_state.html", **_state(path, run))


@pages.post("/run/entry")
def enter() -> ResponseReturnValue:
    folder = site().folder
    try:
        if "sheet" in request.files:
            with folder.scratch("sheet") as file:
                request.files["sheet"].save(file)
                outcome = Submission(_run_file(), request.form, file).carry_out()
        else:
            outcome = Submission(_run_file(), request.form).carry_out()
    except (InputError, OSError) as error:
        outcome = Outcome("refused", sentence(str(error)))
    return outcome._replace(text=folder.shortened(outcome.text))._asdict()


@pages.get("/run/round")
def whole_round() -> ResponseReturnValue:
    """Every test of the round, to print."""
    path = _run_file()
    live.status(path)
    run = live.glance(path)
    rows = live.window(path, 0, run.in_round).rows
    return render_template("round.html", file=path.name, run=run, rows=rows)


@pages.get("/run/history")
def history() -> ResponseReturnValue:
    path = _run_file()
    events = live.history(path, _ENTRIES_A_PAGE + 1, request.args.get("before", None, int))
    shown, has_more = events[:_ENTRIES_A_PAGE], len(events) > _ENTRIES_A_PAGE
    return render_template("history.html", file=path.name, events=shown, has_more=has_more)


@pages.get("/run/<kind>")
def paper(kind: str) -> ResponseReturnValue:
    path = _run_file()
    if kind == "record":
        return document(_written(path, kind).decode())
    return download(_written(path, kind), f"{path.stem}-{kind}.csv", "text/csv")


@pages.post("/run/next-plan")
def next_plan() -> ResponseReturnValue:
    """Keeps the run's export in the folder, and fits it with the data of the run's own plan."""
    path, folder = _run_file(), site().folder
    exported = folder.save(f"{path.stem}-export.csv", _written(path, "export"))
    notebook = site().notebook
    plan = notebook.plan_with(live.glance(path).fingerprint)
    values = with_export(notebook.values_of(plan), exported, folder) if plan else {"file": exported}
    return redirect(address("data.show", values), SEE_OTHER)


def _written(path: Path, kind: str) -> bytes:
    with site().folder.scratch("paper") as file:
        if kind == "record":
            write_record(path, file)
        elif kind == "sheet":
            write_sheet(file, live.status(path))
        elif kind == "ship":
            write_shipping_list(path, file)
        elif kind in ("export", "salvage"):
            export(path, file, salvage=kind == "salvage")
        else:
            abort(404)
        return file.read_bytes()
