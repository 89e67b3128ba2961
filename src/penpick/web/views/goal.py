"""The goal: the form of every option that applies, with all its faults at once."""

from contextlib import suppress

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from penpick.problem.files import read_problem_file
from penpick.problem.options import DATA_ONLY, SECTIONS
from penpick.support.errors import InputError
from penpick.support.notices import Notice
from penpick.web.fields import FAMILY_KEYS, PARAMETERS, PLANNING, Faults, Values, faults_of, given
from penpick.web.folder import INPUT_SUFFIXES
from penpick.web.order import all_faults, opened, origin_of, stated_in
from penpick.web.site import BAD_INPUT, shortened, site
from penpick.web.views.data import previewed

pages = Blueprint("goal", __name__)

_NO_CONTENT = 204


@pages.get("/goal")
def show() -> str:
    values = given(request.args)
    if values.keys() == {"file"}:
        values = site().notebook.values_of(values["file"])
    return _page(values, {})


@pages.post("/remember")
def remember() -> ResponseReturnValue:
    """Keeps a form as it is typed."""
    site().notebook.keep_form(given(request.form))
    return "", _NO_CONTENT


def refused(values: Values, error: Notice) -> ResponseReturnValue:
    """The form again. Planning stops at its first error, so the others are sought here."""
    values = opened(values, site().folder)
    shown = [name for names in _sections(values).values() for name in names]
    faults = all_faults(values, shown, _unit(values), site().folder)
    if not faults or error.code != "needs":
        faults = faults_of(error, shown, values) | faults
    return _page(values, shortened(faults)), BAD_INPUT


def _page(values: Values, faults: Faults) -> str:
    values = opened(values, site().folder)
    sections = _sections(values)
    shown = [name for names in sections.values() for name in names]
    return render_template(
        "goal.html",
        values=values,
        origin=origin_of(values, site().folder),
        sections=sections,
        shown=shown,
        faults={name: faults[name] for name in shown if name in faults},
        other_faults=[text for name, text in faults.items() if name not in shown],
        unit=_unit(values),
        families=FAMILY_KEYS,
        spare_stresses=int("add_stress" in request.args),
    )


def _sections(values: Values) -> dict[str, list[str]]:
    """The fields that the goal asks for, under their headings."""
    folder = site().folder
    origin = origin_of(values, folder)
    of_file = stated_in(values["file"], folder) if "whole" in values and origin == "file" else {}
    # Data at several levels of stress are already the life in use, and give the coefficient.
    idle = ["prior", *(("acceleration", "at_test") if "stress" in values else ())]
    of_lives = {"data": ["shape"], "known": ["prior", *PARAMETERS], "unknown": ["prior_longest"]}
    sections = {"The lives": of_lives.get(origin, [])}
    for heading, options in SECTIONS.items():
        applying = [o.name for o in options if origin in o.origins or o.name in of_file]
        sections[heading] = [] if options is DATA_ONLY else [n for n in applying if n not in idle]
    sections["The bench"] += [*PLANNING, *(["full"] if origin != "unknown" else [])]
    return {heading: names for heading, names in sections.items() if names}


def _unit(values: Values) -> str | None:
    """Of bare times, whether the form, the data or the problem file gives it."""
    folder = site().folder
    if "unit" in values or "file" not in values:
        return values.get("unit")
    if origin_of(values, folder) == "data":
        fit = previewed(values, block=True).fit
        return fit.unit if fit else None
    with suppress(InputError):
        unit = read_problem_file(folder.file(values["file"], INPUT_SUFFIXES)).get("unit")
        return unit if isinstance(unit, str) else None
    return None
