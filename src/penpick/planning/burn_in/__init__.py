"""One test time for all that ships: the objectives `cost` and `target`."""
