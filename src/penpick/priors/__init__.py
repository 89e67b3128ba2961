"""Distributions of life, and the sums and integrals over them."""
