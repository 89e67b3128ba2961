import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
expect.set_options(timeout=120_000)


@pytest.fixture
def address(tmp_path):
    (tmp_path / "empty").mkdir()
    command = [sys.executable, "-m", "penpick", "serve", tmp_path / "empty", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tablet = browser.new_page(viewport={"width": 768, "height": 1024})
        tablet.set_default_timeout(120_000)
        yield tablet
        browser.close()


def test_from_a_spreadsheet_to_a_finished_run(address, page, folder, tmp_path, penpick_command):
    requests, complaints = [], []
    page.context.on("request", lambda request: requests.append(request))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("console", lambda message: complaints.append(message.text))

    def sees(words):
        expect(page.locator("main")).to_contain_text(words)
        page.wait_for_load_state()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.goto(address)
    page.set_input_files("#upload", folder / "lives.csv")
    expect(page.get_by_label("Role of hours")).to_have_value("time")
    page.click("text=Continue to the goal")
    for name, text in {"lot": "6", "mission": "30d", "max_ppm": "30000", "step": "12"}.items():
        page.fill(f"#{name}", text)
    page.keyboard.press("Enter")
    sees("What to do")
    flags = folder / "lives.csv", "--lot=6", "--mission=30d", "--max-ppm=30000", "--step=12"
    printed = " ".join(penpick_command("plan", *flags).split())
    assert page.inner_text(".verdict").partition("“")[0] in printed
    rows = page.locator("article tbody tr").all_inner_texts()
    assert rows
    assert all(" ".join(row.split()) in printed for row in rows)

    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2

    serials = "\n".join(f"SN{number}" for number in range(1, 7))
    page.fill("#serials", serials)
    page.dblclick("text=Start the run")
    sees("6 tests open")
    page.get_by_label("Pass SN1").dblclick()
    sees("5 tests open")
    page.reload()
    page.keyboard.type("SN5\n")  # A scan, while the focus is on the next unit's Pass.
    sees("Recorded SN5: failed.")
    page.get_by_label("Lost SN2").press("Enter")
    sees("Recorded SN2: lost.")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    sees("Recorded SN3: failed.")
    page.dblclick("button:text('Undo')")
    sees("taken back")
    penpick_command("record", "empty/lives.db", "--passed", "SN4")
    page.reload()
    page.click("text=All the rest passed")
    sees("Keep 4 units.")
    with page.expect_download() as download:
        page.click("text=Export as CSV")

    (tmp_path / "serials.txt").write_text(serials)
    penpick_command("start", *flags, "--run", "own.db", "--serials", "serials.txt")
    penpick_command("record", "own.db", "--failed", "SN5", "--lost", "SN2", "--rest-passed")
    penpick_command("export", "own.db", "--csv", "own.csv")
    exports = download.value.path().read_text(), (tmp_path / "own.csv").read_text()
    from_page, from_command = (re.sub(r"run-\w+", "", text) for text in exports)
    assert from_page == from_command
    assert [path.name for path in (tmp_path / "empty").glob("*.db")] == ["lives.db"]
    assert not complaints
    assert all(request.url.startswith((address, "data:")) for request in requests)
    referrers = {request.headers.get("referer", "") for request in requests}
    assert referrers - {""} == {address.rsplit("/", 2)[0] + "/"}
