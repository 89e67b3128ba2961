import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from instances import WEIBULL, identical
from playing import plan

import penpick
from penpick import report
from penpick.report.page import render_report

PAPERS_WORDS = r"\b(rungs?|index|policy|policies|ironing|benchmarks?|proofs?|proved|pens?)\b"
ROWS = "hours,vendor\n" + "".join(f"{n**3},A\n{10 * n},B\n" for n in range(1, 9))


@pytest.fixture(scope="module")
def made():
    return plan(identical(WEIBULL, 6, 2, max_rounds=1))


def words(page):
    return re.sub(r"<style>.*</style>|<[^>]*>", " ", page, flags=re.S)


def captions(page):
    return re.findall("<figcaption>(.*?)<", page)


def test_by_default_none_of_the_papers_words_appear(made):
    assert not re.search(PAPERS_WORDS, words(render_report(made)), re.I)


def test_threads_get_the_same_page(made):
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(render_report, [made, made])
    assert first == second


def test_the_first_sheet_has_the_header_the_instruction_and_the_signatures(penpick_command):
    Path("private").mkdir()
    Path("private/lives.csv").write_text("hours\n1\n3\n9\n40\n200\n900\n5000\n")
    job = "plan private/lives.csv --lot 50 --mission 10h --max-ppm 1e5 --acceleration 4"
    job += " --model empirical"
    penpick_command(*job.split(), "--part", "<b>", "--lot-name", "L7", "--report", "plan.html")
    page = Path("plan.html").read_text()
    sheet = page.partition("</section>")[0]
    header = dict(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", sheet))
    assert (header["Part"], header["Lot"], header["Data"]) == ("&lt;b&gt;", "L7", "lives.csv")
    assert "4 times as fast" in header["Stress"]
    assert sheet.index("<dl>") < sheet.index("What to do") < sheet.index("Approved by")
    assert "<img" not in sheet
    assert "private" not in page


def test_the_report_of_a_fit_has_each_group_and_spares_the_data(penpick_command):
    Path("lives.csv").write_text(ROWS)
    job = ["fit", "lives.csv", "--group", "vendor", "--model", "weibull", "--report"]
    assert "input of this command" in penpick_command.error(*job, "lives.csv")
    penpick_command(*job, "fit.html")
    page = Path("fit.html").read_text()
    assert captions(page) == ["Weibull probability plot", "Hazard"] * 2
    assert re.findall("<h2>The data and the fit: (.*?)<", page) == ["A", "B"]


def test_a_fit_is_not_written_over_its_data(tmp_path):
    (data := tmp_path / "lives.csv").write_text("hours\n1\n3\n9\n40\n")
    with pytest.raises(penpick.InputError, match="input"):
        report.write_report(penpick.fit(data), data)


@pytest.mark.parametrize(
    ("lives", "model", "has_parameters"),
    [
        (["50+", "80+"], "auto", False),
        ([0, 0, "9+"], "auto", False),
        ([7], "auto", False),
        ([0, 2, 5, 9, "30+"], "empirical", False),
        ([0, 2, 5, 9, "30+"], "exponential", True),
    ],
    ids=["no failures", "only dead on arrival", "one unit", "empirical", "some dead on arrival"],
)
def test_thin_data_are_drawn(tmp_path, lives, model, has_parameters):
    report.write_report(penpick.fit(lives, model=model), tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text()
    assert captions(page) == ["Weibull probability plot", "Hazard"]
    assert ("Share dead on arrival" in page) == has_parameters
    assert not re.search(r"\b(nan|inf)\b", words(page))
