"""A plot as an image that a page can hold."""

import base64
import io
import re
import threading
from collections.abc import Callable
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from penpick.support.text import printable

# Matplotlib shares its caches of text among all figures.
_ONE_AT_A_TIME = threading.Lock()
_FRAME = (0.19, 0.15, 0.74, 0.82)
_RANDOM_ID = re.compile(r'(?:(?<=id=")|(?<=href="#)|(?<=url\(#))[a-zA-Z][0-9a-f]{10}\b')


class Picture(NamedTuple):
    caption: str
    svg: str


def picture(caption: str, draw: Callable[[Axes], Axes], fitted_margins: bool = False) -> Picture:
    """Fitting the margins to the labels takes as long as the drawing itself."""
    svg = io.StringIO()
    with _ONE_AT_A_TIME:
        figure = Figure(figsize=(4.6, 3.3), layout="constrained" if fitted_margins else None)
        ax = figure.add_subplot() if fitted_margins else figure.add_axes(_FRAME)
        draw(ax).spines[["top", "right"]].set_visible(False)
        figure.savefig(svg, format="svg", metadata={"Date": None})
    return Picture(
        printable(caption), base64.b64encode(_numbered(svg.getvalue()).encode()).decode()
    )


def _numbered(svg: str) -> str:
    """With numbers for Matplotlib's random ids, so that the same plan gives the same page."""
    numbers: dict[str, int] = {}
    return _RANDOM_ID.sub(lambda found: f"n{numbers.setdefault(found[0], len(numbers))}", svg)
