"""A user's mechanism is judged by what it does, never by its name."""

import pytest

import penpick
from penpick.support import budget

PENS = [{"count": 8, "prior": {"family": "discrete", "values": [0, 1, 90]}}]
KEEP_ONE = {"pens": PENS, "constraint": {"kind": "select", "k": 1}}


def first_that_stays(market):
    for bidder in market.arrivals():
        if (yield {bidder: 1.0}):
            return [bidder]
    return []


@pytest.mark.parametrize("name", ["iid", "clock", "single-threshold", "exact", "no-test"])
def test_a_built_in_name_brings_no_proof_and_no_instructions(name, monkeypatch):
    monkeypatch.setattr(budget, "VALUE", budget.VALUE._replace(most=50))
    problem = penpick.Problem.from_dict(KEEP_ONE)
    named, plain = (
        penpick.plan(problem, penpick.virtual_pricing(first_that_stays, name=each))
        for each in (name, "mine")
    )
    assert named.guarantee == (None, None)
    assert str(named) == str(plain).replace(plain.fingerprint, named.fingerprint)


def test_python_users_are_not_told_of_flags():
    text = str(penpick.plan(penpick.Problem.from_dict(KEEP_ONE), "clock"))
    assert "`Plan.start`" in text
    assert "penpick start" not in text
