"""A run at the bench: the units of the present round, their results, and the run's files."""

from hashlib import sha256
from math import ceil
from pathlib import Path
from typing import NamedTuple

from flask import Blueprint, abort, redirect, render_template, request
from flask.typing import ResponseReturnValue

from penpick.runs import live
from penpick.runs.export import export
from penpick.runs.log import Observation
from penpick.runs.record import write_record
from penpick.runs.sheets.results import write_sheet
from penpick.runs.standing import STOPPED, Standing
from penpick.runs.store.log import StoredLog
from penpick.support.errors import InputError
from penpick.web.fields import sentence
from penpick.web.folder import RUN_SUFFIX
from penpick.web.recording import carry_out, record_sheet
from penpick.web.site import BAD_INPUT, SEE_OTHER, address, document, download, site
from penpick.web.work import Receipt

pages = Blueprint("bench", __name__)

_ROWS_A_PAGE = 25
_KEPT_A_PAGE = 100


class OpenTest(NamedTuple):
    """`result` is '' while the test is open."""

    unit: str
    duration: str
    until: str
    result: str


def _run_file() -> Path:
    return site().folder.file(request.args.get("file", ""), (RUN_SUFFIX,))


@pages.get("/run")
def show() -> ResponseReturnValue:
    path = _run_file()
    try:
        log = live.status(path)
    except InputError as error:
        text = site().folder.shortened(str(error))
        return render_template("trouble.html", text=text, damaged_run=path.name), BAD_INPUT
    run = live.standing(log)
    # A unit keeps its row once it has a result, so that no other slides under the finger.
    tests = list(log.rounds[-1].values()) if log.open else []
    size = _KEPT_A_PAGE if run.done else _ROWS_A_PAGE
    last_page = max(ceil(len(run.kept if run.done else tests) / size), 1)
    first_open = next((at for at, each in enumerate(tests) if each.passed is None), 0)
    page = request.args.get("page", first_open // size + 1, int)
    page = min(max(page, 1), last_page)
    shown = slice((page - 1) * size, page * size)
    receipt = site().records.get(request.args.get("receipt", ""))
    return render_template(
        "bench.html",
        file=path.name,
        run=run,
        log=log,
        stamps={"round": run.round, "round_stamp": log.round_stamp, "stamp": run.stamp},
        setting=_setting(run),
        stopped=STOPPED,
        rows=[_row(log, each) for each in tests[shown]],
        in_round=len(tests),
        kept=run.kept[shown],
        failed=[log.labels[pen] for pen, each in log.latest.items() if each.failed]
        if run.done
        else [],
        page=page,
        last_page=last_page,
        receipt=receipt,
        last=receipt.typed if receipt else {},
    )


def _setting(run: Standing) -> str:
    """What to set the bench to."""
    durations = {duration for _, _, duration in run.tests}
    if len(durations) == 1:
        return f"Run {'it' if len(run.tests) == 1 else 'each'} for {run.times.test(*durations)}."
    return f"Run each for the time in its row. {run.times.bench_note()}".strip()


def _row(log: StoredLog, seen: Observation) -> OpenTest:
    pen, until, duration = log.open.get(seen.test.pen, seen.test)
    result = "lost" if seen.lost else {None: "", True: "passed", False: "failed"}[seen.passed]
    return OpenTest(log.labels[pen], log.times.exact(duration), log.times.exact(until), result)


@pages.post("/run")
def change() -> ResponseReturnValue:
    path = _run_file()
    folder = site().folder
    form = request.form.to_dict()
    sheet = request.files["sheet"].read() if "sheet" in request.files else None

    def act() -> Receipt:
        kept = {name: text[:200] for name, text in form.items()}
        try:
            if sheet is None:
                return Receipt(carry_out(path, form), typed=kept)
            with folder.scratch("sheet") as file:
                file.write_bytes(sheet)
                return Receipt(record_sheet(path, form, file), typed=kept)
        except InputError as error:
            return Receipt(sentence(folder.shortened(str(error))), True, kept)

    ticket = sha256(ascii([path.name, form]).encode() + (sheet or b"")).hexdigest()[:24]
    site().records.once(ticket, act)
    page = request.args.get("page", "")
    return redirect(address("bench.show", file=path.name, page=page, receipt=ticket), SEE_OTHER)


@pages.get("/run/<kind>")
def paper(kind: str) -> ResponseReturnValue:
    path = _run_file()
    with site().folder.scratch("paper") as file:
        if kind == "record":
            write_record(path, file)
            return document(file.read_text("utf-8"))
        if kind == "sheet":
            write_sheet(file, live.status(path))
        elif kind in ("export", "salvage"):
            export(path, file, salvage=kind == "salvage")
        else:
            abort(404)
        return download(file.read_bytes(), f"{path.stem}-{kind}.csv", "text/csv")
