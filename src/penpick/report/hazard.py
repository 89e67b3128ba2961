"""The hazard: how fast the units that still work are failing, at each age."""

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan
from penpick.fitting.bands import Bands
from penpick.fitting.fit import Fit
from penpick.fitting.ranks import curve_points
from penpick.report import style
from penpick.report.life import PlottedLife, draw_band
from penpick.support.arrays import Floats, floats
from penpick.wording.documents.report import model_name

_MOST_SPANS = 10
# A hazard that dies away is followed down to this share of its peak.
_DEPTH = 1e-5


def plot_hazard(source: Plan | Fit, ax: Axes | None = None, group: str | None = None) -> Axes:
    """The hazard against age, with 90% bounds, over the data's average in a few spans of age.

    Draws on `ax`, or on a new figure, and returns the axis. `group` is by default a plan's first.
    """
    life, ax = PlottedLife.of(source, group), style.axis_or_new(ax)
    ages = life.ages()
    modelled = observed = np.empty(0)
    if life.causes:
        modelled = _draw_causes(ax, life, ages)
    elif life.fit is None:
        modelled = _draw_stated(ax, life, ages)
    elif life.fit.evidence.failure_times:
        observed = _draw_data(ax, life.fit)
        if bands := Bands.of(life.fit):
            band = bands.hazard(ages)
            draw_band(ax, ages, band, model_name(life.fit))
            modelled = band.value
    life.mark_mission(ax)
    style.log_x(ax, ages[0], ages[-1])
    modelled = modelled[modelled > _DEPTH * np.nanmax(modelled, initial=0)]
    rates = np.append(modelled, observed[observed > 0])
    if len(rates):
        style.log_y(ax, rates.min() / 3, rates.max() * 3)
    else:
        ax.text(0.5, 0.6, "Too few failures to show", transform=ax.transAxes, ha="center")
        ax.set_yticks([])
    per = f"per {life.unit}" if life.unit else "per unit of time"
    return style.finished(ax, life.age_label, style.plain(f"Failure rate ({per})"))


def _draw_causes(ax: Axes, life: PlottedLife, ages: Floats) -> Floats:
    """Returns the rates that must be in view: the sum, and the highest of each cause."""
    middles, rates = np.sqrt(ages[1:]) * np.sqrt(ages[:-1]), {}
    for name, cause in life.causes.items():
        bands = cause.fit and Bands.of(cause.fit)
        stated = _average_hazard(ages, cause.stated_survival(ages))
        rates[name] = bands.hazard(middles).value if bands else stated
    for (label, cause, colour), own in zip(life.coloured_causes(), rates.values(), strict=False):
        if cause.fit and (bands := Bands.of(cause.fit)):
            draw_band(ax, middles, bands.hazard(middles), label, colour)
        else:
            ax.plot(middles, own, color=colour, label=label)
    total = np.nansum(list(rates.values()), axis=0)
    ax.plot(middles, np.where(total > 0, total, np.nan), color=style.BLUE, label="All causes")
    return np.append(total, [np.nanmax(each, initial=0) for each in rates.values()])


def _draw_stated(ax: Axes, life: PlottedLife, ages: Floats) -> Floats:
    if (life.prior.atoms[life.prior.atoms > 0] < ages[-1]).sum() > 1:
        edges = np.geomspace(ages[0], ages[-1], _MOST_SPANS + 1)
        return _draw_spans(ax, edges, life.stated_survival(edges), style.BLUE, "Assumed")
    rates = _average_hazard(ages, life.stated_survival(ages))
    ax.plot(np.sqrt(ages[1:]) * np.sqrt(ages[:-1]), rates, color=style.BLUE, label="Assumed")
    return rates


def _draw_data(ax: Axes, fit: Fit) -> Floats:
    """Spans meet at failures, so that none is empty or splits an inspection's interval."""
    curve = fit.evidence.curve
    times = curve_points(curve)[0]
    times = times[times > 0]
    spans = int(np.clip(np.sqrt(fit.failures), 1, _MOST_SPANS))
    ends = times[np.unique(np.ceil(np.linspace(0, len(times), spans + 1)[1:]).astype(int) - 1)]
    edges = np.append(fit.evidence.sample.entry.min(), ends)
    edges[-1] = fit.longest
    survival = np.append(1.0, curve.survival)[np.searchsorted(curve.times, edges, "right")]
    return _draw_spans(ax, edges, survival, style.BLACK, "Data")


def _draw_spans(ax: Axes, edges: Floats, survival: Floats, colour: str, label: str) -> Floats:
    rates = _average_hazard(edges, survival)
    ends = np.repeat(edges, 2)[1:-1]
    ax.plot(ends, np.repeat(rates, 2), color=colour, linewidth=1, label=label)
    return rates


def _average_hazard(edges: Floats, survival: Floats) -> Floats:
    """Between each two edges, or NaN where no unit fails or none is left."""
    with np.errstate(all="ignore"):
        rates = -np.diff(np.log(survival)) / np.diff(edges)
    return floats(np.where(np.isfinite(rates) & (rates > 0), rates, np.nan))
