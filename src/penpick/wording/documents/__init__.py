"""Plans, comparisons and runs as blocks that a terminal, a notebook and a page all show."""
