"""The report's plots that stand beside the data and the plan. Each loads after its page."""

import base64
from collections.abc import Callable, Mapping
from functools import partial

from flask import Response, abort, request
from matplotlib.axes import Axes

from penpick.api.plan import Plan
from penpick.fitting.fit import Fit
from penpick.report import burn_in, plot_hazard, plot_life_stress, plot_probability
from penpick.report.picture import picture
from penpick.web.guard import DOCUMENT_POLICY
from penpick.wording.documents import report as say

Plots = Mapping[str, Callable[[Axes], Axes]]  # By caption.


def of_fit(fit: Fit | None) -> Plots:
    if fit is None:
        return {}
    shown = {say.PROBABILITY: plot_probability, say.HAZARD: plot_hazard}
    if fit.stress and fit.model != "empirical":
        shown[say.LIFE_STRESS] = plot_life_stress
    return {caption: partial(plot, fit) for caption, plot in shown.items()}


def of_plan(plan: Plan) -> Plots:
    if plan.problem.has_no_prior or not burn_in.counted_mission(plan):
        return {}
    shown = {say.FAILURES: burn_in.plot_failures}
    if burn_in.has_cost_curve(plan):
        shown[say.COST] = burn_in.plot_cost
    else:
        shown[say.YIELD] = burn_in.plot_yield
    return {caption: partial(plot, plan) for caption, plot in shown.items()}


def image(plots: Plots) -> Response:
    """The one that the request names."""
    caption = request.args.get("caption", "")
    if caption not in plots:
        abort(404)
    svg = base64.b64decode(picture(caption, plots[caption]).svg)
    headers = {"Content-Security-Policy": DOCUMENT_POLICY}
    return Response(svg, headers=headers, mimetype="image/svg+xml")
