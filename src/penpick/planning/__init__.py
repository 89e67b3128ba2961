"""plan(), the choice of policy, compare() and auction()."""
