"""The gain that a plan with no test leaves open, where nothing proves that plan the best."""

from penpick.mechanisms import needs
from penpick.planning.catalog import known_optimum
from penpick.planning.planner import Planner
from penpick.wording.phrases import plans as say

_LARGE = 0.1


def open_gain_warning(planner: Planner) -> str | None:
    """A warning if the standard benchmark shows a large gain that no exact optimum rules out."""
    if not planner.meets(needs.MAY_PASS_OVER) or known_optimum(planner):
        return None
    no_test, standard = planner.benchmarks.no_test.value, planner.benchmarks.standard.value
    if standard - no_test <= _LARGE * abs(no_test):
        return None
    return say.benchmark_not_ruled_out(no_test, standard)
