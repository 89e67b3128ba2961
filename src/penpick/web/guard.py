"""Stands before the page, and lets through only the browser that was given its address."""

import re
from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256
from hmac import compare_digest
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Response

# A browser that has had both an old key and the new one goes on to the same place under the new.
_FOLLOW_KEY = """
const follow = () => {
  const key = location.pathname.split("/")[1];
  for (const name of Object.keys(localStorage).filter((each) => each.startsWith("keys:"))) {
    const keys = JSON.parse(localStorage.getItem(name));
    if (keys.slice(0, -1).includes(key)) location.replace(location.href.replace(key, keys.at(-1)));
  }
};
follow();
addEventListener("storage", follow);
"""
_REFUSED = f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Not this address · penpick</title>
<h1>Open the address that <code>penpick serve</code> printed</h1>
<p>It is new at each start, and this is not it. Nothing sent to this address was recorded.</p>
<p>If penpick was restarted, open the new address in another tab of this browser. This tab then
carries on where it was, and scans that were waiting are sent.</p>
<script>{_FOLLOW_KEY}</script>
"""
_REFUSED_POLICY = (
    "default-src 'none'; frame-ancestors 'none'; "
    f"script-src 'sha256-{b64encode(sha256(_FOLLOW_KEY.encode()).digest()).decode()}'"
)
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d+)?")
_HEADERS = {
    # Tables from `to_html` align their cells by a style attribute.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "style-src-attr 'unsafe-inline'; img-src 'self' data:; form-action 'self'; base-uri 'none'; "
    "connect-src 'self'; frame-ancestors 'none'",
    # This leaves out the path, which holds the key. With no-referrer, a post's Origin is null.
    "Referrer-Policy": "strict-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}
# For a report, which carries its own styles and pictures.
DOCUMENT_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'none'; "
    "base-uri 'none'; frame-ancestors 'none'"
)


class Guard:
    """The key is the first step of every path. A cookie would go to every port of the machine."""

    def __init__(self, app: WSGIApplication, key: str) -> None:
        self._app = app
        self._key = key

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        key, slash, rest = environ.get("PATH_INFO", "").removeprefix("/").partition("/")
        has_key = compare_digest(key.encode(), self._key.encode())
        is_own_host = _OWN_HOST.fullmatch(environ.get("HTTP_HOST", ""))
        if not has_key or not is_own_host or _is_cross_site_post(environ):
            refusal = Response(_REFUSED, 403, {"Content-Security-Policy": _REFUSED_POLICY})
            return with_headers(refusal)(environ, start)
        return self._app(environ | {"SCRIPT_NAME": f"/{key}", "PATH_INFO": slash + rest}, start)


def _is_cross_site_post(environ: WSGIEnvironment) -> bool:
    if environ["REQUEST_METHOD"] in ("GET", "HEAD"):
        return False
    own = f"http://{environ['HTTP_HOST']}"
    is_own_site = environ.get("HTTP_SEC_FETCH_SITE", "none") in ("same-origin", "none")
    return not is_own_site or environ.get("HTTP_ORIGIN", own) != own


def with_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    response.headers["Cache-Control"] = "no-store"  # Flask would let downloads be kept.
    return response
