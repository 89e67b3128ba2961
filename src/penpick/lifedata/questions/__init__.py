"""Accounts for every column: what else it could be, given its name and its cells."""
