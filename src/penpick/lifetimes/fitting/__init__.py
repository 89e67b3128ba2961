"""Turns a sample of lives into a prior, and says how sure that is."""
