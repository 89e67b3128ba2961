"""The first page: bring in files, pick an example, or open what the folder holds."""

from importlib.resources import files
from pathlib import Path

from flask import Blueprint, redirect, render_template, request
from flask.typing import ResponseReturnValue

from penpick.support.errors import InputError, unknown
from penpick.web.fields import sentence
from penpick.web.folder import INPUT_SUFFIXES, MOST_UPLOAD_BYTES
from penpick.web.order import is_problem_file
from penpick.web.site import BAD_INPUT, SEE_OTHER, address, site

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
    folder, notebook = site().folder, site().notebook
    plans = notebook.plans()
    inputs = folder.listing(INPUT_SUFFIXES)
    runs, unreadable = site().runs()
    unreadable |= {path.name: fault for path in inputs if (fault := site().fault_in(path))}
    return render_template(
        "home.html",
        error=error,
        folder=folder.path,
        plans={path.name: plans[path.name] for path in inputs if path.name in plans},
        inputs=[p.name for p in inputs if p.name not in plans and p.name not in unreadable],
        last_form=notebook.form,
        runs=runs,
        unreadable=unreadable,
        examples=_EXAMPLES,
        accepted=",".join(INPUT_SUFFIXES),
        most_bytes=MOST_UPLOAD_BYTES,
        too_large=TOO_LARGE,
    )


@pages.post("/upload")
def upload() -> ResponseReturnValue:
    """Several spreadsheets are fitted together. A problem file may come with its data."""
    folder = site().folder
    sent = [file for file in request.files.getlist("upload") if file.filename]
    saved: dict[str, str] = {}
    errors = [] if sent else ["Choose a file first."]
    for file in sent:
        try:
            saved[folder.save(file.filename or "", file.read())] = file.filename or ""
        except InputError as error:
            errors.append(sentence(folder.shortened(str(error))))
    problems = [name for name in saved if is_problem_file(folder.path / name)]
    renamed = [
        name
        for name, own in saved.items()
        if name != own and (folder.path / Path(own).name).exists()
    ]
    if problems and (stale := [name for name in renamed if name not in problems]):
        errors.append(
            f"The folder already held a different {saved[stale[0]]}, so {problems[0]} would be "
            f"planned with that one. The new one is saved as {stale[0]}."
        )
    if errors or len(problems) > 1:
        return start_page(" ".join(errors)), BAD_INPUT if errors else 200
    first, *more = problems or saved
    values = {"file": first, "more": "/".join(more)}
    if not more and not problems:
        # A corrected file is as a rule read, and planned for, as the one before it.
        values = (site().notebook.form(first) or site().notebook.form(saved[first])) | {
            "file": first
        }
    own_name = saved[first] if first in renamed else ""
    return redirect(address("data.show", values, renamed=own_name), SEE_OTHER)


@pages.post("/example")
def example() -> ResponseReturnValue:
    name = request.form.get("name", "")
    if name not in _EXAMPLES:
        raise unknown("example", name, _EXAMPLES)
    saved = site().folder.save(name, (files("penpick") / "examples" / name).read_bytes())
    return redirect(address("data.show", site().notebook.form(saved), file=saved), SEE_OTHER)
