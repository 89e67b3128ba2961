"""The first page: upload a file, pick an example, or open what the folder holds."""

from importlib.resources import files

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from penpick.support.errors import InputError, unknown
from penpick.web.fields import sentence
from penpick.web.folder import INPUT_SUFFIXES, MOST_UPLOAD_BYTES, RUN_SUFFIX
from penpick.web.site import BAD_INPUT, SEE_OTHER, site

pages = Blueprint("home", __name__)

TOO_LARGE = (
    f"The page takes files of up to {MOST_UPLOAD_BYTES >> 20} MB. Copy a larger one to the folder."
)
_EXAMPLES = {
    "lifetimes.csv": ("A spreadsheet", "Lives of 200 units, with early defects and wear-out"),
    "chips.toml": ("Meet a target", "10,000 chips at 125 °C, for at most 200 ppm in a year"),
    "boards.toml": ("Spend the least", "600 boards, weighing the oven against the warranty"),
    "burn-in.toml": ("Keep the best", "5 laser diodes out of 40"),
}


@pages.get("/")
def show() -> str:
    return start_page()


def start_page(error: str = "") -> str:
    folder = site().folder
    return render_template(
        "home.html",
        error=error,
        folder=folder.path,
        inputs=folder.listing(INPUT_SUFFIXES),
        runs=folder.listing((RUN_SUFFIX,)),
        examples=_EXAMPLES,
        accepted=",".join(INPUT_SUFFIXES),
        most_bytes=MOST_UPLOAD_BYTES,
        too_large=TOO_LARGE,
    )


@pages.post("/upload")
def upload() -> ResponseReturnValue:
    file = request.files.get("upload")
    try:
        if file is None or not file.filename:
            raise InputError("Choose a file first.")
        name = site().folder.save(file.filename, file.read())
    except InputError as error:
        return start_page(sentence(site().folder.shortened(str(error)))), BAD_INPUT
    return redirect(url_for("data.show", file=name), SEE_OTHER)


@pages.post("/example")
def example() -> ResponseReturnValue:
    name = request.form.get("name", "")
    if name not in _EXAMPLES:
        raise unknown("example", name, _EXAMPLES)
    saved = site().folder.save(name, (files("penpick") / "examples" / name).read_bytes())
    return redirect(url_for("data.show", file=saved), SEE_OTHER)
