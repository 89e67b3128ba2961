"""Every sentence that a user reads, apart from errors, which stay beside their checks.

`phrases` turns plain values into sentences, and any layer may call it. `documents` lays out whole
plans, comparisons and runs, and so stands above the planning.
"""
