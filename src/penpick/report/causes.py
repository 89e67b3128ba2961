"""Plots that tell apart the causes of failure, and the files that the data came from."""

from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from penpick.api.plan import Plan
from penpick.burn_in.tally import MILLION
from penpick.fitting.agreement import exposures
from penpick.fitting.fit import Fit
from penpick.planning.causes import by_cause, cause_names
from penpick.report import style
from penpick.report.burn_in import counted_mission, plot_failures
from penpick.report.life import PlottedLife, require_prior
from penpick.support.arrays import floats
from penpick.support.errors import InputError
from penpick.support.notices import Notice

_AGES = 60
_MOST_FILES = 6


def plot_causes(plan: Plan, ax: Axes | None = None) -> Axes:
    """Field failures against the test time, with a line for what each cause adds to them.

    Draws on `ax`, or on a new figure, and returns the axis.
    """
    require_prior(plan)
    mission = counted_mission(plan)
    if not (mission and cause_names(plan.problem)):
        sentence = "causes of failure need {--mode} or a competing prior, and a {--mission}"
        raise InputError(Notice("no-mode", sentence))
    ax = plot_failures(plan, ax)
    times = floats(max(ax.lines, key=lambda line: len(floats(line.get_xdata()))).get_xdata())
    shares = by_cause(plan.problem, mission, times)
    for (name, (_, field)), colour in zip(shares.items(), cycle(style.COLOURS[1:])):
        ax.plot(times, MILLION * field, color=colour, linewidth=1, label=style.plain(name))
    if ax.get_yscale() == "log":
        bottom, top = ax.get_ylim()
        least = min(MILLION * field.max() for _, field in shares.values())
        style.log_y(ax, max(min(bottom, least / 3), top * 1e-5), top)
    return style.finished(ax, ax.get_xlabel(), ax.get_ylabel())


def plot_sources(source: Plan | Fit, ax: Axes | None = None, group: str | None = None) -> Axes:
    """Each file's failures so far against age in use, beside those that the joint fit expects.

    Draws on `ax`, or on a new figure, and returns the axis. `group` is by default a plan's first.
    """
    life = PlottedLife.of(source, group)
    if not (life.fit and life.fit.sources):
        raise InputError("this plot needs a fit of several files, with failures in them")
    ax, parts = style.axis_or_new(ax), exposures(life.fit)
    found = np.unique(np.concatenate([each.sample.upper[each.sample.failed] for each in parts]))
    found = found[found > 0][:: len(found) // _AGES + 1]
    longest = max(each.sample.longest for each in parts)
    ages = np.union1d(np.geomspace(found.min(initial=longest) / 1.5, longest, _AGES), found)
    seen, expected = np.sum(
        [[each.up_to(age) for age in ages] for each in parts], axis=0
    ).transpose(1, 2, 0)
    files = life.fit.sources
    shown = sorted(np.argsort([-max(each.failures, each.expected) for each in files])[:_MOST_FILES])
    for at, colour in zip(shown, style.COLOURS, strict=False):
        own = [each.sample.rows(each.sample.by_source()[at][1]) for each in parts]
        watched = (ages >= min(s.entry.min() for s in own)) & (ages <= max(s.longest for s in own))
        is_found = np.isin(ages, np.concatenate([each.upper for each in own]))
        ax.plot(ages[watched], expected[at, watched], color=colour, linewidth=1)
        label = style.plain(Path(files[at].file).name[-30:])
        ax.plot(ages[is_found], seen[at, is_found], "o", color=colour, ms=3, label=label)
    ax.plot([], [], color=style.GREY, linewidth=1, label="Joint fit")
    style.log_x(ax, ages[0], 1.2 * ages[-1])
    ax.set_ylim(bottom=0)
    return style.finished(ax, life.label("Age in use"), "Failures so far")
