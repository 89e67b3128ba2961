"""Fits across levels of stress: one shape, and a scale that follows a law."""
