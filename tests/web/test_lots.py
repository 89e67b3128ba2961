"""A table of readouts on the page."""

import pytest
from lot_lines import READOUTS, line

import penpick


@pytest.mark.parametrize(("count", "outcome"), [("0", "Units to ship: 2,000"), ("150", "on hold")])
def test_a_bare_count_closes_a_readout_after_a_question(visitor, folder, count, outcome):
    penpick.plan(line(readouts=READOUTS[2:])).start(path=folder / "run.db")
    page = visitor.get("run", file="run.db")
    assert "ship with none; hold with 146 or more" in visitor.words(page)
    assert visitor.enter(page, "rejects", count="some")["kind"] == "refused"
    assert visitor.enter(page, "rejects", count=count)["kind"] == "asked"
    assert visitor.enter(page, "rejects", count=count, sure=1)["kind"] == "recorded"
    words = visitor.words(visitor.get("run", file="run.db"))
    assert outcome in words
    assert ("unit-1" in words) == (count == "0")
    assert ("Release the lot" in words) == (count == "150")
