"""Live runs, one SQLite file each."""
