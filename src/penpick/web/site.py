"""What the views share: the folder, work in hand, receipts, and ways to answer."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from flask import Response, current_app, send_file, url_for

from penpick.web.folder import Folder
from penpick.web.guard import DOCUMENT_POLICY
from penpick.web.receipts import Receipts
from penpick.web.work import Work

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
