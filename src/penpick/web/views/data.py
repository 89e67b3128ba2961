"""The spreadsheet: its first rows, the role of each column, and the doubts about them."""

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from penpick.web.fields import READING_FIELDS, Fault, Values, given
from penpick.web.folder import INPUT_SUFFIXES
from penpick.web.order import is_problem_file, version
from penpick.web.preview import FOUND_ROLES, ROLES, Preview, corrected, preview
from penpick.web.site import BAD_INPUT, SEE_OTHER, address, site

pages = Blueprint("data", __name__)


@pages.get("/data")
def show() -> ResponseReturnValue:
    values = given(request.args)
    folder = site().folder
    if is_problem_file(folder.file(values.get("file", ""), INPUT_SUFFIXES)):
        return redirect(address("plan.show", values), SEE_OTHER)
    seen = previewed(values)
    error = folder.shortened(seen.error).removeprefix(f"{values['file']}: ")
    readings = seen.readings.values()
    page = render_template(
        "data.html",
        values=values,
        seen=seen,
        doubts={doubt.question: doubt for each in readings for doubt in each.doubts}.values(),
        fault=Fault.of(error, READING_FIELDS, values) if error else None,
        roles=ROLES,
        found_roles=FOUND_ROLES,
    )
    return page, BAD_INPUT if error else 200


def previewed(values: Values) -> Preview:
    folder = site().folder
    path = folder.file(values.get("file", ""), INPUT_SUFFIXES)
    options = {name: text for name, text in values.items() if name in ("file", *READING_FIELDS)}
    key = frozenset(options.items()), version(path)
    return site().work.result("Reading the data", key, lambda: preview(options, folder))


@pages.post("/data")
def correct() -> ResponseReturnValue:
    """Goes on to the goal only if the reading that was shown still stands."""
    form = request.form
    values = corrected(given(form), *map(form.getlist, ("column", "was", "role")))
    goes_on = "go_on" in form and values == given(request.args)
    return redirect(address("plan.goal" if goes_on else "data.show", values), SEE_OTHER)
