"""Reading and fitting lifetime data."""
