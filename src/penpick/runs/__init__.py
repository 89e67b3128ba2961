"""Runs: one engine over a log of observations, which is kept in memory or in an SQLite file.

Only `run`, `start`, `steering`, `playing` and `resuming` load NumPy or the planning code, so
reading a stored run is quick.
"""
