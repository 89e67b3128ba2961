"""Life against stress, on axes that make the fitted law a straight line."""

import math

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan
from penpick.fitting.bands import Bands
from penpick.fitting.fit import Fit
from penpick.priors.laws import LAWS
from penpick.report import style
from penpick.report.life import PlottedLife, draw_band
from penpick.support.arrays import floats
from penpick.support.errors import InputError, unknown
from penpick.support.notices import Notice

_MOST_POINTS = 300
_ENOUGH_FOR_A_MEDIAN = 0.2


def plot_life_stress(
    source: Plan | Fit,
    ax: Axes | None = None,
    group: str | None = None,
    *,
    stress: int = 0,
    mode: str | None = None,
) -> Axes:
    """The median life at each level of stress, with 90% bounds, over the data as they were taken.

    It needs a fit across levels of stress. Of several, `stress` counts from 0, and the data are
    moved to the others' levels of use. `mode` names a cause of failure, by default the first.
    Where under a fifth of the units fail, a smaller share takes the place of the median.
    Draws on `ax`, or on a new figure, and returns the axis. `group` is by default a plan's first.
    """
    life = PlottedLife.of(source, group)
    if mode is not None and mode not in life.causes:
        raise unknown("cause", mode, life.causes)
    life = life.causes[mode] if mode else next(iter(life.causes.values()), life)
    fit = life.fit
    if not (fit and 0 <= stress < len(fit.stresses) and (bands := Bands.of(fit))):
        raise InputError(
            Notice("no-stress", "life against stress needs data fitted with {--stress}")
        )
    sample = fit.evidence.sample
    levels = sample.stresses[stress]
    ax, law, x = style.axis_or_new(ax), LAWS[levels.law], levels.x
    ends = min(x.min(), 0), max(x.max(), 0)
    line = np.linspace(*ends, 40)
    share = _telling_share(float(bands.share_failed(floats([fit.longest])).value[0]))
    median, tenth = bands.life(share, line, stress), bands.life(share / 5, line, stress).value
    draw_band(ax, line, median, "Median life" if share == 0.5 else f"{100 * share:g}% failed")
    label = f"{20 * share:g}% failed"
    ax.plot(line, tenth, color=style.BLUE, linestyle="--", linewidth=1, label=label)
    ages = sample.last_seen * np.exp(-fit.stresses[stress].coefficient * x)
    kinds = (
        (sample.failed, "x", style.BLACK, "Failed"),
        (~sample.failed, "^", style.ORANGE, "Still running"),
    )
    for rows, marker, colour, label in kinds:
        points = np.unique(np.column_stack([x, ages])[rows & (ages > 0)], axis=0)
        if len(points):
            some = points[:: len(points) // _MOST_POINTS + 1]
            ax.plot(*some.T, marker, color=colour, markersize=4, label=label)
    shown = np.concatenate([ages[ages > 0], median.value, tenth])
    style.log_y(ax, shown.min() / 2, shown.max() * 4)
    ticks: dict[float, str] = {}
    for level in [levels.use, *np.unique(levels.values)[::-1]]:
        place = float(law.x(level) - law.x(levels.use))
        if (np.abs(floats(list(ticks)) - place) > (ends[1] - ends[0]) / 9).all():
            ticks[place] = f"{level:.4g}" + ("" if place else " (use)")
    ax.set_xticks(list(ticks), list(ticks.values()))
    quantity = f"Temperature ({law.level_unit})" if law.name == "arrhenius" else "Level of stress"
    quantity = style.plain(levels.column) if levels.column and fit.stresses[1:] else quantity
    return style.finished(ax, quantity, life.label("Life"), "upper right")


def _telling_share(failed: float) -> float:
    """A half, or else a round share well within that which fails by the end of the data."""
    if failed >= _ENOUGH_FOR_A_MEDIAN:
        return 0.5
    power = 10.0 ** math.floor(math.log10(max(failed, 1e-12) / 2))
    return 5 * power if 10 * power <= failed else power
