"""Runs the main jobs with whichever penpick this Python has, and needs no test library.

`make floors` runs it on the lowest versions that pyproject.toml allows.
"""

import json
import re
import subprocess
import sys
import tempfile
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

COMMAND = [sys.executable, "-m", "penpick"]
DATA = Path(__file__).absolute().parent / "data"
OVERLAPPING = {
    "pens": [
        {"name": name, "count": 5, "prior": {"family": "weibull", "shape": 0.6, "scale": 1000}}
        for name in "abc"
    ],
    "constraint": {
        "kind": "quotas",
        "quotas": [{"pens": ["a", "b"], "limit": 2}, {"pens": ["b", "c"], "limit": 2}],
    },
}
TARGET = "lifetimes.csv --lot 500 --mission 1000h --max-ppm 50000"
# Each job, and words that it must print.
JOBS = [
    ("plan --help", "--max-ppm"),
    ("example lifetimes", "lifetimes.csv"),
    ("fit lifetimes.csv --report fit.html", "193 failures"),
    (f"plan {TARGET} --report plan.html", "Burn in every unit for 86.9 h"),
    ("plan lifetimes.csv --lot 40 --keep 5 --detail", "Run 13 units for 150 h"),
    ("plan overlapping.json --policy single-price --json", '"verdict": "test"'),
    ("example backbone", "backbone.toml"),
    ("compare backbone.toml --trials 200 --policy clock", "clock"),
    (f"start {TARGET} --run lot.db", "500 tests open"),
    ("record lot.db --round 1 --failed unit-1 --rest-passed", "Too few failures"),
    ("export lot.db --csv lot.csv", "lot.csv"),
    ("fit lifetimes.csv lot.csv", "700 units"),
    ("start --prior unknown --lot 40 --keep 5 --step 1 --run first.db", "28 tests open"),
    ("bounds --n 10 --json", "general"),
]


def check(arguments, expected, folder):
    done = subprocess.run([*COMMAND, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode or expected not in " ".join(done.stdout.split()):
        sys.exit(f"penpick {' '.join(arguments)} failed:\n{done.stdout}{done.stderr}")
    print("ok: penpick", *arguments, flush=True)


def check_the_page(folder):
    serve = [*COMMAND, "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(serve, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
            if b"lot.db" not in browser.open(address, timeout=60).read():
                sys.exit("penpick serve does not list the run")
        finally:
            server.terminate()
    print("ok: penpick serve")


def main():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "overlapping.json").write_text(json.dumps(OVERLAPPING))
        for job, expected in JOBS:
            check(job.split(), expected, folder)
        for workbook in ("plain.xls", "dur_excel.xlsx"):
            check(["fit", str(DATA / "troubles" / workbook)], "8 units, 5 failures", folder)
        check_the_page(folder)


if __name__ == "__main__":
    main()
