"""Each module has EXPRESSIONS or QUERIES, and may add COLUMNS."""
