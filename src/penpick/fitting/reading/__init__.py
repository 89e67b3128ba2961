"""Turns a file, a frame or an array into a sample of lives."""
