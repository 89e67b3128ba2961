"""The page in Chromium, against servers that the tests start."""

import re
import shutil
import subprocess
import sys
import threading

import pytest
from playwright.sync_api import expect, sync_playwright
from waitress import wasyncore

from penpick.runs import live
from penpick.web.recording import Submission
from penpick.web.server import Server

pytestmark = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """A tablet. A script's error fails the test."""
    errors = []
    with browser.new_context(viewport={"width": 768, "height": 1024}, has_touch=True) as context:
        context.set_default_timeout(60_000)
        context.on("weberror", lambda error: errors.append(error.error))
        context.on("dialog", lambda dialog: dialog.accept())
        yield context.new_page()
    assert not errors


class Served:
    """A server in this process, which can be started again as `penpick serve` would."""

    def __init__(self, folder):
        self.folder = folder
        self.start()

    def start(self):
        self.server = Server(self.folder, 0)
        self.bench = f"{self.server.address}run?file=run.db"
        self.thread = threading.Thread(target=self.server.run, daemon=True)
        self.thread.start()

    def stop(self):
        waitress = self.server._server
        waitress.trigger.pull_trigger(lambda: wasyncore.close_all(waitress._map))
        self.thread.join()
        waitress.task_dispatcher.shutdown()


@pytest.fixture
def served(folder):
    served = Served(folder)
    yield served
    served.stop()


@pytest.fixture
def answering(monkeypatch):
    """While this is cleared, the server is slow: it answers no entry."""
    event = threading.Event()
    event.set()
    carry_out = Submission.carry_out
    monkeypatch.setattr(Submission, "carry_out", lambda self: event.wait(60) and carry_out(self))
    yield event
    event.set()


def results(run, result):
    return [row.unit for row in live.window(run.path, 0, 100).rows if row.result == result]


def double_tap(page, button):
    button.scroll_into_view_if_needed()
    box = button.bounding_box()
    for pause in (150, 0):  # Time enough for the server to answer the first.
        page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.wait_for_timeout(pause)


def test_fast_scans_outlast_a_slow_server_and_a_reload(page, served, run, answering):
    units = [f"u-{number}" for number in range(11, 21)]
    page.goto(served.bench)
    answering.clear()
    page.keyboard.type("".join(f"{unit}\n" for unit in [*units, "u-99"]))
    expect(page.locator("#summary")).to_have_text("11 waiting, not recorded yet.")
    page.reload()
    expect(page.locator("#summary")).to_have_text("11 waiting, not recorded yet.")
    answering.set()
    expect(page.locator("#summary")).to_have_text("1 not recorded.")
    assert page.locator("#feed .recorded").all_inner_texts() == [
        f"✓ {u} failed." for u in units[::-1]
    ]
    assert results(run, "failed") == units
    page.reload()
    expect(page.locator("#feed .refused")).to_contain_text("This run has no unit u-99.")
    page.tap("text=All the rest passed")
    expect(page.locator("#question")).to_contain_text("Not recorded: u-99 failed.")


def test_a_scan_that_a_reload_cuts_in_two_fails_no_other_unit(page, served, run):
    page.goto(served.bench)
    page.keyboard.type("old-")
    page.reload()
    page.keyboard.type("u-2\nu-3\n")
    expect(page.locator("#feed .recorded")).to_have_text("✓ u-3 failed.")
    expect(page.locator("#summary")).to_have_text("2 not recorded.")
    expect(page.locator("#reloaded")).to_be_visible()
    assert results(run, "failed") == ["u-3"]


def test_no_round_closes_and_no_list_ships_in_silence_over_a_scan(page, served, run):
    page.goto(served.bench)
    page.keyboard.type("u-4")
    page.evaluate("scanner.lastKey = Infinity")  # As quick as a scanner, however busy this machine.
    page.keyboard.press("Tab")
    page.keyboard.type("u-5")
    page.fill("#oven", "12")
    page.tap("text=All the rest passed")
    expect(page.locator("#question")).to_contain_text("29 passed, 1 failed")
    expect(page.locator("#question")).to_contain_text("Not recorded: u-5 failed.")
    expect(page.locator("#question")).to_contain_text("Typed but not recorded: 12 under")
    page.fill("#oven", "")
    page.tap("#yes")
    expect(page.locator("h1")).to_contain_text("one")
    page.evaluate("() => { window.confirm = (question) => void (window.asked = question); }")
    page.get_by_text("Record to sign").press("Enter")
    assert "Not recorded: u-5 failed" in page.evaluate("window.asked")


