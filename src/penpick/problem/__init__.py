"""The problem, and its file format."""
