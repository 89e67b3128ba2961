"""Tables that pass between a run and its bench: serial numbers, open tests and results."""
