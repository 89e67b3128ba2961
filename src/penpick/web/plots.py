"""Serves the report's plots that stand beside the data and the plan. Each loads after its page."""

from flask import Response, abort, request

from penpick.report.pictures import Plots, svg
from penpick.web.guard import DOCUMENT_POLICY


def image(plots: Plots) -> Response:
    """The one that the request names."""
    caption = request.args.get("caption", "")
    if caption not in plots:
        abort(404)
    headers = {"Content-Security-Policy": DOCUMENT_POLICY}
    return Response(svg(plots[caption]), headers=headers, mimetype="image/svg+xml")
