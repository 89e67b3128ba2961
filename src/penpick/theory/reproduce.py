"""Rebuilds the paper's table, figure and appendix example, and checks them against its bounds."""

import math
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any, cast

import numpy as np

from penpick.evaluation.estimate import Estimate
from penpick.support.document import to_text
from penpick.support.output import prepare_folder, write_csv
from penpick.support.progress import listening, tracked
from penpick.theory import drawings, figure, no_prior, table
from penpick.theory.table import Measured
from penpick.wording.documents import theory as wording


@dataclass(frozen=True)
class Reproduction:
    """Every case `measured` for the table, the `appendix`, `scouts`, and the `folder` of files."""

    folder: Path
    measured: list[Measured]
    appendix: list[figure.NearExponential]
    scouts: list[no_prior.Scouted]

    @property
    def worst(self) -> list[Measured]:
        """For each row and n, the prior with the largest omniscient ratio."""
        cells = groupby(self.measured, key=lambda each: (each.row, each.n))
        return [max(cell, key=lambda each: each.omniscient.value) for _, cell in cells]

    @property
    def worst_standard(self) -> list[Measured]:
        """For each row with a ratio to the standard benchmark, the case with the largest."""
        bounded = (each for each in self.measured if math.isfinite(each.row.standard))
        rows = groupby(bounded, key=lambda each: each.row)
        return [
            max(cases, key=lambda each: cast(Estimate, each.standard).value) for _, cases in rows
        ]

    @property
    def broken(self) -> list[str]:
        """The name of each case that exceeds a proved bound. It should be empty."""
        highest, lowest = figure.extremes()
        cases = [each for each in self.measured if each.broken]
        names = [wording.broken_in_table(c.row.environment, c.n, c.prior) for c in cases]
        examples = [each for each in self.appendix if each.ratio > each.bound]
        names += [wording.broken_in_appendix(each.quantile, each.shape) for each in examples]
        if highest.value > 2.27 or lowest.value < 1.36:
            names.append(wording.BROKEN_FIGURE)
        return names

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `penpick reproduce`."""
        highest, lowest = figure.extremes()
        return {
            "table": [_record(each) for each in self.worst],
            "standard": [_record(each) for each in self.worst_standard],
            "figure": {"highest": highest._asdict(), "lowest": lowest._asdict()},
            "appendix": [each._asdict() for each in self.appendix],
            "scouts": [each._asdict() for each in self.scouts],
            "broken": self.broken,
        }

    def __str__(self) -> str:
        return to_text(wording.describe_reproduction(self.to_dict(), self.folder))


def reproduce(folder: Path, seed: int = 0) -> Reproduction:
    """Measure everything, and write the CSV files and plots to `folder`."""
    tables = [f"{name}.csv" for name in ("table", "measurements", "figure", "appendix", "scouts")]
    prepare_folder(folder, [*tables, "figure.png", "table.png", "appendix.png"])
    priors = {n: table.hard_priors(n) for n in table.SIZES}
    cases = [(row, *case) for row in table.ROWS for n in table.SIZES for case in priors[n].items()]
    measured = []
    for case in tracked(cases, wording.RUNNING_POLICIES, len(cases)):
        with listening(None):  # One bar for the whole table, not one for each case.
            measured.append(table.measure(*case, seed))
    cells = [(row, n) for row in no_prior.ROWS for n in table.SIZES]
    for row, n in tracked(cells, wording.RUNNING_WITH_NO_PRIOR, len(cells)):
        measured.extend(no_prior.measure(row, n, seed))
    with listening(None):
        scouts = [no_prior.scout(name, seed) for name in no_prior.SCOUTED_PRIORS]
    played = [each for each in measured if each]
    result = Reproduction(folder, played, figure.near_exponential(), scouts)
    for name, rows in (("table", result.worst), ("measurements", result.measured)):
        records = [_record(each) for each in rows]
        write_csv(
            folder / f"{name}.csv", list(records[0]), [list(each.values()) for each in records]
        )
    shares = np.linspace(0.001, 1, 1000)
    panels = np.column_stack(
        [shares, figure.over_lower_bound(shares), figure.earlier_bound_over(shares)]
    )
    write_csv(
        folder / "figure.csv",
        ("k_over_n", "upper_over_lower", "earlier_over_upper"),
        panels.tolist(),
    )
    write_csv(folder / "appendix.csv", figure.NearExponential._fields, result.appendix)
    write_csv(folder / "scouts.csv", no_prior.Scouted._fields, scouts)
    drawings.panels(panels).savefig(folder / "figure.png")
    drawings.table(result.worst).savefig(folder / "table.png")
    drawings.appendix(result.appendix).savefig(folder / "appendix.png")
    return result


def _record(each: Measured) -> dict[str, Any]:
    return {
        "environment": each.row.environment,
        "asymptotic": each.row.asymptotic,
        "policy": each.row.policy,
        "n": each.n,
        "bound": each.bound,
        "prior": each.prior,
        "omniscient_ratio": each.omniscient.value,
        "omniscient_stderr": each.omniscient.stderr,
        "standard_bound": each.standard_bound if each.standard else None,
        "standard_ratio": each.standard.value if each.standard else None,
        "standard_stderr": each.standard.stderr if each.standard else None,
    }
