"""A group that has no fit, among others that have one."""

from pathlib import Path

import pytest

from penpick import InputError
from penpick.fitting.request import checked_request
from penpick.fitting.source import fit_groups

LOTS = {
    "lot": ["a", "a", "b", "b", "c", "c", "c", "c"],
    "hours": [500, 500, 100, 500, 20, 90, 300, 500],
    "failed": [0, 0, 0, 1, 1, 1, 1, 0],
}


def weibulls(group):
    return fit_groups(checked_request({"data": LOTS, "group": group, "model": "weibull"}), Path())


def test_a_group_with_no_fit_is_reported_and_the_rest_are_fitted():
    fits = weibulls("lot")
    assert [fit.model for fit in fits.values()] == ["empirical", "empirical", "weibull"]
    assert any("no failures" in each for each in fits["a"].warnings)
    assert any("No finite weibull fit" in each for each in fits["b"].warnings)


def test_the_same_group_alone_is_refused():
    with pytest.raises(InputError, match="no unit failed"):
        weibulls("lot=a")
