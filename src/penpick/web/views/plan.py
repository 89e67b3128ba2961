"""The goal, the plan that it gives, and what is made from a plan: report, file and run."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from penpick.api.plan import Plan, plan
from penpick.problem.options import DATA_ONLY, SECTIONS
from penpick.report.page import render_report
from penpick.report.pictures import plan_plots
from penpick.runs.sheets.serials import read_serials
from penpick.runs.start import label_pens
from penpick.support.document import Block
from penpick.support.errors import InputError, notice_of
from penpick.support.notices import Notice, Setting
from penpick.support.options import Origin
from penpick.web.fields import Fault, Values, given, sentence
from penpick.web.folder import INPUT_SUFFIXES, RUN_SUFFIX
from penpick.web.order import Order, is_problem_file
from penpick.web.site import (
    BAD_INPUT,
    SEE_OTHER,
    address,
    document,
    download,
    fault_of,
    image,
    site,
)
from penpick.web.work import Receipt
from penpick.wording.documents import summary

pages = Blueprint("plan", __name__)


class Planned(NamedTuple):
    plan: Plan
    verdict: list[Block]
    instruction: list[Block]
    details: list[Block]
    captions: list[str]


def _planned(order: Order, block: bool = False) -> Planned:
    def work() -> Planned:
        made = plan(order.problem())
        blocks: list[Block] = [
            *summary.choices(made.analysis),
            *summary.figures(made.analysis),
            *summary.warnings(made.analysis),
            *summary.provenance(made.analysis),
        ]
        verdict = summary.verdict(made.analysis)
        instruction = summary.what_to_do(made.analysis, whole=True)
        return Planned(made, verdict, instruction, blocks, list(plan_plots(made, brief=True)))

    return site().work.result("Planning", order.stamp, work, block)


def _source_kind(values: Values) -> Origin:
    if "file" not in values:
        return "unknown" if values.get("prior", "unknown") == "unknown" else "known"
    is_problem = is_problem_file(site().folder.file(values["file"], INPUT_SUFFIXES))
    return "file" if is_problem else "data"


def _sections(values: Values) -> dict[str, list[str]]:
    """The fields that the goal asks for, under their headings."""
    origin = _source_kind(values)
    # Data at several levels of stress are already the life in use, and give the coefficient.
    idle = ("acceleration", "coefficient", "at_test") if "stress" in values else ()
    sections = {
        heading: [o.name for o in options if origin in o.origins and o.name not in idle]
        for heading, options in SECTIONS.items()
        if options is not DATA_ONLY
    }
    return {heading: names for heading, names in sections.items() if names}


def _goal_page(values: Values, error: Notice | None = None) -> str:
    sections = _sections(values)
    shown = [name for names in sections.values() for name in names]
    return render_template(
        "goal.html",
        values=values,
        kind=_source_kind(values),
        sections=sections,
        shown=shown,
        fault=fault_of(error, shown, values) if error else None,
    )


@pages.get("/goal")
def goal() -> str:
    return _goal_page(given(request.args))


@pages.get("/plan")
def show() -> ResponseReturnValue:
    values = given(request.args)
    try:
        return _plan_page(values)
    except InputError as error:
        return _goal_page(values, notice_of(error)), BAD_INPUT


def _plan_page(values: Values, fault: Fault | None = None) -> str:
    order = Order(values, site().folder)
    return render_template(
        "plan.html",
        values=values,
        kind=_source_kind(values),
        planned=_planned(order),
        stamp=order.stamp,
        command=order.command(),
        form=request.form or {"name": site().folder.free_name(f"{_stem(values)}{RUN_SUFFIX}")},
        fault=fault,
    )


def _stem(values: Values) -> str:
    return Path(values.get("file", "lot")).stem


@pages.get("/plan/plot")
def plot() -> ResponseReturnValue:
    order = Order(given(request.args), site().folder)
    return image(plan_plots(_planned(order, block=True).plan, brief=True))


@pages.get("/report")
def report() -> ResponseReturnValue:
    order = Order(given(request.args), site().folder)
    made = _planned(order).plan
    part = request.args.get("part", "")
    lot = request.args.get("lot_name", "")
    work = partial(render_report, made, part=part or None, lot=lot or None)
    return document(site().work.result("Drawing the report", (order.stamp, part, lot), work))


@pages.get("/problem")
def problem_file() -> ResponseReturnValue:
    values = given(request.args)
    text = Order(values, site().folder).draft.to_toml()
    return download(text.encode(), f"{_stem(values)}-plan.toml", "application/toml")


@pages.post("/start")
def start() -> ResponseReturnValue:
    """One showing of the plan starts one run at most, however often it is posted."""
    values = given(request.args)
    order = Order(values, site().folder)
    _planned(order, block=True)  # Here, so that no other start waits behind the planning.
    try:
        started = site().starts.once(request.form.get("ticket", ""), lambda: _start(order))
    except InputError as error:
        notice = notice_of(error)
        is_serials = Setting("serials") in notice.place
        text = sentence(site().folder.shortened(notice.reason if is_serials else str(notice)))
        return _plan_page(values, Fault("serials" if is_serials else "name", text)), BAD_INPUT
    return redirect(address("bench.show", file=started.text), SEE_OTHER)


def _start(order: Order) -> Receipt:
    if request.form.get("stamp") != order.stamp:
        raise InputError(
            "A file has changed, so no run was started. Check the new plan, and start again."
        )
    made = _planned(order, block=True).plan
    folder = site().folder
    name = request.form.get("name", "").strip().removesuffix(RUN_SUFFIX)
    if not name:
        raise InputError("Give the run a name.")
    path = folder.new(name + RUN_SUFFIX)
    serials = None
    if text := request.form.get("serials", "").strip():
        with folder.scratch("serials.txt") as file:
            file.write_bytes(text.encode())
            serials = label_pens(made.problem.ids, read_serials(file))
    as_they_arrive = "as_they_arrive" in request.form
    made.start(arrival=[] if as_they_arrive else None, path=path, serials=serials)
    return Receipt(path.name)
