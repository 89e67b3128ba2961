"""What the views share: the folder, work in hand, receipts, and ways to answer."""

import io
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from flask import Response, abort, current_app, request, send_file, url_for

from penpick.report.pictures import Plots, svg
from penpick.support.notices import Notice
from penpick.web.fields import Fault, Values
from penpick.web.folder import Folder
from penpick.web.guard import DOCUMENT_POLICY
from penpick.web.work import Receipts, Work

BAD_INPUT = 422
SEE_OTHER = 303


@dataclass(frozen=True)
class Site:
    folder: Folder
    work: Work = field(default_factory=Work)
    starts: Receipts = field(default_factory=Receipts)
    records: Receipts = field(default_factory=Receipts)


def site() -> Site:
    return cast(Site, current_app.extensions["penpick"])


def address(view: str, *tables: Mapping[str, Any], **more: Any) -> str:
    """Of the values for the view's query, the later prevail, and blanks are left out."""
    query = {name: value for table in (*tables, more) for name, value in table.items()}
    return url_for(view, **{name: value for name, value in query.items() if value != ""})


def download(content: bytes, name: str, mimetype: str) -> Response:
    return send_file(io.BytesIO(content), mimetype, as_attachment=True, download_name=name)


def document(html: str) -> Response:
    return Response(html, headers={"Content-Security-Policy": DOCUMENT_POLICY})


def image(plots: Plots) -> Response:
    """The plot that the request names. Each loads after its page."""
    caption = request.args.get("caption", "")
    if caption not in plots:
        abort(404)
    headers = {"Content-Security-Policy": DOCUMENT_POLICY}
    return Response(svg(plots[caption]), headers=headers, mimetype="image/svg+xml")


def fault_of(notice: Notice, shown: Collection[str], values: Values) -> Fault:
    field, text = Fault.of(notice, shown, values)
    return Fault(field, site().folder.shortened(text))
