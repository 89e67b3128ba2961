"""Runs the manual's examples, and checks that it names what exists.

A `console` block's commands must print the lines shown, where `...` is any text. A block whose
fence names a file is saved as that file.
"""

import doctest
import inspect
import re
import shlex
from pathlib import Path

import pytest
from typer.main import get_command

import penpick
from penpick.cli.app import app
from penpick.planning.catalog import POLICIES
from penpick.runs.stored_run import StoredRun

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(page):
    return (ROOT / page).read_text(encoding="utf-8")


def check_console(block, penpick_command):
    for example in block.replace("\\\n", "").split("$ penpick ")[1:]:
        command, _, shown = example.partition("\n")
        printed = " ".join(penpick_command(*shlex.split(command)).split())
        pieces = " ".join(shown.split()).split("...")
        assert re.search(".*".join(re.escape(piece.strip()) for piece in pieces), printed), printed


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.stem)
def test_the_examples_run_as_shown(page, penpick_command):
    names = {}
    for language, file, block in BLOCK.findall(text(page)):
        if file:
            Path(file).write_text(block)
        elif language == "console":
            check_console(block, penpick_command)
        elif language == "python":
            exec(block, names)
        elif language == "pycon":
            examples = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner().run(examples, clear_globs=False).failed
            names = examples.globs
        else:
            assert language == "sh"


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
            target = page.parent / file if file else page
            assert target.is_file(), (page.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", text(target).lower(), re.MULTILINE)
                # An anchor drops its heading's punctuation.
                anchors = [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
                assert anchor in anchors, (page.name, anchor)


def test_the_references_leave_nothing_out():
    def missing(names, *pages):
        words = set(re.findall(r"[\w-]+", " ".join(text(f"docs/{page}.md") for page in pages)))
        return set(names) - words

    commands = get_command(app).commands
    flags = [o for c in commands.values() for p in c.params for o in p.opts if o.startswith("--")]
    assert not missing([*commands, *flags], "commands", "data")
    assert not missing(penpick.__all__ + penpick.theory.__all__ + penpick.report.__all__, "api")
    assert not missing(POLICIES, "how-it-works")


def test_the_papers_map_names_tests_that_exist():
    source = "".join(map(text, (ROOT / "tests").rglob("test_*.py")))
    named = set(re.findall(r"`(test_\w+)`", text("docs/paper.md")))
    assert named
    assert named <= set(re.findall(r"def (test_\w+)", source))


def test_the_api_page_shows_each_signature_as_it_is():
    packages = (penpick, penpick.theory, penpick.report)
    owners = (*packages, penpick.Plan, penpick.Problem, penpick.Market, StoredRun)
    checked = 0
    for name, shown in re.findall(r"^\| `(\w+)\(([^`]*)\)`", text("docs/api.md"), re.MULTILINE):
        found = [getattr(owner, name) for owner in owners if hasattr(owner, name)]
        function = next(filter(callable, found))
        parameters = [each for each in inspect.signature(function).parameters if each != "self"]
        named = re.findall(r"(?:^|, )(\w+)", shown)
        if "..." in shown or "{" in shown:
            assert named == parameters[: len(named)], name
        else:
            assert named == parameters, name
        assert inspect.getdoc(function), name
        checked += 1
    assert checked > 30


def test_the_api_page_names_each_member_of_a_plan_and_a_run():
    words = set(re.findall(r"\w+", text("docs/api.md")))
    for owner in (penpick.Plan, StoredRun):
        own_use = inspect.getdoc(owner).partition("The attributes")[2]
        members = {name for name in dir(owner) if name[0] != "_" and f"`{name}`" not in own_use}
        assert members <= words
