"""Assembles the page: its views, its guard, and what it shows when something is wrong."""

import mimetypes
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, Response, render_template, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from penpick.support.errors import InputError
from penpick.support.html import environment, shared_styles
from penpick.support.notices import speaking
from penpick.support.text import listed, plural
from penpick.web.fields import FIELDS, OF_EACH_STRESS, Controls, by_stress, sentence
from penpick.web.folder import MOST_UPLOAD_BYTES, Folder
from penpick.web.guard import Guard, with_headers
from penpick.web.notebook import Notebook
from penpick.web.site import BAD_INPUT, Site, address, site
from penpick.web.views import bench, data, goal, home, plan, rate
from penpick.web.work import Unfinished

_BROKEN = "Something went wrong in penpick. The terminal that runs it has the details."


class _Page(Flask):
    def create_jinja_environment(self) -> Any:
        return environment("penpick.web")

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        with speaking(Controls()):
            return super().__call__(environ, start_response)


def create_app(folder: Path, key: str) -> Guard:
    # The registry of Windows may call these plain text, which a browser then refuses to use.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = _Page("penpick.web")
    app.config.update(
        MAX_CONTENT_LENGTH=MOST_UPLOAD_BYTES,
        MAX_FORM_MEMORY_SIZE=MOST_UPLOAD_BYTES,
    )
    served = Folder(folder)
    app.extensions["penpick"] = Site(served, Notebook(served))
    app.jinja_env.globals.update(
        FIELDS=FIELDS,
        OF_EACH_STRESS=OF_EACH_STRESS,
        by_stress=by_stress,
        folder_identity=served.identity,
        address=address,
        listed=listed,
        sentence=sentence,
        plural=plural,
        ticket=secrets.token_hex,
        url_for=url_for,
    )
    for view in (home, data, goal, plan, bench, rate):
        app.register_blueprint(view.pages)
    app.add_url_rule("/base.css", "styles", _styles)
    app.after_request(with_headers)
    app.register_error_handler(Unfinished, _progress)
    for kind in (InputError, OSError, HTTPException):
        app.register_error_handler(kind, _trouble)
    return Guard(app, key)


def _styles() -> Response:
    return Response(shared_styles(), mimetype="text/css")


def _progress(work: Unfinished) -> ResponseReturnValue:
    return render_template("progress.html", work=work), 202


def _trouble(error: Exception) -> ResponseReturnValue:
    status = (error.code or 500) if isinstance(error, HTTPException) else BAD_INPUT
    if isinstance(error, RequestEntityTooLarge):
        return home.start_page(home.TOO_LARGE), status
    if isinstance(error, HTTPException):
        text = _BROKEN if status >= 500 else "There is no such page."
    else:
        text = sentence(site().folder.shortened(str(error)))
    return render_template("trouble.html", text=text), status
