"""The plots of `penpick reproduce`."""

from itertools import groupby

from matplotlib.figure import Figure

from penpick.support.arrays import Floats
from penpick.theory.figure import NearExponential, extremes
from penpick.theory.table import Measured


def panels(columns: Floats) -> Figure:
    """The two panels of the figure, from columns of k / n, panel (a) and panel (b)."""
    figure = Figure(figsize=(9, 3.8), dpi=130, layout="constrained")
    titles = (
        "(a) The paper's bound over the lower bound",
        "(b) The earlier bound over the paper's",
    )
    for column, (title, extreme) in enumerate(zip(titles, extremes(), strict=True), 1):
        axis = figure.add_subplot(1, 2, column, title=title, xlabel="k / n", ylim=(0, 2.8))
        axis.plot(columns[:, 0], columns[:, column])
        axis.plot(extreme.at, extreme.value, "ko")
        axis.annotate(f"{extreme.value:.4f}", (extreme.at, extreme.value + 0.12), ha="center")
    return figure


def table(worst: list[Measured]) -> Figure:
    """For each row of the table, the worst measured ratio and its bound, against n."""
    figure = Figure(figsize=(18, 9), dpi=110, layout="constrained")
    for place, (row, cells) in enumerate(groupby(worst, key=lambda each: each.row), 1):
        sizes, ratios, bounds = zip(*((c.n, c.omniscient, c.bound) for c in cells), strict=True)
        axis = figure.add_subplot(3, 6, place, title=row.environment, xlabel="n", xscale="log")
        errors = [ratio.stderr for ratio in ratios]
        axis.errorbar(
            sizes, [ratio.value for ratio in ratios], errors, marker="o", label="measured"
        )
        axis.plot(sizes, bounds, "k--", label="proved bound")
        axis.set_xticks(sizes, map(str, sizes))
        axis.minorticks_off()
        axis.set_ylim(bottom=0)
    figure.axes[0].legend()
    figure.supylabel("Omniscient ratio")
    return figure


def appendix(rows: list[NearExponential]) -> Figure:
    """The appendix's example: each shape's ratio and the bound, against q."""
    figure = Figure(figsize=(6, 4), dpi=130, layout="constrained")
    axis = figure.add_subplot(xlabel="q", ylabel="Best surplus over the lottery's", xscale="log")
    for shape, group in groupby(rows, key=lambda row: row.shape):
        _, quantiles, ratios, bounds = zip(*group, strict=True)
        axis.plot(quantiles, ratios, marker="o", label=f"Weibull, shape {shape}")
    axis.plot(quantiles, bounds, "k--", label="1 - ln q")
    axis.legend()
    return figure
