import math
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from playing import plan

from penpick import report

HOT = {
    "unit": "h",
    "pens": [{"count": 9, "prior": {"family": "weibull", "shape": 0.5, "scale": 1e6}}],
    "constraint": {"kind": "all"},
    "testing": {"acceleration": {"law": "power", "coefficient": 2, "use": 1, "test": 4}},
    "objective": {"mission": 2000, "max_ppm": 30000},
}


@pytest.mark.parametrize(
    ("aim", "shown", "absent"),
    [
        ("--max-ppm 30000", "Field failures", "Cost"),
        ("--cost field_failure=900 --cost test_time=0.001", "Cost", "The curve and its ironing"),
        ("--keep 2 --cost value=90 --cost field_failure=900", "Cost", "The curve and its ironing"),
    ],
    ids=["target", "cost", "profit"],
)
def test_the_page_has_the_pictures_of_its_objective(penpick_command, aim, shown, absent):
    job = f"plan --prior weibull,shape=0.5,scale=1e6 --lot 6 --mission 2000 {aim}"
    penpick_command(*job.split(), "--report", "plan.html")
    page = Path("plan.html").read_text()
    assert f"<figcaption>{shown}<" in page
    assert f"<figcaption>{absent}<" not in page


def test_failures_are_drawn_against_bench_time_with_the_plan_and_the_target():
    made = plan(HOT)
    ax = report.plot_failures(made, Figure().subplots())
    curve, marked, target = (line.get_xydata() for line in ax.lines)
    time, ppm = curve[-1]
    hazard = math.sqrt((16 * time + 2000) / 1e6) - math.sqrt(16 * time / 1e6)
    assert ppm == pytest.approx(-1e6 * math.expm1(-hazard))
    assert marked[0] == pytest.approx([made.burn_in.time, made.expected.value])
    assert target[0, 1] == 30000
    assert ax.get_xlabel().endswith("(h)")


def test_the_public_plots_need_no_benchmark_but_no_test():
    made, axes = plan(HOT), Figure().subplots(3)
    bars = report.plot_policies(made, axes[0]).patches
    assert [bar.get_width() for bar in bars] == [made.benchmarks.no_test.value, made.expected.value]
    assert report.plot_survival(made, axes[1]).get_xlabel() == "Age in use (h)"
    assert report.plot_remaining(made, axes[2]).get_xlabel().endswith("(h)")


@pytest.mark.parametrize(("shape", "scale"), [(0.15, "symlog"), (0.5, "linear")])
def test_the_time_axis_is_logarithmic_where_units_fail_early(shape, scale):
    prior = {"family": "weibull", "shape": shape, "scale": 1e6}
    made = plan(HOT | {"pens": [{"count": 9, "prior": prior}]})
    assert report.plot_yield(made, Figure().subplots()).get_xscale() == scale