def test_double_taps_and_a_double_scan_reach_no_other_round(page, served, loads):
    page.goto(served.bench)
    page.tap("label.passed")
    double_tap(page, page.get_by_label("Fail u-1", exact=True))
    page.get_by_label("Fail u-2", exact=True).tap()
    expect(page.locator("#undo")).to_contain_text("u-2 failed")
    double_tap(page, page.get_by_role("button", name="Undo"))
    expect(page.locator("#undo")).to_contain_text("u-1 failed")
    expect(page.locator("#correcting")).to_be_hidden()
    page.get_by_role("button", name="Next").tap()
    expect(page.locator("#units")).to_contain_text("26 to 30")
    expect(page.locator("#mode .passed input")).to_be_checked()

    double_tap(page, page.get_by_text("All the rest passed", exact=True).last)
    expect(page.locator("#question")).to_contain_text("29 passed, 1 failed")
    page.keyboard.type("u-3\n")  # A scanner's Enter is no answer.
    expect(page.locator("#question")).to_contain_text("28 more units")
    assert loads.status()["recorded"] == 2
    expect(page.locator("#yes")).to_be_enabled()
    double_tap(page, page.locator("#yes"))
    expect(page.locator("#gate")).to_contain_text("Round 1 is closed.")
    page.keyboard.type("u-31\n")
    expect(page.locator("#feed .refused")).to_contain_text("u-31 passed. It was meant for round 1")
    assert loads.status()["recorded"] == 30
    page.tap("#begin")
    page.keyboard.type("u-31\n")
    expect(page.locator("#latest")).to_have_text("✓ u-31 passed.")


def test_two_tabs_keep_up_with_each_other_and_with_a_restart(page, served, run):
    page.goto(served.bench)
    served.stop()
    page.keyboard.type("u-1\nu-2\n")
    expect(page.locator("#summary")).to_contain_text(
        "2 waiting, not recorded yet. penpick does not"
    )
    served.start()
    expect(page.locator("#summary")).to_contain_text("penpick was restarted")
    assert not results(run, "failed")
    old_address = page.url
    other = page.context.new_page()
    other.goto(served.bench)
    expect(page.locator("#feed .recorded")).to_have_count(2)
    other.keyboard.type("u-3\n")
    expect(other.locator("#latest")).to_contain_text("u-3 failed")
    expect(page.locator("#undo")).to_contain_text("u-3 failed")
    page.get_by_label("Correct u-1", exact=True).tap()
    page.tap("text=It passed")
    expect(page.locator("#latest")).to_contain_text("u-1")
    expect(page.locator("tr[data-unit=u-1]")).to_contain_text("Passed")
    assert results(run, "failed") == ["u-2", "u-3"]
    page.goto(old_address)
    expect(page).to_have_url(served.bench)


def test_a_scan_left_waiting_by_a_closed_tab_is_sent_before_a_round_closes(page, served, run):
    page.goto(served.bench)
    other = page.context.new_page()
    other.goto(served.bench)
    other.route("**/run/entry*", lambda route: route.abort())
    other.keyboard.type("u-7\n")
    other.close()
    page.tap("text=All the rest passed")
    expect(page.locator("#question")).to_contain_text("29 passed, 1 failed")


def test_a_printed_round_is_whole(page, served, run):
    page.goto(served.bench)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    printed = re.findall(r"u-\d+", page.inner_text("main"))
    assert printed == [f"u-{number}" for number in range(1, 31)]


def test_back_reload_and_a_restart_lose_nothing_that_was_typed(page, served):
    page.goto(f"{served.server.address}data?file=lives.csv&model=exponential")
    page.fill("#unit", "d")
    page.click("text=Continue to the goal")
    page.fill("#lot", "1,000")
    page.go_back()
    expect(page.locator("#unit")).to_have_value("d")
    page.go_forward()
    with page.expect_response(lambda answer: "90" in (answer.request.post_data or "")):
        page.fill("#confidence", "90%")
    page.reload()
    expect(page.locator("#lot")).to_have_value("1,000")
    served.stop()
    served.start()
    page.goto(served.server.address)
    page.click("text=Its goal, as you left it")
    for name, text in {"lot": "1,000", "confidence": "90%", "unit": "d"}.items():
        expect(page.locator(f"#{name}")).to_have_value(text)


@pytest.fixture
def address(tmp_path):
    (tmp_path / "empty").mkdir()
    command = [sys.executable, "-m", "penpick", "serve", tmp_path / "empty", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+/\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def test_from_a_spreadsheet_to_a_run_and_the_next_plan(
    address, page, folder, tmp_path, penpick_command
):
    requests, complaints = [], []
    page.context.on("request", lambda request: requests.append(request))
    page.on("console", lambda message: complaints.append(message.text))

    def sees(words):
        expect(page.locator("main")).to_contain_text(words)
        page.wait_for_load_state()
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.goto(address)
    page.set_input_files("#upload", folder / "lives.csv")
    expect(page.get_by_label("Role of hours")).to_have_value("time")
    page.click("text=Continue to the goal")
    for name, text in {"lot": "6", "mission": "30d", "max_ppm": "30,000", "step": "12"}.items():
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
    page.keyboard.type("SN5\n")
    sees("✓ SN5 failed.")
    page.get_by_label("Lost SN2").press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    sees("Takes back entry 4: SN3 failed.")
    page.dblclick("button:text('Undo')")
    sees("Taken back")
    with page.expect_download():
        page.click("text=Export as CSV")
    penpick_command("record", "empty/lives.db", "--passed", "SN4")
    page.click("text=All the rest passed")
    page.click("text=Close round 1 >> nth=-1")
    sees("Units to ship: 4")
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

    page.click("text=Plan the next lot")
    sees("with lives-export.csv")
    expect(page.locator("#read-as dd").first).to_have_text("205")
    assert not complaints
    assert all(request.url.startswith((address, "data:")) for request in requests)
    referrers = {request.headers.get("referer", "") for request in requests}
    assert referrers - {""} == {address.rsplit("/", 2)[0] + "/"}
