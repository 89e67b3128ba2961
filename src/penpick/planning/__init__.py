"""Chooses a policy for a problem, and says whether it is worth running."""
