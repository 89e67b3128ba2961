"""Burn-in for lots that differ: each lot's own rejects decide when it ships.

`line` has the kinds of lot and their curves, and `counts` the exact distribution of rejects.
`outcomes` gives what a table does to each kind. `for_target` and `for_cost` make the tables and
choose their readouts, and `earning` says what further clean lots would allow.
"""
