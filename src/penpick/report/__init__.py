"""The HTML report, and its plots as functions that draw on a Matplotlib axis."""

from penpick.report.page import write_report
from penpick.report.plots import plot_curve, plot_policies, plot_remaining, plot_survival

__all__ = ["plot_curve", "plot_policies", "plot_remaining", "plot_survival", "write_report"]
