"""The HTML report, and its plots as functions that draw on a Matplotlib axis."""

from penpick.report.burn_in import plot_cost, plot_failures, plot_yield
from penpick.report.causes import plot_causes, plot_sources
from penpick.report.hazard import plot_hazard
from penpick.report.life_stress import plot_life_stress
from penpick.report.lots import plot_lots, plot_readouts
from penpick.report.page import write_report
from penpick.report.plots import plot_curve, plot_policies, plot_remaining, plot_survival
from penpick.report.probability import plot_probability

__all__ = [
    "plot_causes",
    "plot_cost",
    "plot_curve",
    "plot_failures",
    "plot_hazard",
    "plot_life_stress",
    "plot_lots",
    "plot_policies",
    "plot_probability",
    "plot_readouts",
    "plot_remaining",
    "plot_sources",
    "plot_survival",
    "plot_yield",
    "write_report",
]
