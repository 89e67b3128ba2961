"""The Weibull probability plot, on which a Weibull life is a straight line."""

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan
from penpick.fitting.bands import Band, Bands, observed_band
from penpick.fitting.fit import Fit
from penpick.fitting.observed import observed_curve
from penpick.fitting.ranks import can_be_ranked, curve_points, median_ranks
from penpick.priors.laws import LAWS
from penpick.report import style
from penpick.report.life import PlottedLife, draw_band
from penpick.support.arrays import Floats, floats
from penpick.wording.documents.report import model_name

_MARKERS = "os^Dv"
_LEAST_PERCENT, _MOST_PERCENT = 1e-10, 99.99
_ROUND_PERCENTS = (
    [10.0**power for power in range(-10, 2)] + [50, 90, 99.9],
    [lead * 10.0**power for power in range(-10, 2) for lead in (2, 5)] + [99],
)


def plot_probability(source: Plan | Fit, ax: Axes | None = None, group: str | None = None) -> Axes:
    """The percentage failed by each age on Weibull paper: the data, the model and 90% bounds.

    Points are median ranks, or the observed curve for intervals and truncated data.
    Draws on `ax`, or on a new figure, and returns the axis. `group` is by default a plan's first.
    """
    life, ax = PlottedLife.of(source, group), style.axis_or_new(ax)
    ages = life.ages()
    if life.fit:
        shown = np.append(_draw_data(ax, life.fit), _draw_fit(ax, life.fit, ages))
    else:
        shown = 100 * (1 - life.stated_survival(ages))
        ax.plot(ages, shown, color=style.BLUE, label="Assumed")
    life.mark_mission(ax)
    style.log_x(ax, ages[0], ages[-1])
    _weibull_paper(ax, shown[(shown > 0) & (shown < 100)])
    return style.finished(ax, life.age_label, "Failed (%)", "lower right")


def _draw_data(ax: Axes, fit: Fit) -> Floats:
    """Returns the percentages drawn."""
    if not fit.evidence.failure_times:
        note = "No unit failed after the start" if fit.failures else "No unit failed"
        ax.text(0.5, 0.6, note, transform=ax.transAxes, ha="center")
    drawn = [np.empty(0)]
    for marker, colour, (label, (ages, shares)) in zip(
        _MARKERS,
        (style.BLACK, style.ORANGE, *style.COLOURS[1:]),
        _points(fit).items(),
        strict=False,
    ):
        on_paper = (ages > 0) & (shares > 0) & (shares < 1 - 1e-9)
        if on_paper.any():
            drawn.append(100 * shares[on_paper])
            ax.plot(ages[on_paper], drawn[-1], marker, color=colour, ms=3, label=label, zorder=3)
    return np.concatenate(drawn)


def _points(fit: Fit) -> dict[str, tuple[Floats, Floats]]:
    """By label: one set of points, or one for each of a few levels of stress."""
    sample, levels = fit.evidence.sample, fit.reading.levels
    samples = {"Data": sample}
    if levels and len(failing := np.unique(levels.values[sample.failed])) <= len(_MARKERS):
        law = LAWS[levels.law]
        samples = {
            f"Tested at {law.level_text(level)}": sample.rows(levels.values == level)
            for level in failing
        }
    bands = Bands.of(fit)
    points = {}
    for label, rows in samples.items():
        if can_be_ranked(rows):
            points[label] = median_ranks(rows)
            continue
        ages, shares = curve_points(fit.evidence.curve if rows is sample else observed_curve(rows))
        if bands and rows.entry.min():  # Only the model can say how many failed unwatched.
            unwatched = bands.share_failed(rows.entry.min(keepdims=True)).value
            shares = unwatched + (1 - unwatched) * shares
        points[label] = ages, shares
    return points


def _draw_fit(ax: Axes, fit: Fit, ages: Floats) -> Floats:
    """Returns the percentages that must be in view."""
    if bands := Bands.of(fit):
        band = bands.share_failed(ages)
    elif fit.evidence.failure_times:
        curve = fit.evidence.curve
        ages = np.union1d(ages, curve_points(curve)[0])
        ages = ages[(ages > 0) & (ages >= curve.times[0]) & (ages <= fit.longest)]
        steps = np.searchsorted(curve.times, ages, "right") - 1
        band = Band(*(np.repeat(each[steps], 2)[:-1] for each in observed_band(curve)))
        ages = np.repeat(ages, 2)[1:]
    else:
        return np.empty(0)
    draw_band(ax, ages, band.mapped(lambda share: 100 * share), model_name(fit))
    return 100 * band.value[-1:]


def _weibull_paper(ax: Axes, percents: Floats) -> None:
    heights = _height(percents if len(percents) else floats([1, 50]))
    bottom, top = heights.min() - 0.7, heights.max() + 0.5
    ax.set_ylim(*_percent(floats([bottom, top])).clip(_LEAST_PERCENT, _MOST_PERCENT))
    ax.set_yscale("function", functions=(_height, _percent))
    ticks: list[float] = []
    for percent in (percent for roundness in _ROUND_PERCENTS for percent in roundness):
        gaps = np.abs(_height(floats(ticks)) - _height(floats(percent)))
        if bottom <= _height(floats(percent)) <= top and (gaps > (top - bottom) / 13).all():
            ticks.append(percent)
    style.set_ticks(ax.yaxis, sorted(ticks))


def _height(percent: Floats) -> Floats:
    return floats(np.log(-np.log1p(-np.clip(percent / 100, 1e-30, 1 - 1e-15))))


def _percent(height: Floats) -> Floats:
    return floats(-100 * np.expm1(-np.exp(np.minimum(height, 10))))
