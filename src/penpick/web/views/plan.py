"""The plan that a goal gives, and what is made from it: its saved file, reports and runs."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from penpick.api.plan import Plan
from penpick.planning.practical import Alternative, advice
from penpick.planning.trade_off import worth_showing
from penpick.report.page import render_report
from penpick.report.pictures import plan_plots
from penpick.runs.sheets.serials import read_serials
from penpick.runs.start import label_pens
from penpick.support.document import Banner, Block
from penpick.support.errors import InputError, error_at, notice_of
from penpick.support.notices import Setting
from penpick.support.output import write_csv
from penpick.web.fields import Faults, Values, faults_of, given, with_unit
from penpick.web.folder import INPUT_SUFFIXES, REPORT_SUFFIX, RUN_SUFFIX
from penpick.web.notebook import ListedPlan
from penpick.web.order import Order, origin_of
from penpick.web.site import (
    BAD_INPUT,
    SEE_OTHER,
    address,
    document,
    download,
    image,
    shortened,
    site,
)
from penpick.web.views import goal
from penpick.wording.documents import summary
from penpick.wording.documents.arrival_table import whole_table

pages = Blueprint("plan", __name__)

_PLAN_SUFFIX = ".toml"
_CHANGED = "A file has changed since this plan was shown. Check the new plan, and try again."


class Planned(NamedTuple):
    """`order` gives this very plan. It has the limits of `simpler`, if the page chose that."""

    plan: Plan
    order: Order
    simpler: Alternative | None
    banners: list[Banner]
    verdict: list[Block]
    instruction: list[Block]
    details: list[Block]
    captions: list[str]


def _planned(order: Order, block: bool = False) -> Planned:
    return site().work.result("Planning", order.stamp, partial(_plan, order), block)


def _plan(order: Order) -> Planned:
    """The practical plan, unless the best was asked for, or was saved as it is."""
    made = order.plan()
    is_saved = made.problem.origin.saved.fingerprint and order.values.keys() == {"file"}
    advised = None if is_saved or "full" in order.values else advice(made.analysis)
    simpler = advised.lead if advised else None
    if simpler:
        order = order.within(simpler.limits)
        made = order.plan()
    analysis = made.analysis
    details = [
        *summary.choices(analysis),
        *summary.figures(analysis),
        *summary.warnings(analysis),
        *summary.provenance(analysis),
    ]
    instruction = summary.what_to_do(analysis, whole=True)
    captions = list(plan_plots(made, brief=True))
    verdict = summary.verdict(analysis)
    banners = [block for block in verdict if isinstance(block, Banner)]
    reasons: list[Block] = [block for block in verdict if not isinstance(block, Banner)]
    return Planned(made, order, simpler, banners, reasons, instruction, details, captions)


def _is_saved(order: Order) -> bool:
    return order.values.keys() == {"file"} and order.values["file"] in site().notebook.plans()


def _order() -> Order:
    return Order(with_unit(given(request.args)), site().folder)


@pages.get("/plan")
def show() -> ResponseReturnValue:
    values = given(request.args)
    site().notebook.keep_form(values)
    try:
        return _page(_order(), {})
    except InputError as error:
        return goal.refused(with_unit(values), notice_of(error))


def _page(order: Order, faults: Faults) -> str:
    folder, notebook = site().folder, site().notebook
    planned = _planned(order)
    saved, unsaved = None, ""
    try:
        saved = order.values["file"] if _is_saved(order) else _saved(order, planned)
    except (InputError, OSError) as error:
        unsaved = folder.shortened(str(error))
    form = notebook.values_of(order.values["file"]) if _is_saved(order) else order.values
    return render_template(
        "plan.html",
        query=order.values,
        values=form,
        origin=origin_of(form, folder),
        planned=planned,
        identity=summary.identity(planned.plan.analysis),
        stamp=order.stamp,
        saved=saved,
        unsaved=unsaved,
        is_as_saved=saved == notebook.plan_with(planned.plan.fingerprint),
        reports=notebook.plans()[saved].reports if saved in notebook.plans() else [],
        runs=[
            n for n, run in site().runs()[0].items() if run.fingerprint == planned.plan.fingerprint
        ],
        command=planned.order.command(saved),
        typed={"name": folder.free_name(_stem(form) + RUN_SUFFIX), **request.form},
        faults=shortened(faults),
    )


def _saved(order: Order, planned: Planned) -> str:
    """Each plan that is shown is kept in the folder, once."""
    folder, notebook, made = site().folder, site().notebook, planned.plan
    with notebook.lock:
        if name := notebook.plan_with(made.fingerprint):
            return name
        name = folder.free_name(f"{_stem(order.values)}-plan{_PLAN_SUFFIX}")
        made.save(folder.new(name))
        banner = planned.banners[-1]
        notebook.keep_plan(
            name, ListedPlan(made.fingerprint, banner.text, banner.tone, order.values, [])
        )
    return name


def _stem(values: Values) -> str:
    return re.sub(r"-plan(-\d+)?$", "", Path(values.get("file", "lot")).stem)


@pages.post("/plan/rename")
def rename() -> ResponseReturnValue:
    folder, notebook = site().folder, site().notebook
    old = request.form.get("saved", "")
    name = request.form.get("plan_name", "").strip().removesuffix(_PLAN_SUFFIX) + _PLAN_SUFFIX
    try:
        with notebook.lock:
            kept = _kept(old)
            if name != old and folder.free_name(folder.new(name).name) != name:
                raise InputError(f"{name} already exists")
            folder.file(old, INPUT_SUFFIXES).rename(folder.new(name))
            notebook.keep_plan(old, None)
            notebook.keep_plan(name, kept)
    except InputError as error:
        return _page(
            _order(), faults_of(notice_of(error).within(Setting("plan_name")), ["plan_name"], {})
        ), BAD_INPUT
    return redirect(address("plan.show", file=name), SEE_OTHER)


@pages.post("/plan/remove")
def remove() -> ResponseReturnValue:
    """Its reports and runs stay in the folder."""
    name = request.form.get("saved", "")
    _kept(name)
    site().folder.file(name, INPUT_SUFFIXES).unlink()
    site().notebook.keep_plan(name, None)
    return redirect(address("home.show"), SEE_OTHER)


def _kept(name: str) -> ListedPlan:
    if name not in (plans := site().notebook.plans()):
        raise InputError(f"there is no saved plan {name[:200]!r}")
    return plans[name]


@pages.get("/plan/plot")
def plot() -> ResponseReturnValue:
    return image(plan_plots(_planned(_order(), block=True).plan, brief=True))


@pages.get("/plan/working")
def working() -> ResponseReturnValue:
    order = _order()
    made = _planned(order).plan

    def work() -> list[Block]:
        limits = made.trade_off() if worth_showing(made.analysis) else []
        return summary.summary(made.analysis, limits, detail=True)

    blocks = site().work.result("Working it out", order.stamp, work)
    return render_template("working.html", query=order.values, working=blocks)


@pages.get("/plan/table")
def table() -> ResponseReturnValue:
    order = _order()
    with site().folder.scratch("table") as file:
        write_csv(file, *whole_table(_planned(order, block=True).plan.analysis))
        return download(file.read_bytes(), f"{_stem(order.values)}-table.csv", "text/csv")


@pages.get("/problem")
def problem_file() -> ResponseReturnValue:
    path = site().folder.file(request.args.get("file", ""), (_PLAN_SUFFIX,))
    return download(path.read_bytes(), path.name, "application/toml")


@pages.get("/report")
def report() -> ResponseReturnValue:
    """It is kept beside its plan, as it is shown."""
    order, folder, notebook = _order(), site().folder, site().notebook
    if request.args.get("stamp", order.stamp) != order.stamp:
        raise InputError(_CHANGED)
    planned = _planned(order)
    part, lot = (request.args.get(name, "").strip() or None for name in ("part", "lot_name"))
    detail = "detail" in request.args
    work = partial(render_report, planned.plan, detail=detail, part=part, lot=lot)
    html = site().work.result("Drawing the report", (order.stamp, part, lot, detail), work)
    with notebook.lock, suppress(InputError, OSError):  # The plan's page says why nothing is kept.
        saved = _saved(order, planned)
        kept = _kept(saved)
        name = folder.save(f"{Path(saved).stem}-report.html", html.encode(), (REPORT_SUFFIX,))
        notebook.keep_plan(saved, kept._replace(reports=[*dict.fromkeys([*kept.reports, name])]))
    return document(html)


@pages.get("/report/kept")
def kept_report() -> ResponseReturnValue:
    path = site().folder.file(request.args.get("file", ""), (REPORT_SUFFIX,))
    return document(path.read_text("utf-8", "replace"))


@pages.post("/start")
def start() -> ResponseReturnValue:
    """One showing of the plan starts one run at most, however often it is posted."""
    order = _order()
    planned = _planned(order, block=True)  # Here, so that no other start waits behind the planning.
    try:
        name = site().starts.once(request.form.get("ticket", ""), partial(_start, order, planned))
    except InputError as error:
        faults = faults_of(notice_of(error), ["name", "serials", "arrival"], {})
        return _page(order, {field or "name": text for field, text in faults.items()}), BAD_INPUT
    return redirect(address("bench.show", file=name, started=planned.plan.fingerprint), SEE_OTHER)


def _start(order: Order, planned: Planned) -> str:
    form, folder, made = request.form, site().folder, planned.plan
    if form.get("stamp") != order.stamp:
        raise InputError(_CHANGED)
    if not (name := form.get("name", "").strip().removesuffix(RUN_SUFFIX)):
        raise InputError("give the run a name")
    path = folder.new(name + RUN_SUFFIX)
    arrival = [each.strip() for each in re.split(r"[,\n]", form.get("arrival", "")) if each.strip()]
    made.start(
        arrival=arrival if arrival or "as_they_arrive" in form else None,
        path=path,
        serials=_serials(made),
        part=form.get("part", "").strip() or None,
        lot=form.get("lot_name", "").strip() or None,
    )
    with suppress(InputError, OSError):
        _saved(order, planned)
    return path.name


def _serials(made: Plan) -> dict[str, str] | None:
    """From the file that was chosen, or else as typed."""
    upload = request.files.get("serials_file")
    content = (upload.read() if upload else b"") or request.form.get("serials", "").strip().encode()
    if not content:
        return None
    with site().folder.scratch("serials") as file:
        file.write_bytes(content)
        try:
            return label_pens(made.problem.ids, read_serials(file))
        except InputError as error:  # The file's name is ours, and would tell the user nothing.
            raise error_at(Setting("serials"), notice_of(error).at(())) from None
