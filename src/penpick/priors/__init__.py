"""Distributions of life, the paper's curves, and the ladder."""
