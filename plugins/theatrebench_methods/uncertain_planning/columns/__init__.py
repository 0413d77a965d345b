"""Column generation, in which a column is the cases of one block."""
