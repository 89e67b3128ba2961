"""What `penpick bounds`, `reproduce` and `conjecture` print. It takes plain values only."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from penpick.evaluation.estimate import Estimate
from penpick.support.document import Block, Grid, Heading, Items, Paragraph

_BOUND_LABELS = {
    "general": "Upper: any constraint (the theorem)",
    "general_remark": "Upper: any constraint (the remark, no bottom deflate)",
    "k_goods": "Upper: select k",
    "iid_online": "Upper: keep one of identical pens online, H_n + 1",
    "harmonic_select": "Upper, penpick's own: select k, 1 + H_n - H_k",
    "harmonic_matroid": "Upper, penpick's own: a matroid of rank k, 1 + ln(n - k + 1)",
    "lower": "Lower: exponential lives, 1 + H_n - H_k",
    "lower_harmonic": "Lower: H_(n/k)",
    "hartline_roughgarden": "Earlier: Hartline and Roughgarden, select k",
    "fotakis_leading": "Earlier, leading term only: (2 / ln 2) ln m, m = C(n, k)",
    "qiao_valiant_leading": "Earlier, leading term only: e ln n, identical pens online",
}
RUNNING_POLICIES = "Running the paper's policies"
RUNNING_WITH_NO_PRIOR = "Running the policies with no prior"
BROKEN_FIGURE = "the figure's 2.27 or 1.36"


def describe_bounds(figures: Mapping[str, float]) -> list[Block]:
    """`figures` is the JSON of `penpick bounds`."""
    rows = []
    for key, label in _BOUND_LABELS.items():
        eps = figures.get(f"{key}_eps")
        rows.append((label, f"{figures[key]:.4f}", "" if eps is None else f"{eps:.4g}"))
    title = f"Omniscient ratio, n = {figures['n']:,}, k = {figures['k']:,}"
    return [Grid((title, "Bound", "Best eps"), rows)]


def describe_conjecture(rows: Sequence[Mapping[str, Any]], folder: Path) -> list[Block]:
    """`rows` are those in the JSON of `penpick conjecture`."""
    labels = {
        "ratio": "Worst ratio found",
        "known_order": "If that order were known",
        "harmonic": "H_n",
        "harmonic_plus_one": "H_n + 1",
    }
    keys = [key for key in labels if key in rows[0]]
    cells = [(str(row["n"]), *(f"{row[key]:.4f}" for key in keys)) for row in rows]
    return [
        Grid(("n", *(labels[key] for key in keys)), cells, labels=0),
        Paragraph(f"This is evidence, not proof. The instances are problem files in {folder}."),
    ]


def describe_reproduction(result: Mapping[str, Any], folder: Path) -> list[Block]:
    """`result` is the JSON of `penpick reproduce`."""
    highest = result["figure"]["highest"]
    lowest = result["figure"]["lowest"]
    nearest = max(result["appendix"], key=lambda case: case["ratio"])
    rows = [_table_row(row) for row in result["table"]]
    standard = [_standard_row(row) for row in result["standard"]]
    scouts = [_scouts_row(row) for row in result["scouts"]]
    blocks: list[Block] = [
        Heading("Omniscient ratio: the formula, its bound at n, and the worst measured"),
        Grid(("Environment", "Asymptotic", "n", "Bound", "Measured"), rows, labels=2),
        Paragraph(
            "The rows from 'No prior, select k' on are penpick's own, not the paper's. They are "
            "for a bench that sees each failure as it happens. The harmonic policy meets its "
            "bound exactly on some lives, so a measure may pass it by simulation error."
        ),
        Heading("Standard ratio: each policy's own bound, and the worst measured at any n"),
        Grid(("Environment", "Policy", "Bound", "Measured"), standard, labels=2),
        Paragraph(
            "The downward-closed row's formula states no constant. Its bounds here hold for "
            "sets of two pens, on which it is run, and not for every constraint."
        ),
        Heading("Scouts: the share of the optimum that knows the prior. No bound is proved"),
        Grid(("Synthetic prior", "Keep", "Scouts", "No test"), scouts, labels=2),
        Paragraph(
            f"Figure: panel (a) peaks at {highest['value']:.4f} (k/n = {highest['at']:.3f}); "
            f"panel (b) falls to {lowest['value']:.4f} (k/n = {lowest['at']:.3f}). "
            f"Appendix: at q = {nearest['quantile']}, a Weibull of shape {nearest['shape']} "
            f"reaches {nearest['ratio']:.3f} of the bound's {nearest['bound']:.3f}."
        ),
        Paragraph(f"CSV files and plots are in {folder}."),
    ]
    if result["broken"]:
        return [*blocks, Heading("Broken bounds"), Items(result["broken"])]
    return [*blocks, Paragraph("Every proved bound holds.")]


def broken_in_table(environment: str, n: int, prior: str) -> str:
    return f"{environment}, n = {n}, {prior}"


def broken_in_appendix(quantile: float, shape: float) -> str:
    return f"1 - ln q at q = {quantile}, shape {shape}"


def _scouts_row(row: Mapping[str, Any]) -> tuple[str, ...]:
    share = f"{row['share']:.3f} +/- {row['stderr']:.3f}"
    return row["prior"], f"{row['k']} of {row['n']}", share, f"{row['no_test']:.3f}"


def _standard_row(row: Mapping[str, Any]) -> tuple[str, ...]:
    measured = Estimate(row["standard_ratio"], row["standard_stderr"])
    return row["environment"], row["policy"], f"{row['standard_bound']:.3f}", measured.rough()


def _table_row(row: Mapping[str, Any]) -> tuple[str, ...]:
    bound = f"{row['bound']:.3f}"
    measured = Estimate(row["omniscient_ratio"], row["omniscient_stderr"])
    return row["environment"], row["asymptotic"], str(row["n"]), bound, measured.rough()
