"""Rules on what may be kept, one family a file, behind a small oracle interface."""
