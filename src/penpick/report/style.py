"""The colours, axes and labels that the plots share."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from penpick.problem.model import Problem
from penpick.support.text import printable

BLUE, ORANGE, GREY, BLACK = "#1f5fa8", "#c8590a", "#777777", "#222222"
COLOURS = (BLUE, "#1d7a3e", "#8a4fa0", BLACK, "#a8831f", ORANGE)

_MOST_TICKS = 6
_CHARACTERS_ACROSS = 36

_Corner = Literal["best", "upper right", "lower right"]


def plain(text: str) -> str:
    """A label that Matplotlib will not read as mathematics."""
    return printable(text).replace("$", r"\$")


def time_label(problem: Problem, name: str) -> str:
    return plain(problem.time_words.heading(name))


def bench_time_label(problem: Problem) -> str:
    stress = problem.time_words.stress
    return time_label(problem, f"Test time at {stress}" if stress else "Test time")


def axis_or_new(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(layout="constrained")[1]
    return ax


def finished(ax: Axes, xlabel: str, ylabel: str, legend_at: _Corner = "best") -> Axes:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.grid(color="#e6e6e6", linewidth=0.6)
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc=legend_at, fontsize="small", edgecolor="none")
    return ax


def number(value: float) -> str:
    """A tick's label, in plain text because Matplotlib's mathematics is slow."""
    if value == 0 or 1e-4 <= abs(value) < 1e6:
        return f"{value:,.6g}"
    digits, power = f"{value:.4e}".split("e")
    return f"{float(digits):g}e{int(power)}"


def set_ticks(axis: Axis, ticks: list[float], label: Callable[[float], str] = number) -> None:
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: label(value)))


def log_ticks(low: float, high: float) -> list[float]:
    """A few round numbers between two positive ones."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leads in ((1,), (1, 3), (1, 2, 5), range(1, 10)):
        ticks = [lead * 10.0**power for power in powers for lead in leads]
        ticks = [tick for tick in ticks if low <= tick <= high]
        if len(ticks) >= 3:
            return ticks[:: math.ceil(len(ticks) / _MOST_TICKS)]
    return [float(f"{tick:.4g}") for tick in np.linspace(low, high, 3)]


def log_x(ax: Axes, low: float, high: float) -> None:
    ax.set_xlim(low, high)
    ax.set_xscale("log")
    ticks = log_ticks(low, high)
    crowded = len(ticks) * max(len(number(tick)) for tick in ticks) > _CHARACTERS_ACROSS
    set_ticks(ax.xaxis, ticks[::2] if crowded else ticks)


def log_y(ax: Axes, low: float, high: float) -> None:
    ax.set_ylim(low, high)
    ax.set_yscale("log")
    set_ticks(ax.yaxis, log_ticks(low, high))
