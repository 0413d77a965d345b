"""Column generation, and the tree over it."""
