"""Lifetime data: the Sample, and the reading of tables into one."""
