"""Measures policies: benchmarks, exact values and Monte Carlo."""
