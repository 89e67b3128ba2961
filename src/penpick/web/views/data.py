"""The spreadsheet: its first rows, the role of each column, and the doubts about them."""

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from penpick.problem.options import FITTING
from penpick.report.pictures import life_plots
from penpick.web.fields import Values, given
from penpick.web.folder import INPUT_SUFFIXES
from penpick.web.order import is_problem_file, version
from penpick.web.preview import COLUMN_FIELDS, FOUND_ROLES, ROLES, Preview, corrected, preview
from penpick.web.site import BAD_INPUT, SEE_OTHER, address, fault_of, image, site

pages = Blueprint("data", __name__)


@pages.get("/data")
def show() -> ResponseReturnValue:
    values = given(request.args)
    folder = site().folder
    if is_problem_file(folder.file(values.get("file", ""), INPUT_SUFFIXES)):
        return redirect(address("plan.show", values), SEE_OTHER)
    seen = _previewed(values)
    readings = seen.readings.values()
    if "go_on" in request.args and seen.fit and not seen.fit.doubts:
        return redirect(address("plan.goal", values), SEE_OTHER)
    page = render_template(
        "data.html",
        values=values,
        seen=seen,
        doubts={doubt.question: doubt for each in readings for doubt in each.doubts}.values(),
        fault=fault_of(seen.error, FITTING, values) if seen.error else None,
        captions=list(life_plots(seen.fit)) if seen.fit else [],
        other_options=[name for name in FITTING if name not in COLUMN_FIELDS],
        roles=ROLES,
        found_roles=FOUND_ROLES,
    )
    return page, BAD_INPUT if seen.error else 200


@pages.get("/data/plot")
def plot() -> ResponseReturnValue:
    fit = _previewed(given(request.args), block=True).fit
    return image(life_plots(fit) if fit else {})


def _previewed(values: Values, block: bool = False) -> Preview:
    folder = site().folder
    path = folder.file(values.get("file", ""), INPUT_SUFFIXES)
    options = {name: text for name, text in values.items() if name in ("file", *FITTING)}
    key = frozenset(options.items()), version(path)
    return site().work.result("Reading the data", key, lambda: preview(options, folder), block)


@pages.post("/data")
def correct() -> ResponseReturnValue:
    """A new reading leads on to the goal only if it raises no doubt."""
    form = request.form
    values = corrected(given(form), *map(form.getlist, ("column", "was", "role")))
    if "go_on" not in form:
        return redirect(address("data.show", values), SEE_OTHER)
    is_as_shown = values == given(request.args)
    onward = address("plan.goal", values) if is_as_shown else address("data.show", values, go_on=1)
    return redirect(onward, SEE_OTHER)
