import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from instances import WEIBULL, identical
from matplotlib.figure import Figure
from playing import plan

from penpick import report

NAME = '<script>document.title="x"</script>$\\bad$'

# The page allows no script of its own, so a frame around it takes the measurements.
FRAME = """<iframe src="plan.html" width="%d" onload="
  const page = this.contentDocument, root = page.documentElement;
  document.body.textContent = JSON.stringify({
    overflow: root.scrollWidth - root.clientWidth,
    drawn: [...page.images].map(image => image.naturalWidth > 0),
    scripts: page.scripts.length,
    verdict: page.querySelector('.verdict').innerText,
    part: page.querySelector('dd').textContent,
    headings: [...page.querySelectorAll('h2')].map(heading => heading.textContent),
  })"></iframe>"""


@pytest.fixture(scope="module")
def made():
    lives = np.random.default_rng(0).weibull(0.5, 80) * 1000
    data = identical({"data": lives, "model": "empirical"}, 8, 2, max_rounds=2)
    data["pens"][0]["name"] = NAME
    return plan(data)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_in_a_browser_wide_and_narrow(made, tmp_path):
    report.write_report(made, tmp_path / "plan.html", detail=True, part=NAME, options=())
    assert not re.search(r'(src|href)="(?!data:|#)', (tmp_path / "plan.html").read_text())
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
        --disable-background-networking --disable-component-update --allow-file-access-from-files"""
    command = ["chromium", *flags.split(), f"--user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    for width in (1200, 360):
        (frame := tmp_path / "frame.html").write_text(FRAME % width)
        dom = subprocess.run(
            [*command, frame.as_uri()], capture_output=True, text=True, timeout=120
        )
        seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom.stdout, re.S)[1]))
        assert (seen["overflow"], seen["scripts"], seen["drawn"]) == (0, 0, [True] * 8)
        assert seen["verdict"].startswith("Test.")
        assert seen["headings"][0] == "What to do"
        assert seen["part"] == NAME


def test_the_plots_mark_the_rungs_on_a_given_axis(made):
    ladder, axes = made.ladders[NAME], Figure().subplots(2)
    assert report.plot_remaining(made, axes[0]) is axes[0]
    assert axes[0].lines[1].get_xydata().T.tolist() == [list(ladder.until), list(ladder.remaining)]
    hull = report.plot_curve(made, axes[1]).lines[1].get_xydata()[::-1].T
    assert hull[:, -1] == pytest.approx([1, made.benchmarks.no_test.value / 2])


def test_a_notebook_shows_names_as_text():
    data = identical(WEIBULL, 5, 1)
    data["pens"] += [{"name": NAME, "prior": WEIBULL | {"scale": 9000}}]
    shown = plan(data, "no-test")._repr_html_()
    assert "<script>" not in shown
    assert html.escape(NAME) in shown
