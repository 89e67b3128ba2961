"""The ladder: its rungs, the times among which they are sought, and its thinning."""
