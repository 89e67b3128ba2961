"""Plots of lots that differ: the control chart, the table of readouts, and the kinds of lot."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from penpick.api.plan import Plan, require_plan
from penpick.burn_in.tally import MILLION
from penpick.fitting.draws import weighted_quantiles
from penpick.fitting.fit import Fit
from penpick.planning.by_lots import LotsAnalysis
from penpick.report import style
from penpick.report.life import PlottedLife
from penpick.support.arrays import floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice

_MOST_NAMED = 6
_GREEN, _AMBER, _RED = "#3f9a5f", "#e5c15c", "#cf5b4f"
_ZONES = {"Hold": _RED, "Go on": _AMBER, "Ship": _GREEN}
_KINDS = {"The worst lot in 100": 0.99, "The worst in 10": 0.9, "The middle lot": 0.5}


def plot_lots(source: Plan | Fit, ax: Axes | None = None, group: str | None = None) -> Axes:
    """The control chart: each lot's share of rejects, under the limit that marks a rogue lot.

    Draws on `ax`, or on a new figure, and returns the axis. `group` is by default a plan's first.
    """
    fit = PlottedLife.of(source, group).fit
    if fit is None or (history := fit.lots) is None:
        raise InputError(Notice("needs-lots", "a control chart needs data read with {--by-lot}"))
    ax, counts = style.axis_or_new(ax), history.counts
    places = np.arange(1, history.count + 1)
    shares = 100 * counts.failures / counts.units
    if counts.failures.any():
        usual = 100 * history.usual * history.due / counts.units
        limits = 100 * np.minimum(history.limits + 0.5, counts.units) / counts.units
        ax.step(places, limits, where="mid", color=style.ORANGE, lw=1, label="Control limit")
        ax.step(places, usual, where="mid", color=style.GREY, lw=1, ls="--", label="Usual lot")
    size = 4 if history.count <= 100 else 1.5
    ax.plot(places, shares, "o", color=style.BLUE, markersize=size, clip_on=False)
    rogues = np.flatnonzero(np.isin(counts.names, history.outliers))
    ax.plot(places[rogues], shares[rogues], "o", color=_RED, markersize=1.4 * size)
    for at in rogues if len(rogues) <= _MOST_NAMED else ():
        name, place = style.plain(counts.names[at][:12]), (places[at], shares[at])
        ax.annotate(name, place, (0, 5), textcoords="offset points", ha="center", size="small")
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1] if counts.failures.any() else 1)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return style.finished(ax, "Lot, in the order of the data", "Rejects (%)", "upper right")


def plot_readouts(plan: Plan, ax: Axes | None = None) -> Axes:
    """The table of readouts: at each, the counts of rejects that ship, go on and are held.

    Draws on `ax`, or on a new figure, and returns the axis.
    """
    require_plan(plan)
    if not isinstance(analysis := plan.analysis, LotsAnalysis) or not analysis.table.last:
        raise InputError("this plan has no table of readouts")
    ax, readouts = style.axis_or_new(ax), analysis.table.reachable
    ship = floats([-1 if each.ship_at_most is None else each.ship_at_most for each in readouts])
    top = 1.4 * (ship.max() + 1) + 1
    hold = floats([top if each.hold_above is None else each.hold_above for each in readouts])
    is_wide = ship.max() > 10 * (np.median(ship) + 1)
    top *= 3 if is_wide else 1
    places = np.arange(len(readouts))
    edges = np.full(len(ship), top), hold, ship, np.full(len(ship), -1.0)
    for (label, colour), (high, low) in zip(_ZONES.items(), pairwise(edges), strict=True):
        if np.any(high > low):
            ax.bar(places, high - low, 0.7, low + 0.5, color=colour, label=label)
    for place, most in zip(places[ship >= 0], ship[ship >= 0], strict=True):
        at, text = (place, most + 0.5), f"{most:,.0f}"
        ax.annotate(text, at, (0, 2), textcoords="offset points", ha="center", size="small")
    if is_wide:
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
        style.set_ticks(ax.yaxis, [0, *style.log_ticks(1, top)])
    else:
        ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.set(ylim=(-0.5, top), xlim=(-0.6, 1.3 * len(readouts) - 0.3))
    ax.set_xticks(places, [style.number(each.time) for each in readouts])
    return style.finished(ax, style.bench_time_label(plan.problem), "Rejects so far", "upper right")


def plot_kinds(analysis: LotsAnalysis, ax: Axes) -> Axes:
    """Field failures against test time, for good lots and bad."""
    line, problem = analysis.line, analysis.problem
    end = min(1.2 * analysis.table.last or np.inf, line.grid.times[-1])
    end = max(end, analysis.table.last) or 1.0
    times = end * np.linspace(0, 1, 60) ** 2
    levels = floats(list(_KINDS.values()))
    ppm = MILLION * weighted_quantiles(line.curves(times).failing, line.weights, levels)
    for label, colour, values in zip(_KINDS, (_RED, "#a8831f", style.BLUE), ppm, strict=True):
        ax.plot(times, values, color=colour, label=label)
    for readout in analysis.table.reachable:
        ax.axvline(readout.time, color=style.GREY, linewidth=0.6, linestyle=":")
    if (limit := problem.objective.limit) is not None:
        ax.axhline(limit, color=style.GREY, linestyle="--", label="Target")
    shown = np.append(ppm, limit or ppm.max()).clip(min=max(ppm.max() / 1e4, 1e-6))
    style.log_y(ax, shown.min() / 1.5, shown.max() * 2)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: style.number(value)))
    within = f"Failures within {problem.time_words.rough(line.objective.mission)} (ppm)"
    return style.finished(ax, style.bench_time_label(problem), style.plain(within), "upper right")
