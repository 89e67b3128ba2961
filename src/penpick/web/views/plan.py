"""The goal, the plan that it gives, and what is made from a plan: report, file and run."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from penpick.api.plan import Plan, plan
from penpick.report.page import render_report
from penpick.report.pictures import plan_plots
from penpick.runs.serials import read_serials
from penpick.runs.start import label_pens
from penpick.support.document import Block
from penpick.support.errors import InputError
from penpick.support.html import to_html
from penpick.web import plots
from penpick.web.fields import COST_FIELDS, Fault, Values, given, sentence, with_labels
from penpick.web.folder import INPUT_SUFFIXES, RUN_SUFFIX
from penpick.web.order import Order, is_problem_file
from penpick.web.receipts import Receipt
from penpick.web.site import BAD_INPUT, SEE_OTHER, address, document, download, site
from penpick.wording.documents import page as say
from penpick.wording.documents import summary

pages = Blueprint("plan", __name__)


class Planned(NamedTuple):
    plan: Plan
    verdict: str
    instruction: Markup
    details: Markup
    captions: list[str]


def _planned(order: Order, block: bool = False) -> Planned:
    def work() -> Planned:
        made = plan(order.problem())
        blocks: list[Block] = [
            *summary.figures(made),
            *summary.warnings(made),
            *summary.provenance(made),
        ]
        verdict = with_labels(summary.verdict_sentence(made))
        instruction = _html(summary.what_to_do(made))
        return Planned(
            made, verdict, instruction, _html(blocks), list(plan_plots(made, brief=True))
        )

    return site().work.result("Planning", order.stamp, work, block)


def _html(blocks: list[Block]) -> Markup:
    return Markup(with_labels(to_html(blocks)))  # to_html escapes all text itself.


def _source_kind(values: Values) -> str:
    if "file" not in values:
        return "none"
    is_problem = is_problem_file(site().folder.file(values["file"], INPUT_SUFFIXES))
    return "problem" if is_problem else "data"


def _sections(values: Values) -> dict[str, tuple[str, ...]]:
    """The fields that the goal asks for, under their headings."""
    kind = _source_kind(values)
    if kind == "none":
        return {"The lot": ("lot", "keep"), "The bench": ("unit", "step", "max_time")}
    stress = ("acceleration", "law", "coefficient", "use", "test_at", "at_test")
    return {
        "The lot": ("lot", "keep", "unit", "mission") if kind == "data" else ("mission",),
        "A target": ("max_ppm", "max_fit", "confidence"),
        "Costs": tuple(COST_FIELDS),
        "The bench": ("step", "max_time", "max_rounds", "chamber"),
        "Stress on the bench": ("law", "use", "test_at") if "stress" in values else stress,
    }


def _goal_page(values: Values, error: str = "") -> str:
    sections = _sections(values)
    shown = [name for names in sections.values() for name in names]
    return render_template(
        "goal.html",
        values=values,
        kind=_source_kind(values),
        sections=sections,
        shown=shown,
        fault=Fault.of(site().folder.shortened(error), shown, values) if error else None,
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
        return _goal_page(values, str(error)), BAD_INPUT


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
    return plots.image(plan_plots(_planned(order, block=True).plan, brief=True))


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
    text = Order(values, site().folder).problem_file()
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
        message = site().folder.shortened(str(error))
        field = "serials" if message.startswith(("--serials", "serials.")) else "name"
        message = message.removeprefix("--serials: ").removeprefix("serials.txt: ")
        return _plan_page(values, Fault(field, sentence(message))), BAD_INPUT
    return redirect(address("bench.show", file=started.text), SEE_OTHER)


def _start(order: Order) -> Receipt:
    if request.form.get("stamp") != order.stamp:
        raise InputError(say.PLAN_CHANGED)
    made = _planned(order, block=True).plan
    folder = site().folder
    name = request.form.get("name", "").strip().removesuffix(RUN_SUFFIX)
    if not name:
        raise InputError(say.NO_RUN_NAME)
    path = folder.new(name + RUN_SUFFIX)
    serials = None
    if text := request.form.get("serials", "").strip():
        with folder.scratch("serials.txt") as file:
            file.write_bytes(text.encode())
            serials = label_pens(made.problem.ids, read_serials(file))
    as_they_arrive = "as_they_arrive" in request.form
    made.start(arrival=[] if as_they_arrive else None, path=path, serials=serials)
    return Receipt(path.name)
