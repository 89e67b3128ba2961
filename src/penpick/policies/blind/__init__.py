"""Policies for pens with no prior. They have no ladder, and go by the history of the run."""
