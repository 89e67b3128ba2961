"""The spreadsheet: the sheet itself, the role of each column, and the doubts about them."""

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from penpick.lifedata.reading import Answer, answers_of
from penpick.problem.options import FITTING
from penpick.report.page import render_fits
from penpick.report.pictures import life_plots
from penpick.web.fields import (
    OF_EACH_FILE,
    Values,
    as_text,
    by_file,
    faults_of,
    field_faults,
    files_of,
    given,
)
from penpick.web.folder import INPUT_SUFFIXES
from penpick.web.order import origin_of, version
from penpick.web.preview import (
    COLUMN_FIELDS,
    FOUND_ROLES,
    ROLES,
    UNUSED,
    Preview,
    corrected,
    moved_table,
    preview,
)
from penpick.web.site import BAD_INPUT, SEE_OTHER, address, document, image, shortened, site

pages = Blueprint("data", __name__)

# The sheet has controls of its own for these.
_ON_THE_SHEET = (*COLUMN_FIELDS, UNUSED, "sheet", "header_row")
_NEEDED = {
    "": "Your answer needs this. Give it, and read again.",
    "measured_at": "Give the level of any file that was measured under stress, and the law below.",
    "after": "Give the burn-in that any file's units had passed. Then read again.",
}
# These are asked for only once one of some other options is given.
_FOLLOWING = {
    **dict.fromkeys(("law", "use"), ("stress", *OF_EACH_FILE)),
    **dict.fromkeys(("coefficient", "test_at", "acceleration"), OF_EACH_FILE),
    **dict.fromkeys(("mode_acceleration", "without_mode"), ("mode",)),
    "limit": ("reading",),
}


@pages.get("/data")
def show() -> ResponseReturnValue:
    values, folder = given(request.args), site().folder
    if origin_of({"file": "", **values}, folder) == "file":
        return redirect(address("plan.show", values), SEE_OTHER)
    seen = previewed(values)
    site().notebook.keep_form(values)
    needs = request.args.get("needs", "").split(",")
    at_hand = {*values, *needs}
    names = [
        name
        for name in FITTING
        if name not in _ON_THE_SHEET and at_hand.intersection(_FOLLOWING.get(name, ["file"]))
    ]
    faults = faults_of(seen.error, names, values) if seen.error else {}
    faults |= {name: text for name, text in field_faults(values).items() if name in names}
    if values.keys().isdisjoint(needs):
        faults |= {name: _NEEDED.get(name, _NEEDED[""]) for name in needs if name in names}
    if "go_on" in request.args and seen.fit and not seen.fit.doubts and not faults:
        return redirect(address("goal.show", values), SEE_OTHER)
    doubted = [seen.fit] if seen.fit else seen.readings.values()
    questions = {doubt.question: doubt.answers for each in doubted for doubt in each.doubts}
    if seen.error and answers_of(seen.error):
        questions = {str(seen.error.values["question"]): answers_of(seen.error)}
        faults = {name: "Answer the question above, or give this." for name in faults if name}
    others = [path for path in folder.listing(INPUT_SUFFIXES) if path.name != values["file"]]
    page = render_template(
        "data.html",
        values=values,
        origin="data",
        seen=seen,
        questions=questions,
        answered=lambda answer: _answered(values, answer),
        names=names,
        faults=shortened(faults),
        others=[path.name for path in others if site().is_spreadsheet(path)],
        files=files_of(values),
        of_each_file={name: by_file(values, name) for name in OF_EACH_FILE},
        renamed=request.args.get("renamed", ""),
        captions=list(life_plots(seen.fit)) if seen.fit else [],
        roles=ROLES,
        found_roles=FOUND_ROLES,
    )
    return page, BAD_INPUT if seen.error or faults else 200


def _answered(values: Values, answer: Answer) -> str:
    options = {name: as_text(value) for name, value in answer.options.items()}
    return address("data.show", values, options, needs=",".join(answer.needs))


@pages.get("/data/plot")
def plot() -> ResponseReturnValue:
    fit = previewed(given(request.args), block=True).fit
    return image(life_plots(fit) if fit else {})


@pages.get("/data/report")
def report() -> ResponseReturnValue:
    if (fit := previewed(given(request.args)).fit) is None:
        return redirect(address("data.show", given(request.args)), SEE_OTHER)
    return document(site().work.result("Drawing the report", fit, lambda: render_fits({"": fit})))


def previewed(values: Values, block: bool = False) -> Preview:
    folder = site().folder
    paths = [folder.file(name, INPUT_SUFFIXES) for name in files_of(values) or [""]]
    options = {name: text for name, text in values.items() if name in ("file", "more", *FITTING)}
    key = frozenset(options.items()), *map(version, paths)
    return site().work.result("Reading the data", key, lambda: preview(options, folder), block)


@pages.post("/data")
def correct() -> ResponseReturnValue:
    """A new reading leads on to the goal only if it raises no doubt."""
    form, shown = request.form, given(request.args)
    picked = {"header_row": ["", *form.getlist("header_row")][-1]}  # A row's button comes last.
    values = given(form.to_dict() | picked | {"more": "/".join(form.getlist("together"))})
    values = moved_table(corrected(values, *map(form.getlist, ("column", "was", "role"))), shown)
    if "go_on" not in form:
        return redirect(address("data.show", values), SEE_OTHER)
    onward = (
        address("goal.show", values) if values == shown else address("data.show", values, go_on=1)
    )
    return redirect(onward, SEE_OTHER)
