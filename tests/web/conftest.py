import html
import re
from importlib.resources import files

import pytest
from werkzeug.test import Client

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
