"""Benchmarks, exact values and Monte Carlo."""
