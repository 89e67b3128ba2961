"""Documents as HTML. The report, the record and the page all stand on `templates/base.html`."""

from collections.abc import Iterable
from functools import cache
from html import escape
from typing import TYPE_CHECKING

from markupsafe import Markup

from penpick.support.document import Block, Document
from penpick.support.text import printable

if TYPE_CHECKING:
    from jinja2 import Environment


def environment(*packages: str) -> "Environment":
    """It finds the shared templates, and those in the `templates` folder of each package."""
    import jinja2  # Here, since most commands write no HTML.

    loaders = [jinja2.PackageLoader(package) for package in ("penpick.support", *packages)]
    made = jinja2.Environment(
        loader=jinja2.ChoiceLoader(loaders), autoescape=True, trim_blocks=True
    )
    made.filters["text"] = lambda text: Markup(escape(printable(text)))
    made.filters["kind"] = lambda block: type(block).__name__
    return made


_shared = cache(environment)


def to_page(document: Document) -> str:
    """One file with no script, and nothing to fetch."""
    return _shared().get_template("document.html").render(document=document)


def to_html(blocks: Iterable[Block]) -> str:
    """A fragment, for a notebook. A template imports the macro `blocks` instead."""
    return str(vars(_shared().get_template("blocks.html").module)["blocks"](blocks))


def shared_styles() -> str:
    """For a page that links its styles, where a document holds them."""
    return _shared().get_template("base.css").render()
