"""The run file: its transactions, its checksums, the log in it, and what damage leaves of it."""
