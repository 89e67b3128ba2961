"""What the views share: the folder, work in hand, receipts, and ways to answer."""

import io
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

from flask import Response, abort, current_app, request, send_file, url_for

from penpick.problem.files import read_problem_file
from penpick.report.pictures import Plots, svg
from penpick.runs import live
from penpick.runs.standing import RunGlance
from penpick.support.errors import InputError, located, notice_of
from penpick.tables.files import glance
from penpick.web.fields import Faults, sentence
from penpick.web.folder import RUN_SUFFIX, Folder
from penpick.web.guard import DOCUMENT_POLICY
from penpick.web.notebook import Notebook
from penpick.web.order import is_problem_file, version
from penpick.web.work import Starts, Work

BAD_INPUT = 422
SEE_OTHER = 303
_MOST_BYTES_TRIED = 2**20


@dataclass(frozen=True)
class Site:
    folder: Folder
    notebook: Notebook
    work: Work = field(default_factory=Work)
    starts: Starts = field(default_factory=Starts)

    def runs(self) -> tuple[dict[str, RunGlance], dict[str, str]]:
        """The folder's runs, and what is wrong with each that cannot be read."""
        runs, faults = {}, {}
        for path in self.folder.listing((RUN_SUFFIX,)):
            try:
                runs[path.name] = live.glance(path)
            except InputError as error:
                faults[path.name] = sentence(self.folder.shortened(str(error)))
        return runs, faults

    def fault_in(self, path: Path) -> str:
        """Why no option could make this file readable, or ''. A large one is not opened to see."""
        return self.folder.shortened(_fault_in(path, version(path)))

    def is_spreadsheet(self, path: Path) -> bool:
        return not self.fault_in(path) and not is_problem_file(path)


@lru_cache(maxsize=2000)
def _fault_in(path: Path, as_of: Hashable) -> str:
    try:
        if is_problem_file(path):
            read_problem_file(path)
        elif path.stat().st_size < _MOST_BYTES_TRIED:
            with located(path.name):
                glance(path, None, None, None)
    except InputError as error:
        return "" if notice_of(error).settings else sentence(str(error))
    return ""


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


def shortened(faults: Faults) -> Faults:
    return {name: site().folder.shortened(text) for name, text in faults.items()}
