"""Compiled loops. Importing one loads Numba, so callers import them on first use."""
