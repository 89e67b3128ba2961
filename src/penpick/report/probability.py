"""The Weibull probability plot, on which a Weibull life is a straight line."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan
from penpick.fitting.bands import Band, Bands, observed_band
from penpick.fitting.fit import Fit
from penpick.fitting.observed import observed_curve
from penpick.fitting.ranks import can_be_ranked, curve_points, median_ranks
from penpick.fitting.stress import cell_text, cells_of
from penpick.lifedata.sample import Sample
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
    if life.causes:
        shown = np.concatenate([_draw_cause(ax, ages, *each) for each in life.coloured_causes()])
    elif life.fit:
        shown = np.append(_draw_data(ax, life.fit), _draw_fit(ax, life.fit, ages))
    else:
        shown = 100 * (1 - life.stated_survival(ages))
        ax.plot(ages, shown, color=style.BLUE, label="Assumed")
    life.mark_mission(ax)
    style.log_x(ax, ages[0], ages[-1])
    _weibull_paper(ax, shown[(shown > 0) & (shown < 100)])
    return style.finished(ax, life.age_label, "Failed (%)", "lower right")


def _draw_cause(ax: Axes, ages: Floats, name: str, life: PlottedLife, colour: str) -> Floats:
    """As if no other cause struck. Returns the percentages that must be in view."""
    if life.fit is None:
        percents = 100 * (1 - life.stated_survival(ages))
        ax.plot(ages, percents, color=colour, label=name)
        return percents
    sample = life.fit.evidence.sample
    found, shares = _points_of(sample, life.fit)
    on_paper = (found > 0) & (shares > 0) & (shares < 1 - 1e-9)
    bands = Bands.of(life.fit)
    label = None if bands else name
    ax.plot(found[on_paper], 100 * shares[on_paper], "o", color=colour, ms=3, label=label, zorder=3)
    if bands is None:
        return 100 * shares[on_paper]
    band = bands.share_failed(ages).mapped(lambda share: 100 * share)
    draw_band(ax, ages, band, name, colour)
    return np.append(100 * shares[on_paper], band.value[-1])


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
    """By label: one set of points, or one for each of a few files or levels of stress."""
    sample = fit.evidence.sample
    parts = {Path(file).name[-30:]: rows for file, rows in sample.by_source() if file}
    if any(each.column for each in sample.stresses):
        cells, codes = cells_of(sample)
        failing = np.unique(codes[sample.failed])[: len(_MARKERS) + 1]
        parts = {
            f"Tested at {cell_text(sample.stresses, cells[at])}": codes == at for at in failing
        }
    if not 0 < len(parts) <= len(_MARKERS):
        return {"Data": _points_of(sample, fit)}
    return {style.plain(label): _points_of(sample.rows(rows), fit) for label, rows in parts.items()}


def _points_of(rows: Sample, fit: Fit) -> tuple[Floats, Floats]:
    if not rows.failed.any():
        return np.empty(0), np.empty(0)
    if can_be_ranked(rows):
        return median_ranks(rows)
    is_whole = rows is fit.evidence.sample
    ages, shares = curve_points(fit.evidence.curve if is_whole else observed_curve(rows))
    if rows.entry.min() and (bands := Bands.of(fit)):
        # Only the model can say how many failed unwatched.
        unwatched = bands.share_failed(rows.entry.min(keepdims=True)).value
        shares = unwatched + (1 - unwatched) * shares
    return ages, shares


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
