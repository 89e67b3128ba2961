"""Burn-in: one test time for all, and what passes is shipped.

`curves` gives the yield, the field failures and the cost over test time. `search` finds a time on
them, and `screening` has the figures of that time. `tally` counts what any plan tests and loses.
"""
