"""The bound on a failure rate that one life test shows."""

from flask import Blueprint, render_template, request
from flask.typing import ResponseReturnValue

from penpick.api.rate import rate_of
from penpick.problem.options import RATE_OPTIONS, RATE_SECTIONS
from penpick.support.errors import InputError, notice_of
from penpick.support.notices import speaking
from penpick.web.fields import Controls, faults_of, field_faults
from penpick.web.site import BAD_INPUT

pages = Blueprint("rate", __name__)

_REQUIRED = ("units", "failures", "time")


@pages.get("/rate")
def show() -> ResponseReturnValue:
    values = {n: text for n in RATE_OPTIONS if (text := request.args.get(n, "").strip())}
    found, faults = None, {}
    with speaking(Controls(RATE_OPTIONS)):
        if "bound" in request.args:
            faults = {name: "Give this too." for name in _REQUIRED if name not in values}
            faults |= field_faults(values, values.get("unit", "h"), True, RATE_OPTIONS)
        if "bound" in request.args and not faults:
            try:
                found = rate_of({n: RATE_OPTIONS[n].read(text) for n, text in values.items()})
            except InputError as error:
                faults = faults_of(notice_of(error), RATE_OPTIONS, values)
    page = render_template(
        "rate.html",
        typed=values,
        sections=RATE_SECTIONS,
        options=RATE_OPTIONS,
        found=found,
        faults={name: faults[name] for name in RATE_OPTIONS if name in faults},
        other_faults=[faults[""]] if "" in faults else [],
    )
    return page, BAD_INPUT if faults else 200
