"""Policies for pens that bear on one another: shuffled lives, or a total that they must reach."""
