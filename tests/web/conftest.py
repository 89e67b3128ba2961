import html
import re
import secrets
from importlib.resources import files

import pytest
from werkzeug.test import Client

import penpick
from penpick.web import work
from penpick.web.app import create_app

KEY = "the-key"


class Visitor:
    """Sends what a browser would, with no server between."""

    def __init__(self, folder):
        self.client = Client(create_app(folder, KEY))

    def get(self, view, **query):
        return self.client.get(f"/{KEY}/{view}", query_string=query, follow_redirects=True)

    def post(self, view, form, headers=None, **query):
        options = {"query_string": query, "headers": headers, "follow_redirects": True}
        return self.client.post(f"/{KEY}/{view}", data=form, **options)

    def follow(self, page, words):
        (link,) = re.findall(rf'href="([^"]*)"[^>]*>(?:<b>)?{words}', page.text)
        return self.client.get(html.unescape(link), follow_redirects=True)

    def submit(self, page, words, **typed):
        """Post the form that holds these words, with its hidden fields."""
        (form,) = [f for f in re.findall("<form.*?</form>", page.text, re.S) if words in f]
        hidden = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form)
        data = {name: [html.unescape(v) for n, v in hidden if n == name] for name, _ in hidden}
        action = html.unescape(re.search('action="([^"]*)"', form)[1])
        return self.client.post(action, data=data | typed, follow_redirects=True)

    def enter(self, page, action, seen="round-stamp", **fields):
        """Send an entry as the bench's script would from this page, and give its outcome."""
        shown = dict(
            re.findall(r'data-([\w-]+)="([^"]*)"', re.search('<div id="state".*', page.text)[0])
        )
        entry = {"action": action, "round": shown["round"], "seen": shown[seen]}
        entry |= {"key": secrets.token_hex(8), **fields}
        return self.post("run/entry", entry, file=html.unescape(shown["file"])).json

    @staticmethod
    def form(page):
        """The fields that are filled in, as a browser would send them."""
        found = re.findall(r'<input[^>]* name="(\w+)"[^>]* value="([^"]+)"', page.text)
        for name, options in re.findall(
            r'<select id="\w+" name="(\w+)"(.*?)</select>', page.text, re.S
        ):
            found += [(name, value) for value in re.findall('value="([^"]+)" selected', options)]
        return {name: html.unescape(value) for name, value in found}

    @staticmethod
    def words(page):
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", page.text)).split())


@pytest.fixture
def folder(tmp_path):
    served = tmp_path / "served"
    served.mkdir()
    for name, example in (("lives.csv", "lifetimes.csv"), ("boards.toml", "boards.toml")):
        (served / name).write_bytes((files("penpick") / "examples" / example).read_bytes())
    return served


@pytest.fixture
def visitor(folder, monkeypatch):
    monkeypatch.setattr(work, "PATIENCE_SECONDS", 600)
    return Visitor(folder)


@pytest.fixture
def run(folder):
    """Thirty units, each to be tested for 10 h."""
    return _start(folder / "run.db", 30)


@pytest.fixture
def loads(folder):
    """Sixty units, in two loads of thirty."""
    return _start(folder / "run.db", 60, chamber=30)


def _start(path, count, **testing):
    prior = {"family": "discrete", "values": [5, 1000, 1001, 1002]}
    lot = {
        "pens": [{"name": "u", "count": count, "prior": prior}],
        "constraint": {"kind": "all"},
        "unit": "h",
        "testing": {"step": 10, **testing},
        "objective": {"mission": 100, "max_ppm": 10},
    }
    return penpick.plan(penpick.Problem.from_dict(lot)).start(path=path)
