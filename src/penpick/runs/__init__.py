"""Runs: one engine over a log of observations, which is kept in memory or in an SQLite file.

`live`, `store` and what they import at the top load neither NumPy nor the planning code, so
reading a stored run is quick.
"""
